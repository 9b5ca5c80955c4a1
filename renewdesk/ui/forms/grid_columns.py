"""A grid's columns, and pasted cells as values for them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QLocale

from renewdesk.analysis.exhibits.exhibit import Style
from renewdesk.files.pasted import Line, lines_of, numbers_in, rates_in, turned
from renewdesk.files.reading import Grid
from renewdesk.model.errors import Fault, InputError
from renewdesk.scenario.paths import SettingPath
from renewdesk.ui.desktop.numbers import Entry
from renewdesk.ui.forms.fields import entry_of

Rows = list[list[Any]]  # A blank cell is "".


@dataclass(frozen=True)
class GridColumn:
    title: str
    entry: Entry = "number"
    names: Callable[[], list[str]] | None = None  # Names that it accepts besides numbers.
    fixed: bool = False
    tick: bool = False
    style: Style | None = None  # How a number is shown, where not in full as it is typed.
    setting: SettingPath | None = None  # The list behind its cells, to mark faults.

    @classmethod
    def of(cls, path: SettingPath, names: Callable[[], list[str]] | None = None) -> "GridColumn":
        return cls(
            path.declared.label,
            entry_of(path),
            names,
            setting=path if path.container is list else None,
        )


def pasted_rows(grid: Grid, room: Sequence[GridColumn], whole: bool = False) -> Rows:
    """Cells from Excel as values for these columns. A `whole` sheet must fill them all."""
    lines = lines_of(grid, trimmed=whole)
    if not lines:
        raise InputError(Fault("There are no cells.", "Copy them in Excel first."))
    if len(lines[0]) > len(room) and len(lines) == len(room):
        lines = turned(lines)  # Laid out sideways.
    width = len(lines[0])
    if (
        (whole and width < len(room))
        or width > len(room)
        or any(column.fixed or column.tick for column in room[:width])
    ):
        fix = f"Give: {', '.join(column.title for column in room)}."
        raise InputError(Fault("The cells do not fit these columns.", fix, grid.place))
    numeric = [
        (cell, column)
        for cell, column in zip(lines[0], room, strict=False)
        if column.entry != "text"
    ]
    words = all(cell.text and cell.is_label for cell, _ in numeric)
    names = any(column.names and cell.text in column.names() for cell, column in numeric)
    headings = [""] * width
    if numeric and words and not names and len(lines) > 1:
        headings, lines = [cell.text for cell in lines[0]], lines[1:]
    columns = map(_values, turned(lines), headings, room)
    return [list(row) for row in zip(*columns, strict=True)]


def _values(cells: Line, heading: str, column: GridColumn) -> list[Any]:
    if column.entry == "text":
        return [cell.text for cell in cells]
    decimal = QLocale().decimalPoint()
    if column.entry in ("percent", "probability"):
        values = rates_in(cells, heading, decimal, column.title, column.entry == "probability")
    else:
        values = numbers_in(cells, decimal)
    return [c.text if math.isnan(value) else value for c, value in zip(cells, values, strict=True)]
