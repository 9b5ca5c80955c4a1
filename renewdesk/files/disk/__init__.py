"""Saving safely, and telling why a drive cannot be reached. Read `saving` first."""
