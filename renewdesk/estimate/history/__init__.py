"""Reads past offers and their outcomes from a table. Read `offers` first."""
