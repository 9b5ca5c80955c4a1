"""Expected cost in tables, charts and sentences. Read `indication` first."""
