"""The result beside other scenarios, proposals and methods. Read `comparison` first."""
