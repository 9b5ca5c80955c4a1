"""The window: its frame, the open project, input panels and result views."""
