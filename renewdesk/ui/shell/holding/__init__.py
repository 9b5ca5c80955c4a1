"""What the window shows of a held plan: its bar, and the list of its amendments."""
