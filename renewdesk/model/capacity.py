"""Size limits on input. Each is far above real use and is stated in the manual."""

MOST_ROWS = 2_000_000
MOST_COLUMNS = 1_000
MOST_CELLS = 60_000_000  # Rows times columns of one sheet or text file.
MOST_FILE_BYTES = 1_000_000_000
MOST_UNPACKED_BYTES = 2_000_000_000
MOST_SEGMENTS = 200
MOST_LIMITS = 1_000
MOST_OVERRIDES = 50_000  # Each is a line of the scenario; a column takes any number.
MOST_PROPOSALS = 12
