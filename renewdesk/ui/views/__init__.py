"""The results: one view a tab on the right."""
