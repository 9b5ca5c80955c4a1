"""Solves, traces frontiers, suggests and exports. Read `running` first."""
