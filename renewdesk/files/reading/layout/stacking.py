"""Stacks parts into one table: the rows under a second header, and those on further sheets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renewdesk.files.reading.cells.building import check_size
from renewdesk.files.reading.cells.grid import Cells, Grid, Lexicon, letter
from renewdesk.files.reading.layout.extent import Layout
from renewdesk.model.tables.table import Stretch
from renewdesk.model.wording import first_few


class Part(NamedTuple):
    """Rows of a grid, and for each of the table's columns the grid's column, if there is one."""

    grid: Grid
    start: int
    stop: int
    columns: tuple[int | None, ...]


def _stacked_cells(pieces: Sequence[Cells | int], number_format: str) -> Cells:
    """Concatenates cells. An integer among the pieces means that many blank cells."""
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


def differences(lacking: Sequence[str], extra: Sequence[str]) -> str:
    sentences = [
        f" {what}: {first_few([repr(name) for name in names], 5, ', ')}."
        for what, names in (
            ("Missing there, so blank", lacking),
            ("Only there, so not read", extra),
        )
        if names
    ]
    return "".join(sentences)
