"""Expected cost: a fitted claims model, the projection to next year, and the indication."""
