"""Explains limits that cannot be met together. Read `conflicts` first."""
