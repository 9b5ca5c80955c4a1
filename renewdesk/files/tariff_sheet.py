"""Today's tariff from a sheet or pasted cells: long lists, or blocks side by side."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from renewdesk.files.reading.grid import Grid
from renewdesk.files.reading.numbers import parse_numbers
from renewdesk.files.tariff_values import heads_numbers, value_column
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.level_order import BLANK
from renewdesk.model.spellings import fold, level_key
from renewdesk.scenario.tariff import CROSS, FORMULA_LABEL, MONEY_LABELS

_MOST_CELLS = 200_000
_FACTOR = {
    *("factor", "rating factor", "variable", "table", "name", "feature", "term", "parameter"),
    *("faktor", "merkmal", "tarifmerkmal", "facteur", "critère", "fattore", "variabile"),
}
_LEVEL = {
    *("level", "class", "category", "band", "stufe", "ausprägung", "auspraegung", "klasse"),
    *("niveau", "modalité", "classe", "livello", "modalità"),
}
_BASE = (
    *("base", "base premium", "base rate", "intercept", "(intercept)", "basis", "basisprämie"),
    *("grundprämie", "prime de base", "premio base"),
)
_MONEY = {fold(label): key for key, label in MONEY_LABELS.items()}
_MONEY |= dict.fromkeys(_BASE, "base")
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


@dataclass(frozen=True)
class _Sheet:
    """The cells, and how to choose among columns of numbers."""

    grid: Grid
    cells: list[list[str]]
    wanted: str | None
    multipliers: bool
    notes: list[str]

    def holds_numbers(self, column: int, rows: range) -> bool:
        filled = sum(bool(self.cells[row][column]) for row in rows)
        return 2 * int(self.grid.columns[column].numeric[rows.start : rows.stop].sum()) > filled

    def value_column(self, top: int, columns: list[int], rows: range) -> int:
        """Among these columns, whose headers stand in row `top`."""
        headed = {self.cells[top][at]: at for at in reversed(columns)}
        numbers = {
            header: np.array(parse_numbers(self.cells[row][at] for row in rows).values, dtype=float)
            for header, at in reversed(headed.items())
        }
        for header, at in headed.items():  # What Excel stored as a number needs no guessing.
            stored = self.grid.columns[at].numbers[rows.start : rows.stop]
            numbers[header] = np.where(np.isfinite(stored), stored, numbers[header])
        return headed[
            value_column(numbers, self.wanted, self.multipliers, self.grid.place, self.notes)
        ]


def tariff_from_grid(
    grid: Grid, column: str | None = None, for_formula: bool = False, notes: list[str] | None = None
) -> dict[str, Any]:
    """The `[tariff]` keys that these cells give.

    `column` names the header of the values to read, such as "New" to adopt an exported tariff.
    """
    if grid.height * grid.width > _MOST_CELLS:
        raise _error(grid, None, "The sheet is too large to be a tariff.", "Choose another sheet.")
    cells = [[text.strip() for text in grid.row(row)] for row in range(grid.height)]
    for_formula = for_formula or any(FORMULA_LABEL in row for row in cells)
    sheet = _Sheet(grid, cells, column, not for_formula, [] if notes is None else notes)
    entries = _long_lists(sheet)
    if entries is None:
        entries = list(_blocks(sheet))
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


def _runs(words: list[str]) -> Iterator[list[int]]:
    """A header row's lists: one ends at a blank, or where its first header comes again."""
    run: list[int] = []
    for at, word in enumerate([*words, ""]):
        again = run and word == words[run[0]] and any(words[i] in _LEVEL for i in run)
        if run and (
            not word or (again and words[at + 1 : at + 2] == words[run[0] + 1 : run[0] + 2])
        ):
            yield run
            run = []
        run += [at] if word else []


def _list_columns(sheet: _Sheet, top: int, run: list[int]) -> tuple[int, int, int] | None:
    """The columns of the factor, the level and the value, if these headers head a list."""
    words, rows = [fold(text) for text in sheet.cells[top]], range(top + 1, sheet.grid.height)
    levels = [at for at in run if words[at] in _LEVEL]
    # "Factor" and "Faktor" also head multipliers, so what stands below decides.
    factors = [at for at in run if words[at] in _FACTOR and not sheet.holds_numbers(at, rows)]
    if len(factors) != 1 or len(levels) != 1:
        return None
    rest = [at for at in run if at not in (*factors, *levels)]
    values = [at for at in rest if sheet.holds_numbers(at, rows) or heads_numbers(words[at])]
    if not values and (not rest or levels[0] < factors[0]):
        return None
    return factors[0], levels[0], sheet.value_column(top, values or rest[:1], rows)


def _long_lists(sheet: _Sheet) -> list[_Entry] | None:
    grid, cells = sheet.grid, sheet.cells
    for top, header in enumerate(cells):
        words = [fold(text) for text in header]
        # One list may have spacer columns between its headers.
        single = sum(word in _LEVEL for word in words) == 1
        runs = [[at for at, word in enumerate(words) if word]] if single else _runs(words)
        lists = [found for run in runs if (found := _list_columns(sheet, top, run))]
        if not lists:
            continue
        beside = [
            _Entry(texts[at], "", row, at + 1)
            for row, texts in enumerate(cells)
            for at in range(grid.width - 1)
            if (row < top or not header[at]) and texts[at + 1]
            if fold(texts[at]) in _MONEY or texts[at] == FORMULA_LABEL
        ]
        return [*(e for columns in lists for e in _listed(grid, cells, top + 1, *columns)), *beside]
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
        if top and all(texts[at] == cells[top - 1][at] for at in (factor, level, value)):
            name = ""  # The header again, above the next list.
            continue
        name = texts[factor] or name  # A factor may be named once, above or beside its levels.
        if not texts[level] and not texts[value]:
            continue
        is_base = fold(name) in _BASE and fold(texts[level]) in _BASE
        entry = _Entry(name, "" if is_base else texts[level], row, value)
        if not name:
            raise _error(grid, entry, "This value has no factor.", "Name it in the first column.")
        yield entry


def _blocks(sheet: _Sheet) -> Iterator[_Entry]:
    """Reads from the top left; each block takes its cells away. A number left over is an error."""
    grid = sheet.grid
    left = [[*row, "", ""] for row in sheet.cells] + [[""] * (grid.width + 2)]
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
                yield from _block(sheet, left, row, column)


def _heads_levels(grid: Grid, left: list[list[str]], top: int, column: int, last: int) -> bool:
    """Whether levels and numbers follow this cell, and not another block or a sum of money."""
    beside, values = left[top + 1][column + 1], grid.columns[column + 1]
    if not values.numeric[top + 1] and not grid.is_error(top + 1, column + 1):
        heads_block = heads_numbers(beside) or not (beside or left[top][column + 1])
        if heads_block or not values.numeric[top + 1 : last].any():
            return False
    return fold(left[top + 1][column]) not in _MONEY or bool(left[top][column + 1])


def _block(sheet: _Sheet, left: list[list[str]], top: int, column: int) -> Iterator[_Entry]:
    grid, name = sheet.grid, left[top][column]
    if fold(left[top + 1][column]) in _LEVEL:
        top += 1
    if not left[top + 1][column] or column + 1 >= grid.width:
        return  # A title or a note.
    last = next(row for row in range(top + 1, len(left)) if not left[row][column])
    crossed = CROSS in name.replace(" * ", CROSS)
    if not _heads_levels(grid, left, top, column, last):
        return
    # Further columns belong to the block while they have a header and hold numbers.
    right = column + 2
    while (
        left[top][right]
        and grid.columns[right].numeric[top + 1]
        and (crossed or heads_numbers(left[top][right]))
    ):
        right += 1
    headers = left[top][column + 1 : right]
    matrix, chosen = (
        crossed and len(headers) > 1 and not any(map(heads_numbers, headers)),
        column + 1,
    )
    if not matrix and headers[0]:
        chosen = sheet.value_column(top, list(range(column + 1, right)), range(top + 1, last))
    left[top][column:right] = [""] * (right - column)
    for row in range(top + 1, grid.height):
        level = left[row][column]
        if not level:
            break
        if matrix:
            for at, header in enumerate(headers, column + 1):
                if left[row][at]:
                    yield _Entry(name, level + CROSS + header, row, at)
        else:
            yield _Entry(name, level, row, chosen)
        left[row][column:right] = [""] * (right - column)
