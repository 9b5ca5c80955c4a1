"""xlsb and xls workbooks: values from calamine, and what it omits from the binary records."""

import struct
from collections.abc import Iterator

from renewdesk.files.reading.cells.building import Extras, check_size
from renewdesk.files.reading.cells.grid import Area, Grid, SheetInfo
from renewdesk.files.reading.formats.package import Package
from renewdesk.files.reading.formats.values import BUILT_IN_FORMATS, Loading, padding
from renewdesk.model.progress import Progress, stage

_ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


class EncryptedError(Exception):
    """The workbook's records need a password."""


class _Survey:
    """The extent and the extras of one sheet, gathered cell by cell."""

    def __init__(self, name: str, formats: list[str]) -> None:
        self.name, self.extras = name, Extras()
        self._formats = dict(enumerate(formats))
        self._padding = {at: found for at, code in enumerate(formats) if (found := padding(code))}
        self._rows = self._columns = self._filled = 0

    def cell(self, row: int, column: int, style: int, error: int | None = None) -> None:
        self._filled += 1
        if row >= self._rows or column >= self._columns:
            self._rows, self._columns = max(self._rows, row + 1), max(self._columns, column + 1)
            check_size(self.name, self._rows, self._columns, self._filled)
        if error is not None:
            self.extras.texts[column][row] = _ERRORS.get(error, "#ERROR!")
        elif style in self._padding:
            self.extras.padded[column][row] = self._padding[style]
        elif self._filled < 20_000 and self._formats.get(style, "") not in ("", "General"):
            self.extras.formats[column] = self._formats[style]

    def merge(self, first_row: int, last_row: int, first_column: int, last_column: int) -> None:
        self.extras.merged.append(Area(first_row, first_column, last_row + 1, last_column + 1))


class XlsbBook:
    """Record numbers are those of Microsoft's [MS-XLSB]."""

    def __init__(self, package: Package) -> None:
        self._package = package
        links = package.links("xl/workbook.bin", "worksheet")
        self._parts, sheets = {}, []
        for kind, body in self._records("xl/workbook.bin"):
            if kind == 156:  # BrtBundleSh
                link, end = _wide_text(body, 8)
                name, _ = _wide_text(body, end)
                if link in links:
                    self._parts[name] = links[link]
                    sheets.append(SheetInfo(name, body[0] == 0))
        self.sheets = tuple(sheets)

    def _records(self, part: str, progress: Progress | None = None) -> Iterator[tuple[int, bytes]]:
        data, done = b"", 0
        for chunk in self._package.chunks(part) if part in self._package else ():
            data, at, done = data + chunk, 0, done + len(chunk)
            if progress:
                progress(done / self._package.size(part), f"Checking {self._package.name}")
            while at < len(data):
                kind, start = _varint(data, at)
                size, start = _varint(data, start)
                if start + size > len(data):
                    break
                at = start + size
                yield kind, data[start:at]
            data = data[at:]

    def _formats(self) -> list[str]:
        codes, formats, of_cells = dict(BUILT_IN_FORMATS), [], False
        for kind, body in self._records("xl/styles.bin"):
            if kind == 44:  # BrtFmt
                codes[struct.unpack_from("<H", body)[0]] = _wide_text(body, 2)[0]
            elif kind in (617, 618):  # BrtBeginCellXFs, BrtEndCellXFs
                of_cells = kind == 617
            elif kind == 47 and of_cells:  # BrtXF
                formats.append(codes.get(struct.unpack_from("<H", body, 2)[0], ""))
        return formats

    def grid(self, name: str, progress: Progress) -> Grid:
        survey, row = _Survey(name, self._formats()), 0
        for kind, body in self._records(self._parts[name], stage(progress, 0, 0.5)):
            if kind == 0:  # BrtRowHdr
                (row,) = struct.unpack_from("<I", body)
                if body[11] & 0x10:
                    survey.extras.hidden.add(row)
            elif 2 <= kind <= 11:  # A cell with a value; 3 and 11 are errors.
                column, style = struct.unpack_from("<II", body)
                survey.cell(row, column, style & 0xFFFFFF, body[8] if kind in (3, 11) else None)
                if 8 <= kind <= 11:  # With a formula.
                    survey.extras.formulas[column].add(row, column)
            elif kind == 176:  # BrtMergeCell
                survey.merge(*struct.unpack_from("<4I", body))
        return Loading(self._package.regular(), name).grid(survey.extras, stage(progress, 0.5, 1))


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """A number in groups of seven bits, and where it ends: past the data if it is cut short."""
    value = 0
    for shift, byte in zip((0, 7, 14, 21), data[at : at + 4], strict=False):
        value, at = value | (byte & 0x7F) << shift, at + 1
        if byte < 0x80:
            return value, at
    return 0, len(data) + 1


def _wide_text(body: bytes, at: int) -> tuple[str, int]:
    (length,) = struct.unpack_from("<i", body, at)
    end = at + 4 + 2 * max(length, 0)
    return body[at + 4 : end].decode("utf-16-le"), end


class XlsBook:
    """Record numbers are those of Microsoft's [MS-XLS]. Calamine loads every sheet at once."""

    def __init__(self, data: bytes, stream: bytes, progress: Progress) -> None:
        self._data, self._stream = data, stream
        self._unicode = stream[4:6] == b"\x00\x06"  # Excel 97 and later.
        codes, formats, sheets = dict(BUILT_IN_FORMATS), [], []
        for kind, body in self._records(0):
            if kind == 0x2F:  # FilePass
                raise EncryptedError
            if kind == 0x41E and self._unicode:  # Format
                number, length = struct.unpack_from("<HH", body)
                codes[number] = self._text(body[4:], length)
            elif kind == 0xE0:  # XF
                formats.append(codes.get(struct.unpack_from("<H", body, 2)[0], ""))
            elif kind == 0x85 and body[5] == 0:  # BoundSheet8, for a worksheet
                info = SheetInfo(self._text(body[7:], body[6]), body[4] & 3 == 0)
                sheets.append((info, struct.unpack_from("<I", body)[0]))
        self.sheets = tuple(info for info, _ in sheets)
        self._extras = {
            info.name: self._survey(_Survey(info.name, formats), start, progress)
            for info, start in sheets
        }

    def _text(self, body: bytes, length: int) -> str:
        if not self._unicode:
            return body[:length].decode("windows-1252")
        width, encoding = (2, "utf-16-le") if body[0] & 1 else (1, "latin-1")
        return body[1 : 1 + width * length].decode(encoding)

    def _records(self, at: int) -> Iterator[tuple[int, bytes]]:
        """The records of the part that begins here, without those of charts inside it."""
        depth = 0
        while True:
            kind, size = struct.unpack_from("<HH", self._stream, at)
            at += 4 + size
            if kind == 0x809:  # BOF
                depth += 1
            elif kind == 0x0A:  # EOF
                depth -= 1
            if depth <= 0:
                return
            if depth == 1:
                yield kind, self._stream[at - size : at]

    def _survey(self, survey: _Survey, start: int, progress: Progress) -> Extras:
        for number, (kind, body) in enumerate(self._records(start)):
            if number % 20_000 == 0:
                progress(0.5, f"Checking {survey.name}")
            if kind in (0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E):
                row, column, style = struct.unpack_from("<3H", body)
                survey.cell(row, column, style, _xls_error(kind, body))
                if kind == 0x06:
                    survey.extras.formulas[column].add(row, column)
            elif kind == 0xBD:  # MulRk
                row, first = struct.unpack_from("<HH", body)
                for column, (style, _) in enumerate(struct.iter_unpack("<HI", body[4:-2]), first):
                    survey.cell(row, column, style)
            elif kind == 0x208 and body[12] & 0x20:  # Row
                survey.extras.hidden.add(struct.unpack_from("<H", body)[0])
            elif kind == 0xE5:  # MergeCells
                for corners in struct.iter_unpack("<4H", body[2:]):
                    survey.merge(*corners)
        return survey.extras

    def grid(self, name: str, progress: Progress) -> Grid:
        return Loading(self._data, name).grid(self._extras[name], progress)


def _xls_error(kind: int, body: bytes) -> int | None:
    if kind == 0x205 and body[7]:  # BoolErr
        return body[6]
    if kind == 0x06 and body[12:14] == b"\xff\xff" and body[6] == 2:  # Formula
        return body[8]
    return None
