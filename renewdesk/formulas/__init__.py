"""The one parser of Excel formulas, and their evaluation. Read `parser` first.

`evaluation` gives a tariff's premiums and their derivatives, and `columns` calculated columns.
"""
