"""The figures, charts and sections that the window, the workbook and the PDF share."""
