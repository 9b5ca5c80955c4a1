"""Frozen data, and the small tools that every layer uses. Read `pricing` first."""
