"""From a relaxed solution to premiums that meet every constraint. Read `rounding` first."""
