"""Every use case. The window, the command line and Python call these. Read `run.running` first."""
