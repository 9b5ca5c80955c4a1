"""xlsx and xlsm workbooks: calamine's values, and from the XML whatever calamine hides."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from renewdesk.files.reading.cells.grid import (
    Area,
    ExcelTable,
    Grid,
    SheetInfo,
)
from renewdesk.files.reading.formats.package import Package, too_large
from renewdesk.files.reading.formats.sheet_xml import Extent, Scan, beyond_dates
from renewdesk.files.reading.formats.values import BUILT_IN_FORMATS, Loading, UnreadableDate
from renewdesk.model.arrays import Ints
from renewdesk.model.capacity import MAX_UNPACKED_BYTES
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress, silent, stage

_WORKBOOK = "xl/workbook.xml"
_STRINGS = "xl/sharedStrings.xml"
_LONGEST_ROW = 20_000_000


class XlsxBook:
    def __init__(self, package: Package) -> None:
        self._package = package
        links = package.links(_WORKBOOK, "worksheet")
        sheets = [
            sheet for sheet in package.elements(_WORKBOOK, "sheet") if sheet.get("id") in links
        ]
        self._parts = {sheet["name"]: links[sheet["id"]] for sheet in sheets}
        self.sheets = tuple(
            SheetInfo(
                sheet["name"], sheet.get("state", "visible") == "visible", self._tables(sheet)
            )
            for sheet in sheets
        )

    def _tables(self, sheet: dict[str, str]) -> tuple[ExcelTable, ...]:
        tables = [
            ExcelTable(
                table.get("displayName") or table.get("name", ""),
                area,
                int(table.get("headerRowCount", 1)),
                int(table.get("totalsRowCount", 0)),
            )
            for part in self._package.links(self._parts[sheet["name"]], "table").values()
            for table in self._package.elements(part, "table")
            if (area := Area.parse(table.get("ref", "")))
        ]
        return tuple(sorted(tables, key=lambda table: table.area))

    @cached_property
    def _formats(self) -> dict[bytes, str]:
        """The number format of each style that has one."""
        custom = self._package.elements("xl/styles.xml", "numFmt", "numFmts")
        codes = BUILT_IN_FORMATS | {
            int(element["numFmtId"]): element.get("formatCode", "") for element in custom
        }
        styles = self._package.elements("xl/styles.xml", "xf", "cellXfs")
        formats = (codes.get(int(style.get("numFmtId", 0)), "") for style in styles)
        return {b"%d" % at: code for at, code in enumerate(formats) if code not in ("", "General")}

    def _string_lengths(self, progress: Progress) -> Ints:
        lengths = [np.zeros(0, dtype=np.int64)]
        for block in self._blocks(_STRINGS, b"si>", progress) if _STRINGS in self._package else ():
            # Calamine reserves room for as many texts as the file claims to have.
            claimed = re.search(rb"""uniqueCount\s*=\s*["']([0-9]+)""", block[:2000])
            if claimed and int(claimed[1]) > 20_000_000:
                raise too_large(self._package.name)
            lengths.append(np.array([len(text) for text in block.split(b"</si>")[:-1]], np.int64))
        return np.concatenate(lengths)

    def _blocks(self, part: str, end: bytes, progress: Progress) -> Iterator[bytes]:
        """A part's XML without prefixes, in blocks that stop where such an element does."""
        rest, done, prefixed = b"", 0, False
        for chunk in self._package.chunks(part):
            prefixed |= not done and re.search(rb"<\w+:(?:worksheet|sst)\b", chunk) is not None
            done += len(chunk)
            progress(done / self._package.size(part), f"Checking {self._package.name}")
            rest += chunk
            if prefixed:
                rest = re.sub(rb"<(/?)\w+:", rb"<\1", rest)
            block, found, rest = rest.rpartition(b"</" + end)
            if found:
                yield block + found
            elif len(rest) > _LONGEST_ROW and end == b"row>" and b"<row" in rest[-100_000:]:
                cut = rest.rindex(b"<row")  # Nothing but formatted, empty rows.
                yield rest[:cut]
                rest = rest[cut:]
            elif len(rest) > _LONGEST_ROW:
                raise too_large(self._package.name)
        yield rest

    def grid(self, name: str, progress: Progress) -> Grid:
        part, extent = (
            self._parts[name],
            Extent(name, self._string_lengths(stage(progress, 0, 0.05))),
        )
        for block in self._blocks(part, b"row>", stage(progress, 0.05, 0.2)):
            extent.read(block)
            if extent.text_bytes > MAX_UNPACKED_BYTES // 2:
                raise too_large(self._package.name)
        scan = Scan(self._formats, extent.unusual)
        loading = Loading(self._package.regular(), name)
        for block in self._blocks(part, b"row>", stage(progress, 0.2, 0.4)):
            scan.read(block)
        try:
            return loading.grid(scan.finish(self._asks_to_calculate()), stage(progress, 0.4, 1))
        except UnreadableDate as error:
            cells = (
                beyond_dates(block, error.row) for block in self._blocks(part, b"row>", silent)
            )
            cell = next(filter(None, cells), "")
            raise InputError(replace(error.faults[0], cell=cell)) from error

    def _asks_to_calculate(self) -> bool:
        """Whether saved results may be stale: scripts request a recalculation, or omit `calcPr`."""
        settings = next(iter(self._package.elements(_WORKBOOK, "calcPr")), None)
        return (
            settings is None
            or settings.get("fullCalcOnLoad") in ("1", "true")
            or settings.get("calcCompleted") in ("0", "false")
            or settings.get("calcId") == "0"
        )
