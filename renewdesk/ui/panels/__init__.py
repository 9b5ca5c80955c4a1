"""The inputs: one panel a tab on the left."""
