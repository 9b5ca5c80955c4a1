"""Importing, saving and opening work. Read `storing` first."""
