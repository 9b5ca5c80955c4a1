"""Private. The use cases that the window, the command line and the Python interface share."""
