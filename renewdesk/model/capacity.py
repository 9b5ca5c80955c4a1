"""Size limits on input. Each is far above real use and is stated in the manual."""

MAX_ROWS = 2_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 60_000_000  # Rows times columns of one sheet or text file.
MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_SEGMENTS = 200
MAX_LIMITS = 1_000
MAX_OVERRIDES = 50_000  # Each is a line of the scenario; a column takes any number.
MAX_COVERS = 30
MAX_PROPOSALS = 12
MAX_TABLES = 20  # Besides the portfolio.
MAX_CALCULATED = 200  # Columns of one table.
