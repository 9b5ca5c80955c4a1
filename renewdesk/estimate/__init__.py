"""Renewal curves estimated from past offers, with their diagnostics."""
