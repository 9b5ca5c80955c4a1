"""Dividing the premium into covers."""
