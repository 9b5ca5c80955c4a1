"""Adds the calculated columns to a portfolio and its further tables. Read `calculation` first."""
