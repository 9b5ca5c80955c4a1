"""Private. The figures that the window and the reports share."""
