"""Calculates a formula for every row of a table at once. Read `evaluator` first."""
