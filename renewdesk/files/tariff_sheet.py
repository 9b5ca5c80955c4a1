"""Today's tariff from a sheet or pasted cells: a long list, or blocks side by side."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from renewdesk.files.reading.grid import Grid
from renewdesk.files.reading.numbers import parse_numbers
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.table import BLANK, fold
from renewdesk.scenario.tariff import CROSS, FORMULA_LABEL, MONEY_LABELS
from renewdesk.tariff.structure import level_key

_MOST_CELLS = 200_000
_FACTOR = {"factor", "rating factor", "variable", "table", "name", "faktor", "merkmal", "facteur"}
_LEVEL = {"level", "class", "category", "band", "stufe", "ausprägung", "niveau", "modalité"}
_VALUE = (
    "current",
    "multiplier",
    "coefficient",
    "relativity",
    "value",
    "koeffizient",
    "wert",
    "new",
)
_MONEY = {fold(label): key for key, label in MONEY_LABELS.items()}
_MONEY |= dict.fromkeys(("base", "base premium", "base rate", "basis", "basisprämie"), "base")
_MONEY |= {"fee": "fee", "minimum": "min_premium", "maximum": "max_premium"}
_LAYOUTS = (
    "Use the headers Factor, Level and Current; or blocks of two columns, "
    "each with the factor's name above its levels and the multipliers beside them."
)


class _Entry(NamedTuple):
    factor: str
    level: str
    row: int  # Of the value's cell.
    column: int


def tariff_from_grid(grid: Grid, column: str | None = None) -> dict[str, Any]:
    """The `[tariff]` keys that these cells give.

    `column` names the header of the values to read, such as "New" to adopt an exported tariff.
    """
    if grid.height * grid.width > _MOST_CELLS:
        raise _error(grid, None, "The sheet is too large to be a tariff.", "Choose another sheet.")
    cells = [[text.strip() for text in grid.row(row)] for row in range(grid.height)]
    wanted = _VALUE if column is None else (fold(column),)
    entries = _long_list(grid, cells, wanted)
    if entries is None:
        entries = list(_blocks(grid, cells, wanted))
    keys: dict[str, Any] = {}
    for entry in [
        listed for listed in entries if listed.factor == FORMULA_LABEL and not listed.level
    ]:
        if not grid.columns[entry.column].numeric[entry.row]:
            keys["formula"] = cells[entry.row][entry.column]
            entries.remove(entry)
    if not entries:
        raise _error(grid, None, "No tariff was found.", _LAYOUTS)
    tables = {fold(entry.factor): entry.factor for entry in entries[::-1] if entry.level}
    seen = set()
    for entry, value in zip(entries, _values(grid, entries), strict=True):
        name = tables.get(fold(entry.factor))
        identity = (entry.factor, None) if name is None else (name, level_key(entry.level))
        if identity in seen:
            what = f"{entry.factor}: {entry.level}" if entry.level else entry.factor
            raise _error(grid, entry, f"'{what}' is listed twice.", "Keep one.")
        seen.add(identity)
        _store(keys, name, entry, value)
    return keys | _structure(list(keys.get("multipliers", {})))


def _store(keys: dict[str, Any], table: str | None, entry: _Entry, value: float) -> None:
    money = _MONEY.get(fold(entry.factor))
    if "formula" in keys and entry.factor not in MONEY_LABELS.values():
        money = None  # A formula may call its own coefficient "base" or "fee".
    if table is not None:
        name = table.replace(" * ", CROSS)
        level = entry.level.replace(" * ", CROSS) if CROSS in name else entry.level
        keys.setdefault("multipliers", {}).setdefault(name, {})[level or BLANK] = value
    elif money is not None:
        keys[money] = value
    else:
        keys.setdefault("coefficients", {})[entry.factor] = value


def _structure(tables: list[str]) -> dict[str, Any]:
    return {
        "start": "given",
        "factors": [name for name in tables if CROSS not in name],
        "interactions": [name.split(CROSS, 1) for name in tables if CROSS in name],
    }


def _error(grid: Grid, at: _Entry | None, message: str, mend: str) -> InputError:
    if at is None:
        return InputError(Fault(message, mend, grid.place))
    cell, value = grid.address(at.row, at.column), grid.text(at.row, at.column)
    return InputError(Fault(message, mend, grid.place, grid.top + at.row + 1, "", cell, value))


def _values(grid: Grid, entries: list[_Entry]) -> list[float]:
    stored = [float(grid.columns[entry.column].numbers[entry.row]) for entry in entries]
    typed = [at for at, value in enumerate(stored) if math.isnan(value)]
    parsed = parse_numbers(grid.text(entries[at].row, entries[at].column) for at in typed)
    for at, value in zip(typed, parsed.values, strict=True):
        stored[at] = value
    faults: list[Fault] = []
    for entry, value in zip(entries, stored, strict=True):
        if math.isfinite(value):
            continue
        text = grid.text(entry.row, entry.column).strip()
        message = f"'{text}' is not a number." if text else f"'{entry.factor}' lacks a value here."
        if parsed.doubt and grid.columns[entry.column].numeric[entry.row]:
            mend = "Use one decimal mark, and write one value with two or four decimals."
            raise _error(grid, entry, parsed.doubt, mend)
        faults += _error(grid, entry, message, "Enter a number.").faults
    if faults:
        raise InputError(faults)
    return stored


def _long_list(grid: Grid, cells: list[list[str]], wanted: tuple[str, ...]) -> list[_Entry] | None:
    for top, header in enumerate(cells):
        words = [fold(text) for text in header]
        factors = [at for at, word in enumerate(words) if word in _FACTOR]
        levels = [at for at, word in enumerate(words) if word in _LEVEL]
        values = [words.index(word) for word in wanted if word in words]
        # "Level | Factor" heads a block, whose factor is the multiplier.
        if len(factors) != 1 or len(levels) != 1 or (levels[0] < factors[0] and not values):
            continue
        if not values and wanted is _VALUE:
            values = [at for at in range(levels[0] + 1, grid.width) if words[at]]
        if not values:
            raise _error(grid, None, f"There is no column '{wanted[0]}'.", _LAYOUTS)
        beside = [
            _Entry(texts[at], "", row, at + 1)
            for row, texts in enumerate(cells)
            for at in range(grid.width - 1)
            if (row < top or not header[at]) and texts[at + 1]
            if fold(texts[at]) in _MONEY or texts[at] == FORMULA_LABEL
        ]
        return [*_listed(grid, cells, top + 1, factors[0], levels[0], values[0]), *beside]
    # Three columns pasted without their header.
    if grid.width == 3 and all(row[0] for row in cells) and grid.columns[2].numeric.all():
        return list(_listed(grid, cells, 0, 0, 1, 2))
    return None


def _listed(
    grid: Grid, cells: list[list[str]], top: int, factor: int, level: int, value: int
) -> Iterator[_Entry]:
    name = ""
    for row in range(top, len(cells)):
        texts = cells[row]
        name = texts[factor] or name  # A factor may be named once, above or beside its levels.
        if not texts[level] and not texts[value]:
            continue
        entry = _Entry(
            name, "" if fold(name) == fold(texts[level]) == "base" else texts[level], row, value
        )
        if not name:
            raise _error(grid, entry, "This value has no factor.", "Name it in the first column.")
        yield entry


def _blocks(grid: Grid, cells: list[list[str]], wanted: tuple[str, ...]) -> Iterator[_Entry]:
    """Reads from the top left; each block takes its cells away. A number left over is an error."""
    left = [[*row, "", ""] for row in cells] + [[""] * (grid.width + 2)]
    for row in range(grid.height):
        for column in range(grid.width):
            name = left[row][column]
            if not name:
                continue
            if grid.columns[column].numeric[row] or grid.is_error(row, column):
                stray = _Entry("", "", row, column)
                raise _error(grid, stray, f"'{name}' belongs to no factor and level.", _LAYOUTS)
            if fold(name) in _MONEY and left[row][column + 1]:
                left[row][column + 1] = ""
                yield _Entry(name, "", row, column + 1)
            else:
                yield from _block(grid, left, row, column, wanted)


def _block(
    grid: Grid, left: list[list[str]], top: int, column: int, wanted: tuple[str, ...]
) -> Iterator[_Entry]:
    name = left[top][column]
    if fold(left[top + 1][column]) in _LEVEL:
        top += 1
    if not left[top + 1][column] or column + 1 >= grid.width:
        return  # A title or a note.
    crossed = CROSS in name.replace(" * ", CROSS)
    beside = left[top + 1][column + 1]
    if not grid.columns[column + 1].numeric[top + 1] and not grid.is_error(top + 1, column + 1):
        last = next(row for row in range(top + 1, len(left)) if not left[row][column])
        heads_block = fold(beside) in {*_VALUE, *_FACTOR} or not (beside or left[top][column + 1])
        if heads_block or not grid.columns[column + 1].numeric[top + 1 : last].any():
            return
    if fold(left[top + 1][column]) in _MONEY and not left[top][column + 1]:
        return
    # Further columns belong to the block while they have a header and hold numbers.
    right = column + 2
    while (
        left[top][right]
        and grid.columns[right].numeric[top + 1]
        and (crossed or fold(left[top][right]) in {*_VALUE, "exposure", "policies"})
    ):
        right += 1
    headers = left[top][column + 1 : right]
    words = [fold(header) for header in headers]
    chosen = column + 1 + next((words.index(word) for word in wanted if word in words), 0)
    left[top][column:right] = [""] * (right - column)
    for row in range(top + 1, grid.height):
        level = left[row][column]
        if not level:
            break
        if crossed and len(headers) > 1 and not {*words} & {*_VALUE}:
            for at, header in enumerate(headers, column + 1):
                if left[row][at]:
                    yield _Entry(name, level + CROSS + header, row, at)
        else:
            yield _Entry(name, level, row, chosen)
        left[row][column:right] = [""] * (right - column)
