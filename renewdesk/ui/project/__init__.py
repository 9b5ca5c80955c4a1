"""The open project's life: opening, editing, solving, saving, recovery and export.

It communicates with the window only through signals.
"""
