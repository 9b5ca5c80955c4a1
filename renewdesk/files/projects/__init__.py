"""A project and its file. Read `project` first."""
