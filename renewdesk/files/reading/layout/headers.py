"""Finds a table's header among titles and notes, and names its columns."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from renewdesk.files.reading.cells.grid import ISO_DATE, Area, Grid, is_error, letter
from renewdesk.files.reading.cells.roles import names_an_id, premium_rank
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import find_name, loose

_SEARCHED_ROWS = 200
_UNITS = {
    "chf",
    "eur",
    "usd",
    "gbp",
    "€",
    "$",
    "£",
    "%",
    "years",
    "jahre",
    "ans",
    "anni",
    "kw",
    "km",
}
_MISSING = {"n/a", "na", "-", "?", ".", "none", "null", "nan", "unknown", "tbd", "missing"}


@dataclass(frozen=True)
class Header:
    start: int  # Rows of the grid.
    stop: int
    names: tuple[str, ...]  # One for each column of the grid; "" where it has none.


def find_header(
    grid: Grid, wanted: Collection[str], start: int | None = None, size: int | None = None
) -> Header:
    if size == 0:
        return Header(start or 0, start or 0, ("",) * grid.width)
    row = _header_row(grid, wanted) if start is None else start
    above = start is None and row > 0 and _upper_row_belongs(grid, row)
    if size is not None:
        first = (
            row - 1 if size > 1 and (above or (start is None and _is_lowest(grid, row))) else row
        )
        return _header(grid, first, min(first + size, grid.height), wanted)
    below = row + 1 < grid.height and _lower_row_belongs(grid, row)
    found = _header(grid, row - 1 if above else row, row + 2 if below else row + 1, wanted)
    # The scenario's column names may reveal a two-row header that nothing else does.
    for first in (row - 1, row) if start is None else (row,):
        if missing(found.names, wanted) and 0 <= first < grid.height - 1:
            other = _header(grid, first, first + 2, ())
            if not missing(other.names, wanted):
                return other
    return found


def missing(names: Collection[str], wanted: Collection[str]) -> list[str]:
    return [name for name in wanted if find_name(name, names) is None]


def _has_values(grid: Grid, row: int) -> bool:
    return any(cells.numeric[row] or ISO_DATE.fullmatch(cells.text(row)) for cells in grid.columns)


def _is_lowest(grid: Grid, row: int) -> bool:
    return 0 < row < grid.height - 1 and grid.counts[row - 1] > 0 and _has_values(grid, row + 1)


def _header_row(grid: Grid, wanted: Collection[str]) -> int:
    filled = np.flatnonzero(grid.counts)
    if not filled.size:
        return 0
    usual = int(np.sort(grid.counts[filled])[len(filled) // 2])
    keys = {loose(name) for name in wanted}
    scores: dict[int, tuple[object, ...]] = {}
    run, headed = 0, False
    for row in filled[:_SEARCHED_ROWS].tolist():
        words = [c.text(row) for c in grid.columns if c.filled[row] and not c.numeric[row]]
        valued = _has_values(grid, row)
        wide = grid.counts[row] >= max(usual / 2, min(usual, 2))
        hits = len(keys.intersection(map(loose, grid.row(row))))
        known = not valued and any(premium_rank(word) or names_an_id(word) for word in words)
        # Once data has begun, a row of words is a policy with gaps, not a header.
        fresh = not (headed and run >= 2) and not (run and grid.counts[row - 1])
        scores[row] = (hits, wide and known, wide and fresh, not valued, len(words), -row)
        if valued and wide and (headed or grid.counts[row] >= usual):
            run += 1
        elif not (headed and run >= 2):
            run, headed = 0, headed or (not valued and grid.counts[row] >= usual)
    best = max(scores, key=scores.__getitem__)
    # Of two exports one below the other, the second may have more columns.
    earlier = (row for row in scores if row < best and scores[row][0] == scores[best][0])
    return next((row for row in earlier if _is_same_header(grid, row, best)), best)


def _is_same_header(grid: Grid, row: int, later: int) -> bool:
    names, others = ({loose(text) for text in grid.row(at)} - {""} for at in (row, later))
    shared = len(names & others)
    followed = _has_values(grid, row + 1) and not _has_values(grid, row)
    return shared > 1 and 2 * shared > len(others) and followed


def _merges(grid: Grid, row: int) -> list[Area]:
    """The merged areas that begin in this row, counted within the grid."""
    return [
        Area(row, area.left - grid.left, area.bottom - grid.top, area.right - grid.left)
        for area in grid.merged
        if area.top == grid.top + row and 0 <= area.left - grid.left < grid.width
    ]


def _upper_row_belongs(grid: Grid, row: int) -> bool:
    upper = {at for at, cells in enumerate(grid.columns) if cells.filled[row - 1]}
    merges = [area for area in _merges(grid, row - 1) if area.left in upper]
    if any(area.bottom > row for area in merges):
        return True
    used = [at for at, cells in enumerate(grid.columns) if cells.filled[row:].any()]
    if not upper or not used or (len(upper) == 1 and min(upper) <= used[0]):
        return False  # A title.
    if {area.left for area in merges} == upper:
        return True
    lower = [fold(text) for text in grid.row(row)]
    blank_or_repeated = {at for at in used if not lower[at] or lower.count(lower[at]) > 1}
    return bool(blank_or_repeated & upper) and (
        not _has_values(grid, row - 1) or all(lower[at] for at in upper)
    )


def _lower_row_belongs(grid: Grid, row: int) -> bool:
    merges = _merges(grid, row)
    if any(area.bottom > row + 1 for area in merges) and not any(
        grid.columns[area.left].filled[row + 1]
        and grid.text(row + 1, area.left) != grid.text(row, area.left)
        for area in merges
        if area.bottom > row + 1
    ):
        return True
    texts = grid.row(row + 1)
    units = [fold(text).strip("[]()") for text in texts]
    if not _UNITS.isdisjoint(units) and {*units} <= _UNITS | {"", "-", "text", "id"}:
        return True
    if _has_values(grid, row + 1) or any(
        fold(text) in _MISSING or is_error(text) for text in texts
    ):
        return False
    body = [cells.take(slice(row + 2, row + 2 + _SEARCHED_ROWS)) for cells in grid.columns]
    used = [at for at, cells in enumerate(body) if cells.filled.any()]
    over_numbers = [at for at in used if texts[at].strip() and body[at].mostly_numeric]
    repeated = any(
        texts[at].strip() and grid.columns[at].codes[row + 1] in body[at].codes for at in used
    )
    if not over_numbers or repeated:
        return False
    first = texts[used[0]].strip()
    grouped = any(not grid.columns[at].filled[row] for at in over_numbers)
    return not first or (grouped and not any(map(str.isdigit, first)))


def _header(grid: Grid, start: int, stop: int, wanted: Collection[str]) -> Header:
    rows = [[" ".join(text.split()) for text in grid.row(row)] for row in range(start, stop)]
    for at, texts in enumerate(rows[:-1]):
        merges = _merges(grid, start + at)
        spans = {
            covered
            for area in merges
            for covered in range(area.left + 1, min(area.right, grid.width))
        }
        for column in range(1, grid.width):
            # Without merges, a group's name is above the first of its columns.
            grouped = not merges and rows[at + 1][column - 1] and rows[at + 1][column]
            if not texts[column] and (column in spans or grouped):
                texts[column] = texts[column - 1]
    rows[1:] = [["" if text == "-" else text for text in texts] for texts in rows[1:]]
    parts = [list(dict.fromkeys(filter(None, column))) for column in zip(*rows, strict=True)]
    names = [" ".join(column) for column in parts] or [""] * grid.width
    for name in missing(names, wanted):
        holders = [at for at, column in enumerate(parts) if find_name(name, column) is not None]
        if len(holders) == 1 and loose(names[holders[0]]) not in map(loose, wanted):
            names[holders[0]] = next(
                part for part in parts[holders[0]] if loose(part) == loose(name)
            )
    return Header(start, stop, tuple(names))


def unique_names(names: list[str], columns: list[int]) -> tuple[list[str], dict[str, str]]:
    """A unique name for every column, and notes on the names that were made up or changed."""
    uses = Counter(map(fold, names))
    taken = set(uses)
    seen: set[str] = set()
    unique, notes = [], {}
    for name, column in zip(names, columns, strict=True):
        new = base = name or f"Column {letter(column)}"
        number = 1
        while fold(new) in (seen if name and new == name else taken):
            number += 1
            new = f"{base} ({number})"
        if not name:
            notes[new] = f"Column {letter(column)} has no header, so it is called '{new}'."
        elif uses[fold(name)] > 1:
            notes[new] = f"Several columns are headed '{name}'. '{new}' is column {letter(column)}."
        seen.add(fold(new))
        taken.add(fold(new))
        unique.append(new)
    return unique, notes
