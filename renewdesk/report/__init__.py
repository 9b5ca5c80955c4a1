"""Private. Writes the exported workbook."""
