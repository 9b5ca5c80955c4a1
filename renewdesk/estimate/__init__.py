"""Private. Estimates renewal curves from past offers."""
