"""Draws the pack as a workbook and as a PDF. Read `workbook.writer` first."""
