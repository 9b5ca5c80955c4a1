"""The window. Read `shell/workspace.py` first, and then a step, such as `steps/prices`."""
