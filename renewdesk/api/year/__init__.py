"""Applies an approved decision to extracts, and back-tests it. Read `decisions` first."""
