"""Draws charts with a Qt painter, at any scale: on the pack's pages and in the window."""
