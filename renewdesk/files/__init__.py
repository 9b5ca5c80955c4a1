"""Reads tables and tariffs, and reads and writes saved work. Read `reading` first."""
