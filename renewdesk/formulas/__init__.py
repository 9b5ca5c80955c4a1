"""The one parser and evaluator of Excel formulas. Read `parser` first."""
