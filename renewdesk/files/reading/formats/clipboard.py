"""Excel's clipboard: its text has the displayed digits, and its XML the full numbers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from renewdesk.files.reading.cells.grid import Grid
from renewdesk.files.reading.cells.numbers import spell
from renewdesk.files.reading.formats.delimited import pasted_grid
from renewdesk.model.arrays import Floats

_NAMES = "{urn:schemas-microsoft-com:office:spreadsheet}"
_MAX_BYTES = 20_000_000


def clipboard_grid(text: str, xml: bytes = b"") -> Grid:
    """`xml` is the clipboard's "XML Spreadsheet", if it has one. A cell keeps its text too."""
    grid = pasted_grid(text)
    if not xml or len(xml) > _MAX_BYTES or b"<!DOCTYPE" in xml:
        return grid
    with suppress(ElementTree.ParseError, ValueError, IndexError):
        numbers = _numbers(ElementTree.fromstring(xml.rstrip(b"\0")), grid)
        pairs = zip(grid.columns, numbers.T, strict=True)
        return replace(grid, columns=tuple(replace(cells, numbers=exact) for cells, exact in pairs))
    return grid


def _numbers(root: ElementTree.Element, grid: Grid) -> Floats:
    """Raises unless the two forms agree cell by cell: the text omits what is hidden or filtered."""
    numbers = np.full((grid.height, grid.width), np.nan)
    for row, column, data in _visible_cells(root):
        if not (0 <= row < grid.height and 0 <= column < grid.width):
            raise ValueError("The text has no such cell.")
        shown, kind = grid.text(row, column).strip(), data.get(f"{_NAMES}Type")
        if kind == "Number":
            numbers[row, column] = float(data.text or "")
            if not _shows(shown, float(numbers[row, column])):
                raise ValueError("The text shows another number.")
        elif kind == "String" and shown.split() != "".join(data.itertext()).split():
            raise ValueError("The text shows other words.")
    return numbers


def _hidden(root: ElementTree.Element, tag: str) -> list[range]:
    """The hidden rows or columns, from 1."""
    found, last = [], 0
    for line in root.iter(f"{_NAMES}{tag}"):
        first = int(line.get(f"{_NAMES}Index", last + 1))
        last = first + int(line.get(f"{_NAMES}Span", 0))
        if line.get(f"{_NAMES}Hidden") == "1":
            found.append(range(first, last + 1))
    return found


def _visible_cells(root: ElementTree.Element) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Each with its place among the visible rows and columns, from 0."""
    hidden_columns, row, hidden_rows = _hidden(root, "Column"), 0, 0
    for line in root.iter(f"{_NAMES}Row"):
        row, span = int(line.get(f"{_NAMES}Index", row + 1)), int(line.get(f"{_NAMES}Span", 0))
        column, hidden = 0, line.get(f"{_NAMES}Hidden") == "1"
        for cell in () if hidden else line.iter(f"{_NAMES}Cell"):
            column, data = int(cell.get(f"{_NAMES}Index", column + 1)), cell.find(f"{_NAMES}Data")
            if data is not None and not any(column in run for run in hidden_columns):
                before = sum(len(run) for run in hidden_columns if run.stop <= column)
                yield row - hidden_rows - 1, column - before - 1, data
            column += int(cell.get(f"{_NAMES}MergeAcross", 0))
        hidden_rows += span + 1 if hidden else 0
        row += span


def _shows(text: str, number: float) -> bool:
    """Whether the text is this number, rounded to the displayed digits."""
    spelling = spell(text)
    power = re.search(r"[0-9][eE]([-+]?[0-9]{1,2})\b", text)
    scale = int(power[1] if power else 0) - (2 if spelling.percent else 0)
    for mark, value in ((".", spelling.point), (",", spelling.comma)):
        part = re.search(rf"[{mark}]([0-9]+)", text)
        unit = 10.0 ** (scale - len(part[1] if part else ""))
        if abs(value - number) <= unit / 2 + 1e-14 * abs(number):
            return True
    return number == 0 and "-" in text and not re.search("[0-9]", text)  # An accounting zero.
