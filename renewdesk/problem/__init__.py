"""Checks a scenario against a portfolio, and freezes both into a problem."""
