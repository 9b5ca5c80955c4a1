"""A rating engine's premiums against the approved ones. Read `reconciliation` first."""
