"""What formulas work on: columns of cells, and conversions between their types.

Read `values` first.
"""
