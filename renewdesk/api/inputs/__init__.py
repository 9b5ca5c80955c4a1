"""Loads the portfolio, history and tariff that a scenario names. Read `loading` first."""
