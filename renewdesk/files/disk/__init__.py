"""Atomic saving, and diagnosing unreachable drives. Read `saving` first."""
