"""xlsx and xlsm workbooks: calamine's values, and from the XML whatever calamine hides."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from renewdesk.files.reading.building import HARMLESS_CELLS, Extras, check_size
from renewdesk.files.reading.grid import (
    NO_RESULT,
    Area,
    ExcelTable,
    Grid,
    SheetInfo,
    column_at,
    is_error,
    letter,
)
from renewdesk.files.reading.package import Package, too_large
from renewdesk.files.reading.values import BUILT_IN_FORMATS, padding, values_grid
from renewdesk.model.arrays import Ints
from renewdesk.model.capacity import MOST_UNPACKED_BYTES
from renewdesk.model.progress import Progress, stage

_WORKBOOK = "xl/workbook.xml"
_STRINGS = "xl/sharedStrings.xml"
_LONGEST_ROW = 20_000_000

_CELL = rb'<c r="([A-Z]+)([0-9]+)"'
_FORMULA = rb"<f\b[^>]*+(?:(?<=/)>|>[^<]*+</f>)"
_FILLED = re.compile(_CELL + rb"[^>]*+(?<!/)>(?!</c>)")
_STYLED = re.compile(_CELL + rb'[^>]*? s="([0-9]+)"[^>]*+(?<!/)>')
_ERRORS = re.compile(_CELL + rb'[^>]*? t="e"[^>]*+(?<!/)>(?:' + _FORMULA + rb")?(?:<v>([^<]*))?")
_RESULTS = re.compile(_CELL + rb"([^>]*+)>" + _FORMULA + rb"(<v\b[^>]*>|<is)?([^<]*)")
_LONG = re.compile(_CELL + rb"([^>]*+)><v>([0-9]{16,40})<")
_SHARED = re.compile(rb't="s"[^>]*><v>([0-9]{1,9})<')
_HIDDEN = re.compile(rb'<row r="([0-9]+)"[^>]*? (?:hidden="(?:1|true)"|ht="0")')
_MERGED = re.compile(rb'<mergeCell [^>]*?ref="([^"]+)"')
_UNUSUAL = re.compile(rb'<(?:c|row)(?:[>/\t\r\n]| (?!r="[A-Z]*[0-9]+"))')
_TAG = re.compile(rb"<(c|row)(?=[\s>/])([^>]*?)(/?)>")
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*["']([^"']*)""")


class XlsxBook:
    def __init__(self, package: Package) -> None:
        self._package = package
        links = package.links(_WORKBOOK, "worksheet")
        sheets = [one for one in package.elements(_WORKBOOK, "sheet") if one.get("id") in links]
        self._parts = {sheet["name"]: links[sheet["id"]] for sheet in sheets}
        self.sheets = tuple(
            SheetInfo(one["name"], one.get("state", "visible") == "visible", self._tables(one))
            for one in sheets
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
        own = self._package.elements("xl/styles.xml", "numFmt", "numFmts")
        codes = BUILT_IN_FORMATS | {int(one["numFmtId"]): one.get("formatCode", "") for one in own}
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
        for piece in self._package.pieces(part):
            prefixed |= not done and re.search(rb"<\w+:(?:worksheet|sst)\b", piece) is not None
            done += len(piece)
            progress(done / self._package.size(part), f"Checking {self._package.name}")
            rest += piece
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
        scan = _Scan(name, self._formats, self._string_lengths(stage(progress, 0, 0.05)))
        for block in self._blocks(self._parts[name], b"row>", stage(progress, 0.05, 0.35)):
            scan.read(block)
            if scan.text_bytes > MOST_UNPACKED_BYTES // 2:
                raise too_large(self._package.name)
        settings = self._package.elements(_WORKBOOK, "calcPr")
        uncalculated = any(one.get("fullCalcOnLoad") in ("1", "true") for one in settings)
        extras = scan.finish(uncalculated)
        return values_grid(self._package.regular(), name, extras, stage(progress, 0.35, 1))


class _Scan:
    """Goes through a sheet's XML once, before calamine may allocate anything."""

    def __init__(self, name: str, formats: dict[bytes, str], string_lengths: Ints) -> None:
        self._name, self._formats, self._string_lengths = name, formats, string_lengths
        self._padding = {
            style: found for style, code in formats.items() if (found := padding(code))
        }
        self._long_strings = string_lengths.size > 0 and string_lengths.max() > 100
        self._extras = Extras()
        self._rows = self._columns = self._filled = 0
        self._row = self._column = 0  # Where cells that carry no address have got to.
        self._zeros: list[tuple[bytes, bytes]] | None = []  # None once any formula has a result.
        self.text_bytes = 0

    def read(self, block: bytes) -> None:
        if b"\n" in block or b"\t" in block or b"> <" in block:
            block = re.sub(rb">\s+<", b"><", block)
        first = not self._filled
        if not self._count_if_harmless(block):
            if _UNUSUAL.search(block):
                block = _TAG.sub(self._usual_tag, block)
            self._measure(block)
        if (at := block.rfind(b'<row r="')) >= 0:
            self._row = int(block[at + 8 : block.index(b'"', at + 8)])
        if self._formats and (first or self._padding):
            self._read_styles(block, first)
        self._read_unreadable(block)
        if self._long_strings:
            used = np.array(list(map(int, _SHARED.findall(block))), dtype=np.int64)
            self.text_bytes += int(self._string_lengths.take(used, mode="clip").sum())
        if b"hidden=" in block or b'ht="0"' in block:
            self._extras.hidden.update(int(row) - 1 for row in _HIDDEN.findall(block))
        if b"<mergeCell " in block:
            areas = (Area.parse(ref.decode("ascii")) for ref in _MERGED.findall(block))
            self._extras.merged += filter(None, areas)

    def _usual_tag(self, tag: re.Match[bytes]) -> bytes:
        """A row or cell tag as Excel writes it: its address first, in double quotes."""
        attributes = dict(_ATTRIBUTE.findall(tag[2]))
        address = attributes.pop(b"r", b"").upper()
        if tag[1] == b"row":
            self._row, self._column = int(address or self._row + 1), 0
            address = b"%d" % self._row
        else:
            address = address or b"%b%d" % (letter(self._column).encode(), self._row)
            self._column = column_at(address.rstrip(b"0123456789")[:8].decode("ascii")) + 1
        rest = b"".join(b' %b="%b"' % pair for pair in attributes.items())
        return b'<%b r="%b"%b%b>' % (tag[1], address, rest, tag[3])

    def _count_if_harmless(self, block: bytes) -> bool:
        """A short cut for a block in Excel's own form that reaches no new column or row digit."""
        digits, last = len(str(self._rows)), block.rfind(b"</c>")
        if not self._filled or digits > 6 or 10**digits * self._columns > HARMLESS_CELLS:
            return False
        known = "|".join(letter(at) for at in range(26, self._columns)) or "A"
        address = f"(?:[A-{letter(min(self._columns, 26) - 1)}]|{known})[0-9]{{1,{digits}}}"
        found = _FILLED.match(block, max(block.rfind(b"<c ", 0, last), 0))
        if not found or re.search(f'<c(?! r="{address}")'.encode(), block):
            return False
        if block.count(b"<row") != block.count(b'<row r="'):
            return False
        self._rows = max(self._rows, int(found[2]))
        self._filled += block.count(b"</c>")
        return True

    def _measure(self, block: bytes) -> None:
        cells = _FILLED.findall(block)
        if cells:
            columns = max(column_at(one[:8].decode()) for one in {cell[0] for cell in cells})
            self._columns = max(self._columns, columns + 1)
            self._rows = max(self._rows, *map(int, {cell[1] for cell in cells}))
            self._filled += len(cells)
            check_size(self._name, self._rows, self._columns, self._filled)

    def _read_styles(self, block: bytes, first: bool) -> None:
        styled = _STYLED.findall(block)
        if first:
            uses = Counter((letters, style) for letters, _, style in styled)
            for (letters, style), _ in reversed(uses.most_common()):
                self._extras.formats[column_at(letters.decode())] = self._formats.get(style, "")
        for letters, row, style in styled if self._padding else ():
            if style in self._padding:
                self._extras.padded[column_at(letters.decode())][int(row) - 1] = self._padding[
                    style
                ]

    def _read_unreadable(self, block: bytes) -> None:
        for letters, row, value in _ERRORS.findall(block) if b't="e"' in block else ():
            text = value.decode("utf-8", "replace")
            self._put(letters, row, text if is_error(text) else "#ERROR!")
        for letters, row, attributes, saved, value in (
            _RESULTS.findall(block) if b"<f" in block else ()
        ):
            empty_text = saved == b"<is" or (saved and b't="str"' in attributes)
            if not value and not empty_text:
                self._put(letters, row, NO_RESULT)
            elif value != b"0":
                self._zeros = None
            elif self._zeros is not None:
                self._zeros.append((letters, row))
        if re.search(rb"<v>[0-9]{16}", block):  # More digits than a float keeps.
            for letters, row, attributes, digits in _LONG.findall(block):
                if b' t="' not in attributes or b't="n"' in attributes:
                    self._put(letters, row, digits.decode())

    def _put(self, letters: bytes, row: bytes, text: str) -> None:
        self._extras.texts[column_at(letters.decode())][int(row) - 1] = text

    def finish(self, uncalculated: bool) -> Extras:
        # Programs that cannot calculate save 0 for every formula, and ask Excel to calculate.
        for letters, row in (self._zeros or ()) if uncalculated else ():
            self._put(letters, row, NO_RESULT)
        return self._extras
