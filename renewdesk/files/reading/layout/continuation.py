"""Decides whether another sheet continues a table, with or without its header."""

import re
from collections.abc import Collection

import numpy as np

from renewdesk.files.reading.cells.grid import Cells, Grid
from renewdesk.files.reading.cells.roles import names_an_id
from renewdesk.files.reading.layout.extent import Layout
from renewdesk.files.reading.layout.stacking import Part
from renewdesk.files.reading.totals.total_rows import id_shape
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import find_name

_SAMPLE = 300
_FULL_SHEETS = (65_535, 65_536, 1_048_575, 1_048_576)
_NUMBERING = re.compile(r"[\W\d_]+|\b(?:cont(?:inued|d)?|forts\w*|suite|segue|vervolg)\b")


def _sample(grid: Grid, at: int, start: int) -> Cells:
    cells = grid.columns[at].take(slice(start, start + _SAMPLE))
    return cells.take(np.flatnonzero(cells.filled))


def _texts(cells: Cells) -> set[str]:
    return {fold(cells.text(row)) for row in range(len(cells.codes))}


def _size(cells: Cells) -> float:
    """The logarithm of a typical number, whatever its decimal mark."""
    written = np.fmax(cells.lexicon.point, cells.lexicon.comma)[cells.codes]
    numbers = np.where(np.isnan(cells.numbers), written, cells.numbers)[cells.numeric]
    return float(np.log10(np.median(np.abs(numbers)) + 1))


def _resembles(first: Cells, other: Cells) -> bool | None:
    """Whether two columns hold similar values; None if the evidence is inconclusive."""
    if not first.codes.size or not other.codes.size:
        return None
    if first.mostly_numeric != other.mostly_numeric:
        return None if _texts(first) & _texts(other) else False
    if first.mostly_numeric:
        return abs(_size(first) - _size(other)) < 1 or None
    ours, theirs = _texts(first), _texts(other)
    shapes = {id_shape(text) for text in ours} & {id_shape(text) for text in theirs}
    return bool(ours & theirs) or any("9" in shape for shape in shapes) or None


def headless_part(layout: Layout, grid: Grid, least_alike: float) -> Part | None:
    """The rows of a sheet without a header, if its columns hold what the table's do."""
    used = [at for at, cells in enumerate(grid.columns) if cells.filled.any()]
    if not used or layout.header.start == layout.header.stop:
        return None
    firsts = [_sample(layout.grid, at, layout.header.stop) for at in layout.columns]
    # The table's own letters, or the same columns further left or right.
    for shift in dict.fromkeys((layout.grid.left - grid.left, used[0] - layout.columns[0])):
        columns = [at + shift if at + shift in used else None for at in layout.columns]
        pairs = [(first, at) for first, at in zip(firsts, columns, strict=True) if at is not None]
        numeric = [grid.columns[at].numeric for first, at in pairs if first.mostly_numeric]
        if not numeric or not {*used} <= {*columns}:
            continue
        start = int(np.argmax(np.any(numeric, axis=0) & (2 * grid.counts > len(pairs))))
        if (grid.counts[:start] > max(len(pairs) // 2, 1)).any():
            continue  # It has a header of its own.
        alike = [_resembles(first, _sample(grid, at, start)) for first, at in pairs]
        filled = sum(bool(first.codes.size) for first in firsts)
        if False not in alike and alike.count(True) >= least_alike * filled:
            return Part(grid, start, grid.height, tuple(columns))
    return None


def headed_part(
    layout: Layout, other: Layout, needed: Collection[str], least_alike: float
) -> Part | None:
    """The rows of a sheet whose header has the needed names, and this share of all."""
    found = [find_name(name, other.names) for name in layout.names]
    shared = sum(at is not None for at in found)
    lacks = any(find_name(name, other.names) is None for name in needed)
    if lacks or not other.has_rows or shared < max(least_alike * len(found), 1):
        return None
    columns = tuple(None if at is None else other.columns[at] for at in found)
    return Part(other.grid, other.header.stop, other.grid.height, columns)


def renamed_part(layout: Layout, other: Layout) -> Part | None:
    """The rows under a header of other names, if every column holds what the table's does."""
    shared = sum(find_name(name, other.names) is not None for name in layout.names)
    if len(layout.columns) < max(3, 3 * shared + 1) or not other.has_rows:
        return None
    return headless_part(layout, other.grid.part(slice(other.header.stop, None)), 1.0)


def repeats_ids(layout: Layout, part: Part, id_column: str | None) -> bool:
    """Whether the sheet is another version of the same policies."""
    key = find_name(id_column, layout.names) if id_column else None
    if key is None:
        key = next((at for at, name in enumerate(layout.names) if names_an_id(name)), None)
    if key is None or (there := part.columns[key]) is None:
        return False
    ids = _texts(_sample(part.grid, there, part.start))
    ours = _texts(_sample(layout.grid, layout.columns[key], layout.header.stop))
    return 2 * len(ids & ours) > min(len(ids), len(ours))


def is_continuation(layout: Layout, part: Part) -> bool:
    """Whether the first sheet is full, or the names say so, as "Export" and "Export (2)" do."""
    names = [fold(grid.sheet) for grid in (layout.grid, part.grid)]
    stems = {_NUMBERING.sub("", name.replace("_", " ")) for name in names}
    dated = any(re.search(r"(?:19|20)[0-9]{2}", name) for name in names) and not re.search(
        r"\D[0-9]\W*$", names[1]
    )
    return layout.grid.area.bottom in _FULL_SHEETS or (len(stems) == 1 and not dated)
