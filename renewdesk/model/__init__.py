"""Immutable data types, and the small utilities that every layer uses. Read `pricing` first."""
