"""Efficient frontiers: the best objective across a limit's values. Read `one_limit` first."""
