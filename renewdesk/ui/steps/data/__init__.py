"""Data: the portfolio, its columns' roles, the filter and bands. Read `step` first."""
