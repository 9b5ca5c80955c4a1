"""Outlook: what happens if the assumptions are wrong. Read `step` first."""
