"""Every use case. The window, the command line and the Python interface call these."""
