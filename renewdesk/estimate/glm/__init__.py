"""Generalised linear models: the design matrix and maximum likelihood. Read `newton` first."""
