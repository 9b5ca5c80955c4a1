"""Data: tables, the columns' roles, formulas, the filter and bands. Read `step` first."""
