"""The refit and the direct fit. Read `fitting` first."""
