"""Edits to a draft scenario. Read `edits` first."""
