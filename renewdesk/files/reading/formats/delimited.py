"""CSV and TSV files, and cells pasted from Excel."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from renewdesk.files.reading.cells.building import MAX_LINES, build_grid, check_size
from renewdesk.files.reading.cells.grid import Grid
from renewdesk.files.reading.formats.printouts import (
    BARS,
    fixed_width_cutter,
    is_rule_line,
    unframed,
)
from renewdesk.files.reading.formats.quoting import RowShape, is_number, line_fields, records
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, silent
from renewdesk.scenario.sections.reading import ReadOptions

_DELIMITERS = "\t;,|"
_ONE_COLUMN = "\x1f"  # A delimiter that no line holds.
_LONGEST_LINE = 100_000
_PIECE = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CHOOSE_ENCODING = "Choose the encoding in the import preview (`encoding` in [portfolio.read])."


def marked_encoding(data: bytes) -> str | None:
    """The encoding indicated by a file's byte-order mark or pattern of zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd:
        return "utf-16-be"
    return None


def find_encoding(data: bytes, name: str, chosen: str | None) -> tuple[str, tuple[str, ...]]:
    """An encoding in which the whole file can be read, and a note if it was assumed."""
    known = chosen or marked_encoding(data)
    for encoding in [known] if known else ["utf-8", "windows-1252"]:
        line = _undecodable_line(data, encoding)
        if line is None:
            assumed = not known and encoding != "utf-8"
            note = "The file is not UTF-8, so it was read as Windows-1252. Check its accents."
            return encoding, (note,) if assumed else ()
        if not known and encoding == "utf-8" and _mostly_utf8(data):
            message = "The file is UTF-8, but this line holds a character that is not."
            raise InputError(
                Fault(message, "Retype it there, and save the file again.", name, line)
            )
    message = f"The text cannot be read as {known or 'UTF-8 or Windows-1252'}."
    raise InputError(Fault(message, _CHOOSE_ENCODING, sheet=name, row=line))


def _mostly_utf8(data: bytes) -> bool:
    text = data[: 8 * _PIECE].decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd")


def _undecodable_line(data: bytes, encoding: str) -> int | None:
    decoder, start = codecs.getincrementaldecoder(encoding)(), 0
    try:
        for start in range(0, len(data), _PIECE):
            decoder.decode(data[start : start + _PIECE], start + _PIECE >= len(data))
    except UnicodeError as error:
        return data.count(b"\n", 0, start + getattr(error, "start", 0)) + 1
    return None


def _lines(data: bytes, encoding: str, name: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(data), encoding=encoding, newline="")
    for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1):
        if len(line) == _LONGEST_LINE:
            message = f"The line is longer than {_LONGEST_LINE:,} characters."
            raise InputError(Fault(message, "Save the table as CSV or xlsx.", name, number))
        # Joined files repeat the byte-order mark; old programs pad with NUL and end with Ctrl+Z.
        yield line.strip("\ufeff\x1a").replace("\0", "")


def delimited_grid(data: bytes, name: str, options: ReadOptions, progress: Progress) -> Grid:
    encoding, notes = find_encoding(data, name, options.encoding)
    head = list(islice(_lines(data, encoding, name), 300))
    declared = re.fullmatch(r'"?sep=([^"\r\n])"?[,;\t]*\s*', head[0], re.I) if head else None
    top, printed = 1 if declared else 0, any(map(is_rule_line, head))
    sample = (
        [_without_borders(line) for line in head if not is_rule_line(line)] if printed else head
    )
    by_line = options.quotes == "within_line"
    cut = None if options.delimiter or declared else fixed_width_cutter(head)
    mark = options.delimiter or (declared[1] if declared else _find_delimiter(sample))
    usual = _usual_width(
        [line_fields(line, mark) for line in sample] if by_line else _sample_rows(sample, mark)
    )
    if cut is not None:
        mark, usual = _ONE_COLUMN, _usual_width([cut(line) for line in sample])
    shape = None if options.quotes else RowShape(sample, mark, usual)

    def rows() -> Iterator[list[str]]:
        lines: Iterator[str] = islice(_lines(data, encoding, name), top, None)
        if cut is not None:
            return map(cut, lines)
        lines = map(_without_borders, lines) if printed else lines
        # Between drawn borders, nothing is quoted over lines.
        if by_line or (printed and mark == "|" and not options.quotes):
            found: Iterator[list[str]] = (line_fields(line, mark) for line in lines)
        else:
            found = records(lines, mark, name, top, shape)
        return ([text.strip() for text in row] for row in found) if printed else found

    lines = max(data.count(b"\n"), data.count(b"\r"))
    if lines > MAX_LINES:  # Counted before any is kept. Quoted line breaks may account for it.
        for row, _ in enumerate(rows()):
            if row % 20_000 == 0 or row > MAX_LINES:
                check_size(name, row, 1)
                progress(0, f"Counting the rows of {name}")
    fields: dict[int, int] = {}

    def counted() -> Iterator[list[str]]:
        for row, record in enumerate(rows(), top):
            if len(record) != usual:
                fields[row] = len(record)
            yield record

    return replace(
        build_grid(counted(), name, progress, lines, top=top),
        sheet="",
        encoding=encoding,
        delimiter="" if mark == _ONE_COLUMN else mark,
        fields=fields,
        usual_fields=usual,
        notes=notes,
    )


def _without_borders(line: str) -> str:
    return unframed(line if line.isascii() else line.translate(BARS))


def _sample_rows(sample: list[str], delimiter: str) -> list[list[str]]:
    try:
        return [
            row for row in csv.reader(sample, delimiter=delimiter, skipinitialspace=True) if row
        ]
    except csv.Error:
        return []


def _usual_width(rows: list[list[str]]) -> int:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 1


def _one_column_of_amounts(rows: list[list[str]]) -> bool:
    """Whether the commas are inside numbers, under a header that has none."""
    amounts = [at for at, row in enumerate(rows) if is_number(",".join(row))]
    return 2 * len(amounts) >= len(rows) > 0 and amounts[0] > 0 and len(rows[amounts[0] - 1]) == 1


def _find_delimiter(sample: list[str]) -> str:
    """The delimiter that splits most lines into equally many fields, leaving few others inside."""

    def score(delimiter: str) -> float:
        rows = _sample_rows(sample, delimiter)
        width = _usual_width(rows)
        cut = [row for row in rows if len(row) == width > 1]
        if delimiter == "," and _one_column_of_amounts(rows):
            return 0
        fields = [text for row in cut for text in row]
        clean = sum(set(text).isdisjoint(_DELIMITERS) or is_number(text) for text in fields)
        return len(cut) + clean / width

    best = max(_DELIMITERS, key=score)
    return best if score(best) else _ONE_COLUMN


def pasted_grid(text: str) -> Grid:
    """Excel's clipboard text: tabs between cells, and quotes round a cell with a line break."""
    cell = re.compile(r'(?:"((?:[^"]|"")*+)"|([^\t\r\n]*))(\t|\r\n|\r|\n|\Z)')
    rows: list[list[str]] = [[]]
    for found in cell.finditer(text):
        quoted, bare, end = found.groups()
        if not found[0] and not rows[-1]:
            break
        rows[-1].append(bare if quoted is None else quoted.replace('""', '"'))
        if end != "\t":
            rows.append([])
    return replace(build_grid(rows[:-1], "Pasted cells", silent, len(rows)), sheet="")
