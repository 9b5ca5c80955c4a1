"""The dual problem: the search for the shadow prices, which are the Lagrange multipliers.

Read `bracketing` for one constraint, and `newton` and `column_generation` for several.
"""
