"""Finds a further header within a table, and matches the columns under it by name."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from renewdesk.files.reading.cells.grid import Cells, Grid, is_error
from renewdesk.files.reading.cells.row_notes import quoted
from renewdesk.files.reading.layout.extent import Layout
from renewdesk.files.reading.layout.stacking import Part, differences, stacked
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.spellings import is_unknown
from renewdesk.model.tables.table import find_name, loose

_SAME_NAMES = "Give its columns the names of the first header, or read only the range above it."


def _header_rows(layout: Layout) -> Ints:
    """The rows below the header in which most cells are names of its columns."""
    grid, start = layout.grid, layout.header.stop
    names = {loose(name) for name in layout.names}
    hits = np.zeros(grid.height - start, dtype=np.int32)
    # A header has a word where policies have a number, and few rows have that.
    non_numeric = np.zeros(grid.height - start, dtype=bool)
    for at in layout.columns:
        body = grid.columns[at].take(slice(start, None))
        if body.mostly_numeric:
            non_numeric |= body.filled & ~body.numeric
    rows = np.flatnonzero(non_numeric)
    for cells in grid.columns if rows.size else ():
        used, which = np.unique(cells.codes[rows + start], return_inverse=True)
        named = [loose(cells.lexicon.texts[code]) in names for code in used.tolist()]
        hits[rows] += np.array(named)[which]
    return np.flatnonzero((hits >= 2) & (2 * hits >= grid.counts[start:])) + start


def in_first_order(layout: Layout, needed: Collection[str]) -> tuple[Layout, list[int]]:
    """Reorders the columns under any further header to match the first; also returns its rows."""
    grid = layout.grid
    if layout.header.stop - layout.header.start != 1:
        return layout, []
    rows = _header_rows(layout).tolist()
    first = [loose(text) for text in grid.row(layout.header.start)]
    parts, notes = [], []
    for row, stop in zip(rows, [*rows[1:], grid.height], strict=False):
        texts, columns = grid.row(row), tuple[int | None, ...](layout.columns)
        if [loose(text) for text in texts] != first:
            columns = tuple(find_name(name, texts) for name in layout.names)
            notes.append(_other_header(layout, row, columns, needed))
        parts.append(Part(grid, row, stop, columns))
    if not notes:
        return layout, rows
    return replace(stacked(layout, rows[0], parts), notes=(*layout.notes, *notes[:20])), rows


def _other_header(
    layout: Layout, row: int, columns: Sequence[int | None], needed: Collection[str]
) -> str:
    grid, number = layout.grid, layout.grid.top + row + 1
    pairs = zip(layout.names, layout.columns, columns, strict=True)
    lacking = [name for name, first, at in pairs if at is None and layout.header.names[first]]
    if missed := [name for name in needed if find_name(name, lacking) is not None]:
        message = f"This row is a second header, which has no column '{missed[0]}'."
        raise InputError(Fault(message, _SAME_NAMES, grid.place, number))
    extra = [text for at, text in enumerate(grid.row(row)) if text.strip() and at not in columns]
    note = f"Row {number} is a second header. The columns under it were matched by their names."
    return note + differences(lacking, extra)


def reject_other_header(grid: Grid, body: Sequence[Cells], rows: Ints, unpriced: Mask) -> None:
    """Rejects a header with other names among the bad premiums: its columns may be swapped."""
    amounts = sum(cells.mostly_numeric for cells in body)
    non_numeric = unpriced & np.all(
        [cells.filled & ~cells.numeric for cells in body if cells.filled.any()], axis=0
    )
    for at in np.flatnonzero(non_numeric[:-1])[:100].tolist() if amounts > 1 else ():
        texts = [cells.text(at) for cells in body if cells.filled[at]]
        if len(set(texts)) == len(texts) and not any(
            is_unknown(text) or is_error(text) or any(map(str.isdigit, text)) for text in texts
        ):
            message = f"This row looks like a second header, with other names: {quoted(texts)}."
            raise InputError(Fault(message, _SAME_NAMES, grid.place, grid.top + int(rows[at]) + 1))
