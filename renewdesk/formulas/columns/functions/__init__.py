"""The operators and functions that need only their own row."""
