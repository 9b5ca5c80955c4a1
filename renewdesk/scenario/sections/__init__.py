"""The declarations of settings: one module for each section of a scenario file."""
