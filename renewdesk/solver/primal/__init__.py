"""Primal recovery: from a relaxed solution to feasible premiums. Read `rounding` first."""
