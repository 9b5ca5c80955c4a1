"""Splits a text file's lines into fields, and detects a stray quotation mark that merges rows."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from renewdesk.files.reading.cells.numbers import readings
from renewdesk.model.errors import Fault, InputError

QUOTES_SETTING = "portfolio.read.quotes"
_FIX = (
    "Remove or close it, or have quoted text end with its line "
    '(quotes = "within_line" in [portfolio.read], or the import preview).'
)


def is_number(text: str) -> bool:
    return bool(readings(text))


@cache
def _field(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(rf' *(?:"((?:[^"]|"")*"?)" *|([^{mark}]*))({mark}|\Z)')


def line_fields(line: str, delimiter: str) -> list[str]:
    """A quotation mark that is not closed within its line is text."""
    line = line.rstrip("\r\n")
    if '"' not in line:
        return [text.lstrip(" ") for text in line.split(delimiter)] if line else []
    fields = []
    for found in _field(delimiter).finditer(line):
        quoted, bare, end = found.groups()
        fields.append(bare if quoted is None else quoted.replace('""', '"'))
        if not end:
            break
    return fields


class RowShape:
    """What a row of this file looks like: how many fields it has, and which are numbers."""

    def __init__(self, sample: Sequence[str], delimiter: str, width: int) -> None:
        self._delimiter, self._width = delimiter, width
        rows = [line_fields(line, delimiter) for line in sample]
        rows = [row for row in rows if len(row) == width][1:]
        self._numeric = [
            at for at in range(width) if 2 * sum(is_number(row[at]) for row in rows) > len(rows)
        ]

    def _fits(self, line: str) -> bool:
        fields = line_fields(line, self._delimiter)
        if len(fields) != self._width:
            return False
        return 2 * sum(is_number(fields[at]) for at in self._numeric) >= len(self._numeric)

    def are_rows(self, lines: Sequence[str]) -> bool:
        """Whether lines that quotation marks join would be valid rows on their own."""
        whole = len(line_fields(lines[0], self._delimiter)) >= self._width
        fitting = sum(map(self._fits, lines[1:]))
        return fitting >= (1 if whole else 3) and (self._width > 1 or bool(self._numeric))


def records(
    lines: Iterable[str], delimiter: str, name: str, top: int, shape: RowShape | None
) -> Iterator[list[str]]:
    """The file's records. Without a `shape`, any quoted text may span lines."""
    pending: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            pending.append(line)
            yield line

    def stray(message: str) -> InputError:
        row = top + reader.line_num - len(pending) + 1
        return InputError(Fault(message, _FIX, name, row, setting=QUOTES_SETTING))

    reader = csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        pending.clear()
        try:
            record = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            # Text after a closing quote is harmless. An open quote would swallow other rows.
            if len(pending) > 1 or pending[0].count('"') % 2:
                raise stray('A quotation mark (") opens a text that is not closed.') from error
            record = next(csv.reader(pending, delimiter=delimiter, skipinitialspace=True))
        if len(pending) > 1 and shape and shape.are_rows(pending):
            raise stray(
                'A quotation mark (") opens a text that would swallow the rows down to '
                f"row {top + reader.line_num}."
            )
        yield record
