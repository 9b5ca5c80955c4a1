"""The open project's life: opening, editing, solving, saving, recovery and export.

It speaks to the window through signals alone.
"""
