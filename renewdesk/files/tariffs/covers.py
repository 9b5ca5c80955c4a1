"""Divides a rate manual among covers, so that each one's part reads like a plain tariff.

A manual has a column that names each row's cover, a column of values for each cover, or a sheet
for each.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from renewdesk.files.tariffs.columns import heads_numbers
from renewdesk.files.tariffs.labels import amount_key
from renewdesk.files.tariffs.scan import LEVEL_WORDS
from renewdesk.files.tariffs.sheet import Part, Sheet, quoted
from renewdesk.model.errors import Fault
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import find_name
from renewdesk.scenario.covers import MARK

_COVER_WORDS = {
    *("cover", "coverage", "peril", "deckung", "gefahr", "garantie", "couverture", "garanzia"),
}
_NO_VALUE = re.compile(r"[-–—]*|n/?a|n\.a\.")
_Place = tuple[int, int]


class CoverSheet(Sheet):
    """A sheet with one cover's cells moved together, and the other covers' left out."""

    def __init__(self, whole: Sheet) -> None:
        self.grid, self.height, self.width = whole.grid, whole.height, whole.width
        self.whole, self.cells = whole, [list(row) for row in whole.cells]
        self.header: str | None = (
            None  # Of its values, where the sheet has a column for each cover.
        )
        self.headings: dict[_Place, str] = {}  # The manual's own header of each such value.
        self._origins: dict[_Place, _Place] = {}

    def origin(self, row: int, column: int) -> _Place:
        return self._origins.get((row, column), (row, column))

    def put(self, row: int, column: int, origin: _Place | None) -> None:
        """None blanks the cell."""
        self.cells[row][column] = "" if origin is None else self.whole.text(*origin)
        self._origins[row, column] = origin or (row, column)

    def is_number(self, row: int, column: int) -> bool:
        return bool(self.text(row, column)) and self.whole.is_number(*self.origin(row, column))

    def is_value(self, row: int, column: int) -> bool:
        return bool(self.text(row, column)) and self.whole.is_value(*self.origin(row, column))

    def stored_number(self, row: int, column: int) -> float:
        place = self.origin(row, column) if self.text(row, column) else (-1, -1)
        return self.whole.stored_number(*place)

    def fault(self, row: int, column: int, message: str, fix: str) -> Fault:
        return self.whole.fault(*self.origin(row, column), message, fix)


def _is_left_empty(part: Part) -> bool:
    by_column = isinstance(part.sheet, CoverSheet) and part.sheet.header is not None
    return by_column and not any(part.sheet.text(*entry[1:]) for entry in part.entries)


def in_place(parts: Sequence[Part], notes: list[str]) -> Iterator[Part]:
    """Parts at their cells in the manual, without the tables that the cover leaves empty."""
    bases = [part for part in parts if amount_key(part.name) == "base"]
    if bases and all(map(_is_left_empty, bases)):
        notes.append(f"'{bases[0].name}' has no value in this cover's column, so none is read.")
    for part in parts:
        if not isinstance(sheet := part.sheet, CoverSheet):
            yield part
        elif not _is_left_empty(part):
            places = [sheet.origin(*entry[1:]) for entry in part.entries]
            if places[0] in sheet.headings:  # The user did not choose it, so doubts still count.
                part = replace(part, header=sheet.headings[places[0]], chosen=False)
            entries = (type(e)(e.levels, *at) for e, at in zip(part.entries, places, strict=True))
            yield replace(part, sheet=sheet.whole, entries=tuple(entries))


def cover_named(text: str, covers: Sequence[str]) -> str | None:
    at = find_name(text, covers) if text else None
    return None if at is None else covers[at]


def cover_mentioned(text: str, covers: Sequence[str]) -> str | None:
    """As in "Rates Liability 2026". Of two names, one must contain the other."""
    words = fold(text).replace("_", " ")
    found = [n for n in covers if re.search(rf"(?<!\w){re.escape(fold(n))}(?!\w)", words)]
    longest = max(found, key=len, default="")
    alone = bool(found) and all(fold(name) in fold(longest) for name in found)
    return cover_named(text, covers) or (longest if alone else None)


def _cover_columns(sheet: Sheet, covers: Sequence[str]) -> Iterator[tuple[int, int, range, range]]:
    """Each header of a column of covers, with its list's rows and columns."""
    for top, header in enumerate(sheet.cells):
        for at in (at for at, text in enumerate(header) if fold(text) in _COVER_WORDS):
            left = at - len(list(takewhile(bool, reversed(header[:at]))))
            columns, end = range(left, at + len(list(takewhile(bool, header[at:])))), top + 1
            while end < sheet.height and fold(sheet.text(end, at)) not in _COVER_WORDS:
                after_gap = not any(sheet.text(end - 1, column) for column in columns)
                filled = any(sheet.text(end, column) for column in columns)
                if after_gap and filled and not sheet.text(end, at):
                    break
                end += 1
            rows = range(top + 1, end)
            if len(columns) > 1 and any(cover_named(sheet.text(row, at), covers) for row in rows):
                yield top, at, rows, columns


def _by_rows(view: CoverSheet, cover: str, covers: Sequence[str], notes: list[str]) -> bool | None:
    """Whether the cover has rows; None if no column names covers."""
    sheet, found = view.whole, None
    for top, at, rows, columns in _cover_columns(sheet, covers):
        own, name, unknown = [], "", dict[str, None]()
        for row in (row for row in rows if any(sheet.text(row, column) for column in columns)):
            name = sheet.text(row, at) or name  # A cover may be named once, above its rows.
            if not name or cover_named(name, covers) == cover:
                own.append(row)
            elif cover_named(name, covers) is None:
                unknown[name] = None
        if unknown:
            notes.append(f"The rows of {quoted(unknown)} are not read: there is no such cover.")
        kept = [column for column in columns if column != at]
        sources = [top, *own] if own else []
        for down, row in enumerate((top, *rows)):
            for across, column in enumerate(columns):
                inside = down < len(sources) and across < len(kept)
                view.put(row, column, (sources[down], kept[across]) if inside else None)
        found = found or bool(own)
    if found is not None:
        _own_labels(view, cover, covers)
    return found


def _own_labels(view: CoverSheet, cover: str, covers: Sequence[str]) -> None:
    """The exported Tariff sheet has each cover's formula and amounts beside its list."""
    for row, texts in enumerate(view.cells):
        for at, text in enumerate(texts[:-1]):
            name, mark, label = text.partition(MARK)
            if mark and cover_named(name, covers) == cover:
                texts[at] = label
            elif mark:
                view.put(row, at, None)
                view.put(row, at + 1, None)


def _cover_heading(text: str, covers: Sequence[str]) -> str | None:
    return cover_mentioned(text, covers) if heads_numbers(text) else cover_named(text, covers)


def _value_columns(sheet: Sheet, covers: Sequence[str]) -> Iterator[tuple[int, range, range]]:
    """Each header row of covers' values, with the rows and the columns of those values."""

    def holds_values(row: int, columns: range) -> bool:
        texts = (sheet.text(row, at) for at in columns if not sheet.is_value(row, at))
        return all(_NO_VALUE.fullmatch(fold(text)) for text in texts)

    def heads_values(row: int, column: int) -> bool:
        """A column of levels starts with a blank too, beside Base."""
        text = fold(sheet.text(row, column))
        is_heading = bool(text) and text not in LEVEL_WORDS
        return is_heading and holds_values(row + 1, range(column, column + 1))

    def has_words(row: int, columns: range) -> bool:
        """A mistyped number among others does not end the table."""
        is_data = any(sheet.is_value(row, at) for at in columns)
        return not (is_data or holds_values(row, columns))

    for top, header in enumerate(sheet.cells):
        end = 0
        for first in (at for at, text in enumerate(header) if text):
            if first < end or _cover_heading(header[first], covers) is None:
                continue
            end = first + 1
            while heads_values(top, end):
                end += 1
            columns = range(first, end)
            bottom = top + 1
            while bottom < sheet.height and not has_words(bottom, columns):
                bottom += 1
            rows = range(top + 1, bottom)
            if any(sheet.is_value(row, at) for row in rows for at in columns):
                yield top, rows, columns


def _by_columns(view: CoverSheet, cover: str, covers: Sequence[str]) -> bool | None:
    """Whether the cover has a column of values; None if no cover has."""
    sheet, found = view.whole, None
    for top, rows, columns in _value_columns(sheet, covers):
        own = [at for at in columns if _cover_heading(sheet.text(top, at), covers) == cover]
        for row in (top, *rows):
            for at, column in enumerate(columns):
                view.put(row, column, (row, own[at]) if at < len(own) else None)
                if _NO_VALUE.fullmatch(fold(view.text(row, column))):
                    view.cells[row][column] = ""
        if len(own) < 2:  # Otherwise the reader chooses, as between "current" and "new".
            view.cells[top][columns[0]] = view.header = cover
        view.headings |= {(row, at): sheet.text(top, at) for row in rows for at in own}
        found = found or bool(own)
    return found


def sheet_of_cover(
    sheet: Sheet, cover: str, covers: Sequence[str], by_column: bool, notes: list[str]
) -> Sheet | bool:
    """The cover's part of a sheet; or else whether the sheet belongs to other covers.

    `by_column` says whether headers may name covers.
    """
    view = CoverSheet(sheet)
    found = _by_rows(view, cover, covers, notes)
    if found is None and (named := cover_mentioned(sheet.grid.sheet, covers)) is not None:
        return sheet if named == cover else True
    if found is None and by_column:
        found = _by_columns(view, cover, covers)
    return view if found else found is not None
