"""Scans an xlsx sheet's XML, in blocks of whole rows, for what calamine does not report."""

import re
from collections import Counter
from functools import lru_cache

import numpy as np

from renewdesk.files.reading.cells.building import HARMLESS_CELLS, Extras, check_size
from renewdesk.files.reading.cells.grid import NO_RESULT, Area, column_at, is_error, letter
from renewdesk.files.reading.formats.values import padding
from renewdesk.model.arrays import Ints

_CELL = rb'<c r="([A-Z]+)([0-9]+)"'
_FORMULA = rb"<f\b[^>]*+(?:(?<=/)>|>[^<]*+</f>)"
_FILLED = re.compile(_CELL + rb"[^>]*+(?<!/)>(?!</c>)")
_STYLED = re.compile(_CELL + rb'[^>]*? s="([0-9]+)"[^>]*+(?<!/)>')
_ERRORS = re.compile(_CELL + rb'[^>]*? t="e"[^>]*+(?<!/)>(?:' + _FORMULA + rb")?(?:<v>([^<]*))?")
_RESULTS = re.compile(
    _CELL + rb"([^>]*+)><f\b([^>]*+)(?:(?<=/)>|>([^<]*+)</f>)(<v\b[^>]*>|<is)?([^<]*)"
)
_SHARED_FORMULA = re.compile(rb' si="([0-9]+)"')
_ZEROS = (b"0", b"0.0", b"0.00")
_LONG = re.compile(_CELL + rb"([^>]*+)><v>([0-9]{16,40})<")
_SHARED = re.compile(rb't="s"[^>]*>\s*<v>([0-9]{1,9})<')
_HIDDEN = re.compile(rb'<row r="([0-9]+)"[^>]*? (?:hidden="(?:1|true)"|ht="0")')
_MERGED = re.compile(rb'<mergeCell [^>]*?ref="([^"]+)"')
_UNUSUAL = re.compile(rb'<(?:c|row)(?:[>/\t\r\n]| (?!r="[A-Z]*[0-9]+"))')
_TAG = re.compile(rb"<(c|row)(?=[\s>/])([^>]*?)(/?)>")
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*["']([^"']*)""")


@lru_cache(maxsize=2_000)
def _column(letters: bytes) -> int:
    return column_at(letters.decode())


def beyond_dates(block: bytes, row: int) -> str:
    """The first formatted cell of this row whose number is too large for a date or duration."""
    cells = re.findall(
        rb'<c r="([A-Z]+%d)"[^>]*? s="[^>]*>(?:%b)?<v>([-+.0-9Ee]+)<' % (row, _FORMULA), block
    )
    return next((cell.decode() for cell, value in cells if abs(float(value)) >= 1e9), "")


class _Tags:
    """Rewrites the row and cell tags of other programs as Excel writes them."""

    def __init__(self, row: int = 0) -> None:
        self._row, self._column = row, 0  # The current position, for cells that have no address.

    def usual(self, block: bytes) -> bytes:
        return _TAG.sub(self._usual_tag, block)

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


class Extent:
    """Rejects a sheet that reaches too far, before calamine may allocate anything."""

    def __init__(self, name: str, string_lengths: Ints) -> None:
        self._name, self._string_lengths = name, string_lengths
        self._tags: _Tags | None = None
        self._long_strings = string_lengths.size > 0 and string_lengths.max() > 100
        self._rows = self._columns = self._filled = 0
        self.text_bytes = 0  # Calamine copies a shared text into every cell that has it.

    @property
    def unusual(self) -> bool:
        return self._tags is not None

    def read(self, block: bytes) -> None:
        if self.unusual or not self._count_if_harmless(block):
            if not self.unusual and _UNUSUAL.search(block):
                self._tags = _Tags(self._rows)
            block = self._tags.usual(block) if self._tags else block
            self._measure(block)
        if self._long_strings:
            used = np.array(list(map(int, _SHARED.findall(block))), dtype=np.int64)
            self.text_bytes += int(self._string_lengths.take(used, mode="clip").sum())

    def _count_if_harmless(self, block: bytes) -> bool:
        """The fast path, for a block in Excel's own form that adds no column or row digit."""
        digits, last = len(str(self._rows)), block.rfind(b"</c>")
        if not self._filled or digits > 6 or 10**digits * self._columns > HARMLESS_CELLS:
            return False
        known = "|".join(letter(at) for at in range(26, self._columns)) or "A"
        address = f"(?:[A-{letter(min(self._columns, 26) - 1)}]|{known})[0-9]{{1,{digits}}}"
        found = _FILLED.match(block, max(block.rfind(b"<c ", 0, last), 0))
        if not found or re.search(f'<c(?! r="{address}")'.encode(), block):
            return False
        if re.search(b'<row(?! r=")', block):
            return False
        self._rows = max(self._rows, int(found[2]))
        self._filled += block.count(b"</c>")
        return True

    def _measure(self, block: bytes) -> None:
        cells = _FILLED.findall(block)
        if cells:
            columns = max(
                column_at(letters[:8].decode()) for letters in {cell[0] for cell in cells}
            )
            self._columns = max(self._columns, columns + 1)
            self._rows = max(self._rows, *map(int, {cell[1] for cell in cells}))
            self._filled += len(cells)
            check_size(self._name, self._rows, self._columns, self._filled)


class Scan:
    """Gathers errors, formulas without results, formats, hidden rows and merges."""

    def __init__(self, formats: dict[bytes, str], unusual: bool) -> None:
        self._formats, self._tags = formats, _Tags() if unusual else None
        self._padding = {
            style: found for style, code in formats.items() if (found := padding(code))
        }
        self._extras, self._first = Extras(), True
        self._zeros: list[tuple[bytes, bytes]] | None = []  # None once any formula has a result.
        self._shared_sums: set[bytes] = set()

    def read(self, block: bytes) -> None:
        if b"\n" in block or b"\t" in block or b"> <" in block:
            block = re.sub(rb">\s+<", b"><", block)
        if self._tags:
            block = self._tags.usual(block)
        if self._formats and (self._first or self._padding):
            self._read_styles(block, self._first)
        self._first = False
        self._read_unreadable(block)
        if b"hidden=" in block or b'ht="0"' in block:
            self._extras.hidden.update(int(row) - 1 for row in _HIDDEN.findall(block))
        if b"<mergeCell " in block:
            areas = (Area.parse(ref.decode("ascii")) for ref in _MERGED.findall(block))
            self._extras.merged += filter(None, areas)

    def _read_styles(self, block: bytes, first: bool) -> None:
        styled = _STYLED.findall(block)
        if first:
            uses = Counter((letters, style) for letters, _, style in styled)
            for (letters, style), _ in reversed(uses.most_common()):
                self._extras.formats[_column(letters)] = self._formats.get(style, "")
        for letters, row, style in styled if self._padding else ():
            if style in self._padding:
                self._extras.padded[_column(letters)][int(row) - 1] = self._padding[style]

    def _read_unreadable(self, block: bytes) -> None:
        for letters, row, value in _ERRORS.findall(block) if b't="e"' in block else ():
            text = value.decode("utf-8", "replace")
            self._put(letters, row, text if is_error(text) else "#ERROR!")
        for letters, row, attributes, kind, formula, saved, value in (
            _RESULTS.findall(block) if b"<f" in block else ()
        ):
            self._add_formula(_column(letters), int(row) - 1, kind, formula, value in _ZEROS)
            empty_text = saved == b"<is" or (saved and b't="str"' in attributes)
            if not value and not empty_text:
                self._put(letters, row, NO_RESULT)
            elif value not in _ZEROS:
                self._zeros = None
            elif self._zeros is not None:
                self._zeros.append((letters, row))
        if re.search(rb"<v>[0-9]{16}", block):  # More digits than a float keeps.
            for letters, row, attributes, digits in _LONG.findall(block):
                if b' t="' not in attributes or b't="n"' in attributes:
                    self._put(letters, row, digits.decode())

    def _add_formula(self, column: int, row: int, kind: bytes, text: bytes, is_zero: bool) -> None:
        formulas = self._extras.formulas[column]
        formulas.add(row, column, text.decode("utf-8", "replace"), is_zero)
        # A formula that was filled across has its text only in the first cell.
        if kind and (shared := _SHARED_FORMULA.search(kind)):
            if text and formulas.sums[-1:] == [row]:
                self._shared_sums.add(shared[1])
            elif not text and shared[1] in self._shared_sums:
                formulas.sums.append(row)

    def _put(self, letters: bytes, row: bytes, text: str) -> None:
        self._extras.texts[_column(letters)][int(row) - 1] = text

    def finish(self, uncalculated: bool) -> Extras:
        # Programs that cannot calculate save 0 for every formula, and ask Excel to calculate.
        for letters, row in (self._zeros or ()) if uncalculated else ():
            self._put(letters, row, NO_RESULT)
        self._extras.asks_to_calculate = uncalculated
        return self._extras
