"""Logistic regression: the design matrix and maximum likelihood. Read `newton` first."""
