"""Makes one table of parts: the rows under a second header, and those on further sheets."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renewdesk.files.reading.building import check_size
from renewdesk.files.reading.grid import Cells, Grid, Lexicon, is_error, letter
from renewdesk.files.reading.layout import Layout
from renewdesk.files.reading.remarks import quoted
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.table import Stretch, find_name, loose
from renewdesk.model.unknowns import is_unknown
from renewdesk.model.wording import first_few

_SAME_NAMES = "Give its columns the names of the first header, or read only the range above it."


class Part(NamedTuple):
    """Rows of a grid, and for each of the table's columns the grid's column, if there is one."""

    grid: Grid
    start: int
    stop: int
    columns: tuple[int | None, ...]


def _stacked_cells(pieces: Sequence[Cells | int], number_format: str) -> Cells:
    """A number among the pieces stands for so many blank cells."""
    known = {"": 0}
    numbers, codes, formulas = [], [], []
    for piece in pieces:
        size = piece if isinstance(piece, int) else len(piece.codes)
        numbers.append(np.full(size, np.nan))
        codes.append(np.zeros(size, dtype=np.int32))
        formulas.append(np.zeros(size, dtype=np.int8))
        if isinstance(piece, Cells):
            used, which = np.unique(piece.codes, return_inverse=True)
            texts = (piece.lexicon.texts[code] for code in used.tolist())
            codes[-1][:] = np.array([known.setdefault(text, len(known)) for text in texts])[which]
            numbers[-1] = piece.numbers
            formulas[-1][:] = 0 if piece.formulas is None else piece.formulas
    kinds = np.concatenate(formulas)
    return Cells(
        np.concatenate(numbers),
        np.concatenate(codes),
        Lexicon.of(tuple(known)),
        number_format,
        kinds if kinds.any() else None,
    )


def stacked(layout: Layout, kept: int, parts: Sequence[Part]) -> Layout:
    """The first `kept` rows of the layout's grid, and these parts below them."""
    grid, height = layout.grid, kept
    hidden = {row for row in grid.hidden if row < grid.top + kept}
    ruled = {row for row in grid.ruled if row < grid.top + kept}
    stretches = list(layout.stretches)
    for part in parts:
        shift = grid.top + height - part.grid.top - part.start
        own = range(part.grid.top + part.start, part.grid.top + part.stop)
        hidden.update(row + shift for row in part.grid.hidden if row in own)
        ruled.update(row + shift for row in part.grid.ruled if row in own)
        letters = {
            letter(grid.left + first): letter(part.grid.left + here)
            for first, here in zip(layout.columns, part.columns, strict=True)
            if here is not None
        }
        stretches.append(Stretch(grid.top + height + 1, part.grid.place, shift, letters))
        height += part.stop - part.start
    check_size(grid.place, height, grid.width)
    columns = []
    for at, cells in enumerate(grid.columns):
        pieces: list[Cells | int] = [cells.take(slice(kept))]
        for part in parts:
            source = part.columns[layout.columns.index(at)] if at in layout.columns else None
            rows = slice(part.start, part.stop)
            pieces.append(
                part.stop - part.start if source is None else part.grid.columns[source].take(rows)
            )
        columns.append(_stacked_cells(pieces, cells.number_format))
    whole = replace(
        grid,
        columns=tuple(columns),
        height=height,
        hidden=frozenset(hidden),
        ruled=frozenset(ruled),
    )
    return replace(layout, grid=whole, stretches=tuple(stretches))


def _header_rows(layout: Layout) -> Ints:
    """The rows below the header in which most cells are names of its columns."""
    grid, start = layout.grid, layout.header.stop
    names = {loose(name) for name in layout.names}
    hits = np.zeros(grid.height - start, dtype=np.int32)
    # A header has a word where policies have a number, and few rows have that.
    wordy = np.zeros(grid.height - start, dtype=bool)
    for at in layout.columns:
        body = grid.columns[at].take(slice(start, None))
        if body.mostly_numeric:
            wordy |= body.filled & ~body.numeric
    rows = np.flatnonzero(wordy)
    for cells in grid.columns if rows.size else ():
        used, which = np.unique(cells.codes[rows + start], return_inverse=True)
        named = [loose(cells.lexicon.texts[code]) in names for code in used.tolist()]
        hits[rows] += np.array(named)[which]
    return np.flatnonzero((hits >= 2) & (2 * hits >= grid.counts[start:])) + start


def in_first_order(layout: Layout, needed: Collection[str]) -> tuple[Layout, list[int]]:
    """With the columns under any further header in the order of the first; and those headers."""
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


def differences(lacking: Sequence[str], extra: Sequence[str]) -> str:
    said = [
        f" {what}: {first_few([repr(name) for name in names], 5, ', ')}."
        for what, names in (
            ("Missing there, so blank", lacking),
            ("Only there, so not read", extra),
        )
        if names
    ]
    return "".join(said)


def refuse_other_header(grid: Grid, body: Sequence[Cells], rows: Ints, unpriced: Mask) -> None:
    """A header with other names must not pass for a bad premium: its columns may be swapped."""
    amounts = sum(cells.mostly_numeric for cells in body)
    wordy = unpriced & np.all(
        [cells.filled & ~cells.numeric for cells in body if cells.filled.any()], axis=0
    )
    for at in np.flatnonzero(wordy[:-1])[:100].tolist() if amounts > 1 else ():
        texts = [cells.text(at) for cells in body if cells.filled[at]]
        if len(set(texts)) == len(texts) and not any(
            is_unknown(text) or is_error(text) or any(map(str.isdigit, text)) for text in texts
        ):
            message = f"This row looks like a second header, with other names: {quoted(texts)}."
            raise InputError(Fault(message, _SAME_NAMES, grid.place, grid.top + int(rows[at]) + 1))
