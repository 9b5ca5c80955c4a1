"""Today's tariff from sheets or pasted cells.

`search` finds the parts of a tariff, or `pointed` takes them from ranges that the user gives.
`reading` then turns the parts into scenario keys.
"""
