"""After approval: applying a decision to extracts, and back-testing. Read `approval` first."""
