"""Writes the pack as a workbook and as a PDF, and the tariff template."""
