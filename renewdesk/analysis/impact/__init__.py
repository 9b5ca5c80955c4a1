"""Dislocation: who pays more or less, and why. Read `breakdown` first."""
