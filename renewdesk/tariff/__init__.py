"""Describes, refits and optimises a tariff's coefficients. Read `tariff`, then `fit.fitting`."""
