"""A table as read, and when two texts are one level or one date. Read `table` first."""
