"""The result compared with other scenarios, proposals and methods. Read `comparison` first."""
