"""Recognises totals, subtotals and notes among the rows. Read `total_rows` first."""
