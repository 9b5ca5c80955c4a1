"""Private. Plain frozen data: tables, scenarios, curves, measures and results."""
