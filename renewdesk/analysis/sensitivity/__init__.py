"""What the premiums give if the assumptions are wrong. Read `stress` first."""
