"""Costs: the cost column or the claims model, its projection, and the indication."""
