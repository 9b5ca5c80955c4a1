"""A claims model estimated from experience. Read `fit` first."""
