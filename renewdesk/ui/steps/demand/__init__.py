"""Demand: renewal curves, typed in or estimated from past offers. Read `step` first."""
