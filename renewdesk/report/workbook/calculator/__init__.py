"""The Calculator sheet: live formulas that price any one policy. Read `sheet` first."""
