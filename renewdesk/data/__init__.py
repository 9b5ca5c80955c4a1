"""Prepares a table for a scenario: names, the filter, bands, ids and numbers.

Read `prepare` first.
"""
