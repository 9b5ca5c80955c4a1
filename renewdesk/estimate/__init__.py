"""Renewal curves estimated from past offers. Read `renewal.fit` first."""
