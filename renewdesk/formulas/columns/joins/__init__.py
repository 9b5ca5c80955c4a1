"""XLOOKUP and the conditional totals, by hashing and sorting. Read `keys` first."""
