"""Builds a grid from rows of cells, a batch at a time, within the size limits."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from itertools import count, islice, zip_longest
from math import isfinite
from typing import cast

import numpy as np

from renewdesk.files.reading.cells.formulas import Formulas, with_formulas
from renewdesk.files.reading.cells.grid import Area, Cells, Grid, Lexicon, letter
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.capacity import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, stage

MAX_LINES = MAX_ROWS + 1_000  # Leaves room for titles, headers and notes.
# A sheet of up to this many cells is read even if nearly all are empty.
HARMLESS_CELLS = 15_000_000
_BATCH_CELLS = 20_000  # Small enough that no step keeps the window's thread waiting.


@dataclass
class Extras:
    """What a sheet holds beyond its plain values. Positions count from 0."""

    texts: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    padded: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    formats: dict[int, str] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    formulas: dict[int, Formulas] = field(default_factory=lambda: defaultdict(Formulas))
    asks_to_calculate: bool = False


def check_size(place: str, rows: int, columns: int, filled: int | None = None) -> None:
    """Rejects a sheet with too many rows, columns or cells."""
    cells = rows * columns
    stray = filled is not None and cells > 10 * filled
    if rows > MAX_LINES:
        message = f"There are more than {MAX_ROWS:,} rows, the most that RenewDesk reads."
        fix = "Split the portfolio, or group like policies and give their count in a column."
    elif columns > MAX_COLUMNS:
        message = f"There are more than {MAX_COLUMNS:,} columns, the most that RenewDesk reads."
        fix = "Delete the columns that you do not need."
    elif cells > (HARMLESS_CELLS if stray else MAX_CELLS):
        message = f"Its {rows:,} rows of {columns:,} columns are more cells than RenewDesk reads."
        fix = "Delete the columns that you do not need."
    else:
        return
    if stray:
        corner = f"column {letter(columns - 1)} and row {rows:,}"
        fix = f"The sheet is mostly empty but reaches {corner}. Delete the stray cells there."
    raise InputError(Fault(message, fix, sheet=place))


def cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return str(value)


class _ColumnBuilder:
    """Accumulates one column's batches into `Cells`."""

    def __init__(self, blanks: int) -> None:
        self.known: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        self.numbers: list[Floats] = []
        self.codes: list[Ints] = []
        self.skip(blanks)

    def skip(self, size: int) -> None:
        self.numbers.append(np.broadcast_to(np.nan, size))
        self.codes.append(np.broadcast_to(np.int32(0), size))

    def add(self, values: Sequence[object]) -> None:
        self.skip(len(values))
        kinds = set(map(type, values))
        if kinds == {float}:
            self.numbers[-1] = np.array(values, dtype=np.float64)
            return
        if kinds != {str}:
            numbers = [value if type(value) in (float, int) else np.nan for value in values]
            self.numbers[-1] = np.array(numbers, dtype=np.float64)
            values = ["" if type(value) in (float, int) else cell_text(value) for value in values]
        codes = map(self.known.__getitem__, cast("Sequence[str]", values))
        self.codes[-1] = np.fromiter(codes, np.int32, len(values))

    def finish(self, top: int, column: int, extras: Extras, progress: Progress) -> Cells:
        numbers, codes = np.concatenate(self.numbers), np.concatenate(self.codes)
        self.numbers, self.codes = [], []
        for row, pattern in extras.padded.get(column, {}).items():
            if 0 <= row - top < len(codes) and isfinite(number := float(numbers[row - top])):
                codes[row - top] = self.known[_padded(number, pattern)]
        texts: Mapping[int, str] = extras.texts.get(column, {})
        for row, text in texts.items():
            if 0 <= row - top < len(codes):
                numbers[row - top], codes[row - top] = np.nan, self.known[text]
        infinite = np.isinf(numbers)
        if infinite.any():
            numbers[infinite], codes[infinite] = np.nan, self.known["#NUM!"]
        return Cells(
            numbers, codes, Lexicon.of(tuple(self.known), progress), extras.formats.get(column, "")
        )


def _padded(number: float, pattern: str) -> str:
    """A whole number as a format such as 00000 or P-000 shows it. "\\0" marks a digit."""
    if number < 0 or not number.is_integer():
        return ""
    first, *rest = pattern.split("\0")
    digits = str(int(number)).zfill(len(rest))
    overflow = len(digits) - len(rest)
    return first + digits[:overflow] + "".join(map(str.__add__, digits[overflow:], rest))


def build_grid(
    rows: Iterable[Sequence[object]],
    place: str,
    progress: Progress,
    expected_rows: int,
    extras: Extras | None = None,
    top: int = 0,
    left: int = 0,
) -> Grid:
    """Builds the grid. `extras` is used after the last row, so a reader may fill it meanwhile."""
    extras, doing = extras or Extras(), f"Reading {place}"
    columns: list[_ColumnBuilder] = []
    height, remaining = 0, iter(rows)
    while batch := list(islice(remaining, max(_BATCH_CELLS // max(len(columns), 10), 1))):
        width = max(map(len, batch))
        check_size(place, height + len(batch), max(width, len(columns)))
        columns += [_ColumnBuilder(height) for _ in range(len(columns), width)]
        for column, values in zip(columns, zip_longest(*batch, fillvalue=""), strict=False):
            column.add(values)
        for column in columns[width:]:
            column.skip(len(batch))
        height += len(batch)
        progress(0.7 * min(height / max(expected_rows, 1), 1), doing)
    finished = []
    for at, column in enumerate(columns):
        part = stage(stage(progress, 0.7, 1, doing), at / len(columns), (at + 1) / len(columns))
        finished.append(column.finish(top, left + at, extras, part))
    hidden, merged = frozenset(extras.hidden), tuple(extras.merged)
    grid = Grid(tuple(finished), height, place, top=top, left=left, hidden=hidden, merged=merged)
    return with_formulas(grid, extras.formulas, extras.asks_to_calculate)
