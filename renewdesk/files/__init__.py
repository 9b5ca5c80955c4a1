"""Reads portfolios and tariffs; reads and writes scenario and project files."""
