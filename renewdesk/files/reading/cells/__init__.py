"""A sheet's raw cells, and what a column of them means. Read `grid`, then `columns`."""
