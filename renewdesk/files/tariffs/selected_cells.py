"""A part of the tariff from cells that the user selected."""

import re
from collections.abc import Sequence

from renewdesk.files.reading.cells.grid import Area
from renewdesk.files.tariffs.intervals import joined
from renewdesk.files.tariffs.sheet import MAX_CELLS, Entry, Part, Sheet
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.tables.table import find_name
from renewdesk.scenario.sections.tariff import TariffCells

_CROSS = re.compile(r"\s*×\s*| \* ")


def area_of(text: str) -> Area:
    area = Area.parse(text if ":" in text else f"{text}:{text}")
    assert area is not None  # The scenario has checked its form.
    return area


def pointed_part(sheets: Sequence[Sheet], cells: TariffCells) -> Part:
    sheet = _sheet(sheets, cells)
    names = tuple(_CROSS.split(cells.factor, 1))
    rows, columns = _span(sheet, cells, cells.values)
    if cells.levels is None:
        if len(rows) * len(columns) > 1:
            message = f"'{cells.factor}' has several values but no levels."
            raise _error(sheet, cells.values, message, "Select its levels too, or only one value.")
        return Part(sheet, (cells.factor,), (Entry((), rows[0], columns[0]),), chosen=True)
    header = ""
    if cells.across is not None and len(names) == 2:
        down = _labels(sheet, cells, cells.levels, rows, 1, vertical=True)
        across = _labels(sheet, cells, cells.across, columns, 1, vertical=False)
        entries = [
            Entry((*first, *second), row, column)
            for first, row in zip(down, rows, strict=True)
            for second, column in zip(across, columns, strict=True)
            if sheet.text(row, column)
        ]
    elif cells.across is not None or min(len(rows), len(columns)) > 1:
        message = f"The values of '{cells.factor}' must be one column or one row."
        fix = "A two-way table needs two factors, and the second one's levels across the top."
        raise _error(sheet, cells.values, message, fix)
    else:
        vertical = len(columns) == 1
        labels = _labels(
            sheet, cells, cells.levels, rows if vertical else columns, len(names), vertical
        )
        places = [(row, column) for row in rows for column in columns]
        entries = [
            Entry(levels, *place)
            for levels, place in zip(labels, places, strict=True)
            if any(levels) or sheet.text(*place)
        ]
        before = (rows[0] - 1, columns[0]) if vertical else (rows[0], columns[0] - 1)
        header = "" if sheet.is_value(*before) else sheet.text(*before)
    if not entries:
        message = f"The cells of '{cells.factor}' are blank."
        raise _error(sheet, cells.values, message, "Select those that hold its values.")
    return Part(sheet, names, tuple(entries), header, chosen=True)


def _error(sheet: Sheet, cells: str, message: str, fix: str) -> InputError:
    return InputError(Fault(message, fix, sheet.grid.place, cell=cells, setting="tariff.cells"))


def _sheet(sheets: Sequence[Sheet], cells: TariffCells) -> Sheet:
    names = [sheet.grid.sheet for sheet in sheets]
    if len(sheets) == 1 and (cells.sheet is None or not names[0]):
        return sheets[0]
    at = None if cells.sheet is None else find_name(cells.sheet, names)
    if at is None:
        message = f"It is not clear which sheet holds the cells of '{cells.factor}'."
        raise InputError(Fault(message, suggest(cells.sheet or "", names), setting="tariff.cells"))
    return sheets[at]


def _span(sheet: Sheet, cells: TariffCells, text: str) -> tuple[range, range]:
    area, grid = area_of(text), sheet.grid
    rows = range(area.top - grid.top, area.bottom - grid.top)
    columns = range(area.left - grid.left, area.right - grid.left)
    if len(rows) * len(columns) > MAX_CELLS:
        raise _error(sheet, text, f"'{cells.factor}' has too many cells.", "Select fewer.")
    return rows, columns


def _labels(
    sheet: Sheet, cells: TariffCells, text: str, values: range, factors: int, vertical: bool
) -> list[tuple[str, ...]]:
    """The levels of each value. One factor with two cells for each level has From and To."""
    rows, columns = _span(sheet, cells, text)
    lines = [[sheet.text(row, column) for column in columns] for row in rows]
    if not vertical:
        lines = [list(line) for line in zip(*lines, strict=True)]
    if len(lines) != len(values) or not factors <= len(lines[0]) <= 2:
        message = (
            f"The levels of '{cells.factor}' in {text} do not match its values in {cells.values}."
        )
        raise _error(sheet, text, message, "Select one level for each value, without the header.")
    if len(lines[0]) > factors:
        return [(joined(*line) if any(line) else "",) for line in lines]
    return [tuple(line) for line in lines]
