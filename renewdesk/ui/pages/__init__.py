"""What every step is built from. Read `step` first."""
