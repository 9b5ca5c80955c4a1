"""OpenDocument spreadsheets, read as a stream.

Calamine would expand every repeated row at once, and hides error cells and hidden rows.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from renewdesk.files.reading.cells.building import Extras, build_grid, check_size
from renewdesk.files.reading.cells.grid import NO_RESULT, Area, Grid, SheetInfo, is_error
from renewdesk.files.reading.formats.package import Package
from renewdesk.model.progress import Progress

_CONTENT = "content.xml"
_CELLS = ("table:table-cell", "table:covered-table-cell")
_LONGEST_TEXT = 32_767


@dataclass
class _Sheet:
    name: str
    visible: bool
    extras: Extras = field(default_factory=Extras)
    runs: list[tuple[int, list[object]]] = field(default_factory=list)  # Equal rows, counted.
    height: int = 0
    width: int = 0
    filled: int = 0

    def rows(self) -> Iterator[list[object]]:
        for repeats, cells in self.runs:
            for _ in range(repeats):
                yield cells


class OdsBook:
    def __init__(self, package: Package, progress: Progress) -> None:
        content = _Content()
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = content.start, content.end
        parser.CharacterDataHandler = content.text
        done = 0
        for chunk in package.chunks(_CONTENT):
            parser.Parse(chunk)
            done += len(chunk)
            progress(done / package.size(_CONTENT), f"Reading {package.name}")
        parser.Parse(b"", True)
        self._sheets = {sheet.name: sheet for sheet in content.sheets}
        self.sheets = tuple(SheetInfo(sheet.name, sheet.visible) for sheet in content.sheets)

    def grid(self, name: str, progress: Progress) -> Grid:
        sheet = self._sheets[name]
        return build_grid(sheet.rows(), name, progress, sheet.height, sheet.extras)


class _Content:
    def __init__(self) -> None:
        self.sheets: list[_Sheet] = []
        self._style = ""
        self._hidden_styles: set[str] = set()
        self._row: dict[str, str] = {}
        self._cell: dict[str, str] = {}
        self._cells: list[object] = []
        self._top = self._left = 0
        self._text = ""
        self._paragraphs = self._in_paragraph = self._in_comment = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell, self._text, self._paragraphs = attributes, "", 0
        elif tag == "text:p":
            self._in_paragraph += 1
            self.text("\n" if self._paragraphs else "")
            if not self._in_comment:
                self._paragraphs += 1
        elif tag == "table:table-row":
            self._row, self._cells, self._left = attributes, [], 0
        elif tag in ("text:s", "text:tab", "text:line-break"):
            self.text(" " * min(int(attributes.get("text:c", 1)), _LONGEST_TEXT))
        elif tag == "office:annotation":
            self._in_comment += 1
        elif tag == "table:table":
            visible = attributes.get("table:style-name") not in self._hidden_styles
            self.sheets.append(_Sheet(attributes.get("table:name", ""), visible))
            self._top = 0
        elif tag == "style:style":
            self._style = attributes.get("style:name", "")
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, text: str) -> None:
        if self._in_paragraph and not self._in_comment and len(self._text) < _LONGEST_TEXT:
            self._text += text

    def end(self, tag: str) -> None:
        if tag in _CELLS:
            self._end_cell(self.sheets[-1], self._cell)
        elif tag == "text:p":
            self._in_paragraph -= 1
        elif tag == "table:table-row":
            self._end_row(self.sheets[-1])
        elif tag == "office:annotation":
            self._in_comment -= 1

    def _value(self, cell: dict[str, str]) -> object:
        kind, shown = cell.get("office:value-type"), self._text
        if is_error(shown) and not shown.startswith("##"):
            return shown
        if kind in ("float", "percentage", "currency"):
            padded = len(shown) > 1 and shown[0] == "0" and shown.isdecimal()
            return shown if padded else float(cell["office:value"])
        if kind == "date":
            return cell["office:date-value"].removesuffix("T00:00:00").replace("T", " ")
        if kind == "boolean":
            return cell["office:boolean-value"] == "true"
        if kind is None and "table:formula" in cell and not self._paragraphs:
            return NO_RESULT
        return shown or cell.get("office:string-value", "")

    def _end_cell(self, sheet: _Sheet, cell: dict[str, str]) -> None:
        repeats = int(cell.get("table:number-columns-repeated", 1))
        value = self._value(cell)
        if value != "":
            check_size(sheet.name, 1, self._left + repeats, sheet.filled)
            self._cells += [""] * (self._left - len(self._cells)) + [value] * repeats
            if formula := cell.get("table:formula"):
                text = re.sub(r"^\w*:?=|\[\.|\]|(?<=:)\.", "", formula)  # of:=SUM([.B2:.B5])
                sheet.extras.formulas[self._left].add(self._top, self._left, text, value == 0)
            down = int(cell.get("table:number-rows-spanned", 1))
            across = int(cell.get("table:number-columns-spanned", 1))
            if down * across > 1:
                area = Area(self._top, self._left, self._top + down, self._left + across)
                sheet.extras.merged.append(area)
            if cell.get("office:value-type") == "percentage":
                sheet.extras.formats[self._left] = "0.00%"
        self._left += repeats

    def _end_row(self, sheet: _Sheet) -> None:
        repeats = int(self._row.get("table:number-rows-repeated", 1))
        bottom = self._top + repeats
        if self._cells:
            sheet.width = max(sheet.width, len(self._cells))
            sheet.filled += repeats * len(self._cells)
            check_size(sheet.name, bottom, sheet.width, sheet.filled)
            if self._top > sheet.height:
                sheet.runs.append((self._top - sheet.height, []))
            sheet.runs.append((repeats, self._cells))
            sheet.height = bottom
            if self._row.get("table:visibility") in ("collapse", "filter"):
                sheet.extras.hidden.update(range(self._top, bottom))
        self._top = bottom
