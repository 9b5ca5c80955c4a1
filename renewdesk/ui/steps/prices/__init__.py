"""Prices: the objective and limits, and the premiums that follow. Read `step` first."""
