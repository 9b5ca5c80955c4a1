"""Monitor: extracts priced by a decision, and back-tests. Read `step` first."""
