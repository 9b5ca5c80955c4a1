"""A run's result, its JSON, its headline and what it must disclose. Read `result` first."""
