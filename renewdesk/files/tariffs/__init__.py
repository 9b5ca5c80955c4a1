"""Today's tariff from sheets or pasted cells.

`search` finds the parts of a tariff, or `selected_cells` takes them from the user's ranges.
`reading` then turns the parts into scenario keys. `covers` first gives each cover its own cells.
"""
