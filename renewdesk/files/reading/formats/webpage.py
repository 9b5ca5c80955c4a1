"""HTML tables, which policy systems and SAS export under the name .xls."""

import codecs
import re
from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

from renewdesk.files.reading.cells.building import Extras, build_grid, check_size
from renewdesk.files.reading.cells.grid import Area, Grid, SheetInfo
from renewdesk.files.reading.formats.delimited import find_encoding, marked_encoding
from renewdesk.model.progress import Progress

_PIECE = 1 << 17


@dataclass
class _Table:
    name: str
    rows: list[list[object]] = field(default_factory=list)
    extras: Extras = field(default_factory=Extras)
    busy_until: dict[int, int] = field(default_factory=dict)  # Columns under a tall cell.
    cell: list[str] | None = None
    at: int = 0
    stored: float | None = None


class HtmlBook:
    """Each table of the page is a sheet: "Table 1", "Table 2" and so on."""

    def __init__(self, data: bytes, name: str, progress: Progress) -> None:
        declared = None if marked_encoding(data) else _declared_encoding(data)
        self._encoding, self._notes = find_encoding(data, name, declared)
        parser, decoder = _Parser(), codecs.getincrementaldecoder(self._encoding)()
        for start in range(0, len(data), _PIECE):
            progress(start / len(data), f"Reading {name}")
            parser.feed(decoder.decode(data[start : start + _PIECE]))
        parser.close()
        self._tables = {table.name: table for table in parser.tables}
        self.sheets = tuple(map(SheetInfo, self._tables))

    def grid(self, name: str, progress: Progress) -> Grid:
        table = self._tables[name]
        grid = build_grid(table.rows, name, progress, len(table.rows), table.extras)
        return replace(grid, encoding=self._encoding, notes=self._notes)


def _declared_encoding(data: bytes) -> str | None:
    found = re.search(rb"""charset=["']?(utf-8|(?:windows-|iso-8859-)[0-9]+)""", data[:4096], re.I)
    name = found[1].decode().lower() if found else None
    return "windows-1252" if name == "iso-8859-1" else name  # As browsers and Excel read it.


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch(r"[0-9]{1,9}", text) else 1


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table(f"Table {len(self.tables) + 1}"))
            self._open.append(self.tables[-1])
        elif self._open and tag in ("tr", "td", "th"):
            table, attributes = self._open[-1], dict(attrs)
            self._end_cell(table)
            if tag == "tr" or not table.rows:
                if re.search(r"display: ?none", attributes.get("style") or ""):
                    table.extras.hidden.add(len(table.rows))
                table.rows.append([])
            if tag != "tr":
                self._start_cell(table, attributes)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")

    def _start_cell(self, table: _Table, attributes: dict[str, str | None]) -> None:
        row, top = table.rows[-1], len(table.rows) - 1
        while table.busy_until.get(len(row), 0) > top:
            row.append("")
        down, across = _span(attributes.get("rowspan")), _span(attributes.get("colspan"))
        check_size(table.name, top + 1, len(row) + across)
        table.at, table.cell = len(row), []
        # Excel and LibreOffice keep a number's full value beside the rounded text.
        stored = attributes.get("x:num") or attributes.get("sdval") or ""
        table.stored = float(stored) if re.fullmatch(r"-?[0-9]+\.[0-9]+", stored) else None
        row += [""] * across
        if down * across > 1:
            table.extras.merged.append(Area(top, table.at, top + down, len(row)))
            table.busy_until |= dict.fromkeys(range(table.at, len(row)), top + down)

    def _end_cell(self, table: _Table) -> None:
        if table.cell is not None:
            text = " ".join("".join(table.cell).split())
            table.rows[-1][table.at] = text if table.stored is None else table.stored
            table.cell = None

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag in ("td", "th", "tr", "table"):
            self._end_cell(self._open.pop() if tag == "table" else self._open[-1])

    def handle_data(self, data: str) -> None:
        if self._open and self._open[-1].cell is not None and not self.cdata_elem:
            self._open[-1].cell.append(data)

    def close(self) -> None:
        super().close()
        if self._open:
            raise ValueError("its table is not closed, so rows may be missing")
