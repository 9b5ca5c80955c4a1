"""Sheets with a row for every policy.

XlsxWriter lays out the header and the formats. The rows are streamed into the package as it is
saved, which is many times faster, needs no memory or temporary file, and can be cancelled.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_range

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress
from renewdesk.report.workbook.cells import (
    HEADER,
    WorkbookWriter,
    line_count,
    pixels,
    without_controls,
)

SHEET_ROWS = 1_048_575  # Below the header.
_CELLS_AT_ONCE = 10_000
_EMPTY = "/>"
_PATTERN_ROW = re.compile(r'<row r="2".*?</row>', re.DOTALL)


@dataclass(frozen=True, eq=False)
class LongColumn:
    header: str
    cells: Callable[[slice], list[str]]  # Each cell's XML, from after its attributes.
    number_format: str = "General"
    width: float = 0.0  # Of its widest cell, in pixels.
    is_text: bool = False


@dataclass(frozen=True, eq=False)
class LongSheet:
    part: str  # Its name in the package.
    columns: Sequence[LongColumn]
    rows: range


def text_cell(text: str) -> str:
    if not text:
        return _EMPTY
    text = escape(without_controls(text), quote=False)
    kept = ' xml:space="preserve"' if text != text.strip() or "\n" in text else ""
    return f' t="inlineStr"><is><t{kept}>{text}</t></is></c>'


def number_cells(numbers: Floats) -> list[str]:
    cells = [f"><v>{repr(number).removesuffix('.0')}</v></c>" for number in numbers.tolist()]
    for at in np.flatnonzero(~np.isfinite(numbers)).tolist():
        cells[at] = _EMPTY
    return cells


def text_column(header: str, size: int, text: Callable[[int], str]) -> LongColumn:
    def cells(rows: slice) -> list[str]:
        return [text_cell(text(at)) for at in range(rows.start, rows.stop)]

    sample = [text(at) for at in (*range(0, size, size // 300 + 1), size - 1)]
    return LongColumn(header, cells, "@", pixels(max(sample, key=len)), is_text=True)


def add_long_sheets(
    writer: WorkbookWriter, name: str, columns: Sequence[LongColumn], size: int, sheet_rows: int
) -> list[LongSheet]:
    """Rows beyond what a sheet holds continue on "NAME 2" and so on."""
    sheets = []
    widths = [
        min(max(column.width + 16, 1.1 * _header_width(column.header) + 30), 360)
        for column in columns
    ]
    lines = max(line_count(c.header, (w - 18) / 1.1) for c, w in zip(columns, widths, strict=True))
    for number in range(math.ceil(size / sheet_rows)):
        rows = range(size)[number * sheet_rows : (number + 1) * sheet_rows]
        sheet = writer.workbook.add_worksheet(f"{name} {number + 1}" if number else name)
        for at, (column, width) in enumerate(zip(columns, widths, strict=True)):
            side = {"align": "left", "indent": min(at, 1)} if column.is_text else {"align": "right"}
            # The filter's button covers the right edge of a header.
            edge = side if column.is_text else side | {"indent": 2}
            sheet.set_column_pixels(at, at, round(width))
            sheet.write_string(0, at, column.header, writer.format(valign="top", **HEADER, **edge))
            sheet.write_blank(1, at, None, writer.format(num_format=column.number_format, **side))
        sheet.set_row_pixels(0, 5 + 17 * min(lines, 4))
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        sheet.ignore_errors({"number_stored_as_text": xl_range(0, 0, len(rows), len(columns) - 1)})
        sheet.set_landscape()
        sheet.repeat_rows(0)
        sheet.repeat_columns(0)
        sheet.fit_to_pages(math.ceil(sum(widths) / 2300), 0)
        sheets.append(LongSheet(f"xl/worksheets/sheet{sheet.index + 1}.xml", columns, rows))
    return sheets


def _header_width(header: str) -> float:
    return max(0.55 * pixels(header), *map(pixels, header.split(" ")))


def _chunks(sheet: LongSheet, xml: str) -> Iterator[tuple[int, str]]:
    """The sheet's XML with its rows in place of the pattern row, and how many each piece has."""
    pattern = _PATTERN_ROW.search(xml)
    assert pattern is not None
    letters = [xl_col_to_name(at) for at in range(len(sheet.columns))]
    styles = re.findall(r'<c r="[A-Z]+2" s="(\d+)"', pattern[0])
    cells = (
        f'<c r="{letter}{{0}}" s="{style}"{{{at}}}'
        for at, (letter, style) in enumerate(zip(letters, styles, strict=True), 1)
    )
    row = f'<row r="{{0}}">{"".join(cells)}</row>'.format
    extent = f'<dimension ref="A1:{letters[-1]}{len(sheet.rows) + 1}"'
    yield 0, re.sub(r'<dimension ref="[^"]*"', extent, xml[: pattern.start()], count=1)
    step = _CELLS_AT_ONCE // len(letters) + 1
    for first in range(0, len(sheet.rows), step):
        chunk = sheet.rows[first : first + step]
        numbers = map(str, range(first + 2, first + 2 + len(chunk)))
        columns = [column.cells(slice(chunk.start, chunk.stop)) for column in sheet.columns]
        yield len(chunk), "".join(map(row, numbers, *columns))
    yield 0, xml[pattern.end() :]


def save(
    writer: WorkbookWriter, sheets: Sequence[LongSheet], path: Path, progress: Progress
) -> None:
    long = {sheet.part: sheet for sheet in sheets}
    total, done = sum(len(sheet.rows) for sheet in sheets), 0
    with (
        ZipFile(writer.closed()) as source,
        ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as target,
    ):
        for name in source.namelist():
            progress(done / total, "")
            if (sheet := long.get(name)) is None:
                target.writestr(name, source.read(name))
                continue
            # A part that may pass 2 GB must be declared ZIP64 before it is written.
            size = len(sheet.rows) * sum(70 + column.width / 2 for column in sheet.columns)
            with target.open(name, "w", force_zip64=size > 2**31) as part:
                for rows, chunk in _chunks(sheet, source.read(name).decode("utf-8")):
                    part.write(chunk.encode("utf-8"))
                    done += rows
                    progress(done / total, "")
    progress(1.0, "")
