"""Lines of a text file that have more or fewer fields than the header."""

from collections.abc import Sequence

import numpy as np

from renewdesk.files.reading.cells.grid import Grid
from renewdesk.files.reading.layout.headers import Header
from renewdesk.model.arrays import Ints
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.table import MAX_FAULTS
from renewdesk.model.wording import rows_text


def check_fields(
    grid: Grid, header: Header, further_headers: Sequence[int], rows: Ints
) -> list[str]:
    """Rejects long lines, whose values may be in the wrong columns, and notes short ones."""
    if header.start == header.stop or not rows.size:
        return []
    counts = np.full(grid.height, grid.usual_fields)
    counts[np.fromiter(grid.fields, np.int64) - grid.top] = list(grid.fields.values())
    headers = [header]
    for row in further_headers:
        if counts[row] != counts[headers[-1].start]:
            headers.append(Header(row, row + 1, tuple(grid.row(row))))
    parts = np.split(rows, np.searchsorted(rows, [other.start for other in headers[1:]]))
    pairs = zip(headers, parts, strict=True)
    return [note for own, part in pairs if part.size for note in _check(grid, own, part, counts)]


def _check(grid: Grid, header: Header, rows: Ints, counts: Ints) -> list[str]:
    expected = counts[header.start : header.stop].max()
    # A delimiter at the end of every line is harmless.
    too_long = counts > max(expected, counts[rows].min())
    for cells in grid.columns[expected:]:
        too_long |= cells.filled
    fix = f"Put quotes round any value that holds '{grid.delimiter}', or save the table as xlsx."
    faults = [
        Fault(
            f"The line has {counts[row]} fields, but the header has {expected}.",
            fix,
            grid.place,
            grid.top + row + 1,
            value=grid.delimiter.join(grid.row(row)[: counts[row]]),
        )
        for row in rows[too_long[rows]][:MAX_FAULTS].tolist()
    ]
    if faults:
        raise InputError(faults)
    named = max((at + 1 for at, name in enumerate(header.names) if name), default=0)
    short = rows[counts[rows] < named] + grid.top + 1
    note = "Fewer fields than the header, so the last are blank"
    return [f"{note}: {rows_text(short)}."] if short.size else []
