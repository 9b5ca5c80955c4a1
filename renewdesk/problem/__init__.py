"""Checks a scenario against a portfolio, and freezes both into a `Problem`. Read `build` first."""
