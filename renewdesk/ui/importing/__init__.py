"""The preview of a file before it is used. Read `preview` first."""
