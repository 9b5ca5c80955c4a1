"""Tariff: its factors and rules, its coefficients, and suggestions. Read `step` first."""
