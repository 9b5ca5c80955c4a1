"""One reader for each file format; each gives a grid of cells. Read `source` first."""
