"""Excel's clipboard: its text has the digits on show, and its XML the numbers behind them."""

from contextlib import suppress
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from renewdesk.files.reading.delimited import pasted_grid
from renewdesk.files.reading.grid import Grid
from renewdesk.model.arrays import Floats

_NAMES = "{urn:schemas-microsoft-com:office:spreadsheet}"
_MOST_BYTES = 20_000_000


def clipboard_grid(text: str, xml: bytes = b"") -> Grid:
    """`xml` is the clipboard's "XML Spreadsheet", if it has one. A cell keeps its text too."""
    grid = pasted_grid(text)
    if not xml or len(xml) > _MOST_BYTES or b"<!DOCTYPE" in xml:
        return grid
    with suppress(ElementTree.ParseError, ValueError, IndexError):
        numbers = _numbers(ElementTree.fromstring(xml.rstrip(b"\0")), grid)
        pairs = zip(grid.columns, numbers.T, strict=True)
        return replace(grid, columns=tuple(replace(cells, numbers=exact) for cells, exact in pairs))
    return grid


def _numbers(root: ElementTree.Element, grid: Grid) -> Floats:
    """Raises if the two forms differ in shape, as they do when rows are filtered out."""
    numbers, row = np.full((grid.height, grid.width), np.nan), 0
    for line in root.iter(f"{_NAMES}Row"):
        row, column = int(line.get(f"{_NAMES}Index", row + 1)), 0
        for cell in line.iter(f"{_NAMES}Cell"):
            column, data = int(cell.get(f"{_NAMES}Index", column + 1)), cell.find(f"{_NAMES}Data")
            if data is not None and data.get(f"{_NAMES}Type") == "Number":
                if not grid.text(row - 1, column - 1):
                    raise ValueError("The text has no such cell.")
                numbers[row - 1, column - 1] = float(data.text or "")
            column += int(cell.get(f"{_NAMES}MergeAcross", 0))
        row += int(line.get(f"{_NAMES}Span", 0))
    return numbers
