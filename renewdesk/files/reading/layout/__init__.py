"""Finds a table's header and extent, and joins its parts. Read `extent` first."""
