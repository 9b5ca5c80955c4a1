"""Writes Excel workbooks: the pack, the Calculator and the template. Read `writer` first."""
