"""Tables with a factor's levels across the top: two-way tables, and one factor in a row."""

import re

from renewdesk.files.tariffs.columns import heads_numbers
from renewdesk.files.tariffs.labels import SPACED_CROSS
from renewdesk.files.tariffs.scan import Scan
from renewdesk.files.tariffs.sheet import Entry

_BETWEEN = re.compile(r"\s*[×*/\\|]\s*| (?:x|by|vs\.?|and) ", re.IGNORECASE)


def read_two_way(scan: Scan, top: int, column: int, rows: list[int], headings: list[str]) -> bool:
    """`top` and `column` are the corner, and `headings` the texts in it and above it."""
    headers: list[str] = []
    while header := scan.text(top, column + 1 + len(headers)):
        headers.append(header)
    if len(headers) < 2 or any(map(scan.chooser.is_wanted, headers)):
        return False
    if not any(scan.is_value(row, column + 1) for row in rows):
        return False
    labels = [scan.text(row, column) for row in rows]
    hint = " ".join([*headings, scan.text(top - 1, column + 1)])
    down, across = _factors(scan, headings, labels, headers, hint)
    if across is None or (down is None and len(rows) > 1):
        return False
    columns = range(column + 1, column + 1 + len(headers))
    if down is None:
        entries = [
            Entry((header,), rows[0], at) for header, at in zip(headers, columns, strict=True)
        ]
        scan.add([across], entries, labels[0])
    else:
        entries = [
            Entry((label, header), row, at)
            for label, row in zip(labels, rows, strict=True)
            for header, at in zip(headers, columns, strict=True)
            if scan.text(row, at)
        ]
        scan.add([down, across], entries)
    scan.take([top, *rows], [column, *columns])
    return True


def _factors(
    scan: Scan, headings: list[str], labels: list[str], headers: list[str], hint: str
) -> tuple[str | None, str | None]:
    """The factors down the side and across the top."""
    factors = scan.factors

    def fit(name: str, texts: list[str]) -> bool:
        return 2 * sum(factors.accepts(name, text) for text in texts) > len(texts)

    for heading in headings[:2]:
        names = [factors.mentioned(name) for name in _BETWEEN.split(heading)]
        if len(names) == 2 and names[0] and names[1]:
            for down, across in ((names[0], names[1]), (names[1], names[0])):
                if fit(down, labels) and fit(across, headers):
                    return down, across
    crossed = SPACED_CROSS.split(headings[0], 1)
    if len(crossed) == 2 and not any(map(heads_numbers, headers)):
        return crossed[0], crossed[1]
    owner, corner = factors.owner(headers, hint), factors.mentioned(headings[0])
    if corner is not None and corner != owner and fit(corner, labels):
        return corner, owner
    side = factors.owner(labels, hint)
    if side is None and len(labels) == 1 and corner is not None and fit(corner, headers):
        return None, corner
    return None if side == owner else side, owner
