"""A tariff sheet's cells, and the parts of a tariff that they hold."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from renewdesk.files.reading.cells.grid import Area, Grid
from renewdesk.model.errors import Fault
from renewdesk.scenario.sections.tariff import CROSS

MAX_CELLS = 200_000  # A hundred for each coefficient of the largest tariff.
POINT_AT_CELLS = "Select the cells that hold the tariff (tariff.cells in a scenario file)."


class Sheet:
    """Rows and columns count from 0 within the grid. Any cell outside it is blank."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.height, self.width = grid, grid.height, grid.width
        self.cells = [[text.strip() for text in grid.row(row)] for row in range(grid.height)]

    def text(self, row: int, column: int) -> str:
        inside = 0 <= row < self.height and 0 <= column < self.width
        return self.cells[row][column] if inside else ""

    def is_number(self, row: int, column: int) -> bool:
        return bool(self.text(row, column)) and bool(self.grid.columns[column].numeric[row])

    def is_value(self, row: int, column: int) -> bool:
        """A number, or the error of a formula that should have given one."""
        filled = bool(self.text(row, column))
        return filled and (self.is_number(row, column) or self.grid.is_error(row, column))

    def stored_number(self, row: int, column: int) -> float:
        """NaN unless the spreadsheet stored a number, which needs no decimal mark."""
        return float(self.grid.columns[column].numbers[row]) if self.text(row, column) else math.nan

    def holds_numbers(self, column: int, rows: Sequence[int]) -> bool:
        filled = sum(bool(self.text(row, column)) for row in rows)
        return 2 * sum(self.is_value(row, column) for row in rows) > filled

    def fault(self, row: int, column: int, message: str, fix: str) -> Fault:
        grid = self.grid
        cell, value = grid.address(row, column), self.text(row, column)
        return Fault(message, fix, grid.place, grid.top + row + 1, "", cell, value)


class Entry(NamedTuple):
    levels: tuple[str, ...]  # One for each factor of its table; none for a single value.
    row: int  # Of the value's cell.
    column: int


@dataclass(frozen=True)
class Part:
    """A factor's table, an interaction's, or a single value such as Base."""

    sheet: Sheet
    names: tuple[str, ...]
    entries: tuple[Entry, ...]
    header: str = ""  # Above the values.
    context: str = ""  # The title above a block, or the text beside a list's values.
    chosen: bool = False  # The user named the column or the cells.

    @property
    def name(self) -> str:
        return CROSS.join(self.names)

    @property
    def is_table(self) -> bool:
        return bool(self.entries[0].levels)

    @property
    def area(self) -> Area:
        """Around the values, as the sheet counts."""
        rows = [self.sheet.grid.top + entry.row for entry in self.entries]
        columns = [self.sheet.grid.left + entry.column for entry in self.entries]
        return Area(min(rows), min(columns), max(rows) + 1, max(columns) + 1)

    def levels(self, axis: int) -> list[str]:
        return list(dict.fromkeys(entry.levels[axis] for entry in self.entries))

    def fault(self, message: str, fix: str, entry: Entry | None = None) -> Fault:
        entry = entry or self.entries[0]
        return self.sheet.fault(entry.row, entry.column, message, fix)


@dataclass
class Findings:
    parts: list[Part] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    unread: list[Fault] = field(default_factory=list)  # Numbers that may be no part of the tariff.
    # The headers to choose among, if it is ambiguous.
    columns: list[str] = field(default_factory=list)


def quoted(names: Iterable[str], joint: str = ", ") -> str:
    return joint.join(f"'{name}'" for name in names)
