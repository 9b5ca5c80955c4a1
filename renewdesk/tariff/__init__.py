"""Describes, refits and optimises a tariff's coefficients."""
