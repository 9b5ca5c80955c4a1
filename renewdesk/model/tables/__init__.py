"""The table type, and the parsing and matching of levels and dates. Read `table` first."""
