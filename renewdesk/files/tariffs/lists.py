"""Long lists: a column of factors, a column of levels, and columns of values."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from renewdesk.files.tariffs.columns import heads_numbers
from renewdesk.files.tariffs.intervals import FROM, TO, joined
from renewdesk.files.tariffs.labels import SPACED_CROSS, amount_key, is_total
from renewdesk.files.tariffs.scan import FACTOR_WORDS, LEVEL_WORDS, Scan
from renewdesk.files.tariffs.sheet import Entry
from renewdesk.model.tables.spellings import fold
from renewdesk.scenario.sections.tariff import CROSS

_YEAR = re.compile(r"20\d\d")
_REACH = 4  # How many columns away from the factors their levels are sought.


class _List(NamedTuple):
    top: int  # The header's row, or the row above a list without one.
    factor: int
    level: int
    columns: list[int]  # All of them.


def read_lists(scan: Scan) -> bool:
    """Whether the sheet has any."""
    lists = _by_headers(scan) or _by_content(scan) or _three_bare_columns(scan)
    for found in lists:
        _read(scan, found)
    return bool(lists)


def _runs(words: list[str]) -> Iterator[list[int]]:
    """A header row's lists: one ends at a blank, or where its first header comes again."""
    run: list[int] = []
    for at, word in enumerate([*words, ""]):
        again = run and word == words[run[0]] and any(words[i] in LEVEL_WORDS for i in run)
        if run and (
            not word or (again and words[at + 1 : at + 2] == words[run[0] + 1 : run[0] + 2])
        ):
            yield run
            run = []
        if word:
            run.append(at)


def _up_to_a_block(scan: Scan, top: int) -> list[int]:
    """The columns with a header in this row, before any factor's block."""
    columns: list[int] = []
    for at, header in enumerate(scan.sheet.cells[top]):
        name = scan.factors.named(header) if header and not scan.text(top, at - 1) else None
        if columns[2:] and name and scan.factors.accepts(name, scan.text(top + 1, at)):
            break
        if header:
            columns.append(at)
    return columns


def _by_headers(scan: Scan) -> list[_List]:
    sheet = scan.sheet
    for top, header in enumerate(sheet.cells):
        words, rows = [fold(text) for text in header], range(top + 1, sheet.height)
        # One list may have spacer columns between its headers.
        count = sum(word in LEVEL_WORDS for word in words)
        lists = []
        for run in [_up_to_a_block(scan, top)] if count == 1 else _runs(words):
            levels = [at for at in run if words[at] in LEVEL_WORDS]
            if len(levels) != 1 or len(run) < 3:
                continue
            # "Factor" also heads multipliers, so the cells below decide.
            names = [
                a for a in run if words[a] in FACTOR_WORDS and not sheet.holds_numbers(a, rows)
            ]
            if len(names) == 1 and (
                names[0] < levels[0] or any(sheet.holds_numbers(at, rows) for at in run)
            ):
                lists.append(_List(top, names[0], levels[0], run))
        if lists:
            return lists
    return []


def _level_rows(scan: Scan, names: Sequence[str | None], level: int) -> list[int]:
    """The rows on which a factor's name, given there or above, meets one of its levels."""
    sheet = scan.sheet
    return [
        row
        for row, name in enumerate(names)
        if name is not None
        and scan.factors.accepts(name, sheet.text(row, level))
        and any(sheet.is_value(row, at) for at in range(sheet.width) if at != level)
    ]


def _by_content(scan: Scan) -> list[_List]:
    sheet, lists = scan.sheet, list[_List]()
    for factor in range(sheet.width):
        names: list[str | None] = []
        for row in range(sheet.height):
            text = sheet.text(row, factor)
            names.append(scan.factors.named(text) if text else names[-1] if names else None)
        if not any(names):
            continue
        near = [*range(factor + 1, factor + _REACH), *range(factor - 1, factor - _REACH, -1)]
        hits = {at: _level_rows(scan, names, at) for at in near}
        # A block's name is above its levels; only a list's is beside them.
        beside = [at for at in near if any(sheet.text(row, factor) for row in hits[at])]
        level = max(beside, key=lambda at: len(hits[at]), default=None)
        if level is not None and len(hits[level]) > 1:
            lists.append(_around(scan, hits[level][0], factor, level))
    return lists


def _around(scan: Scan, first: int, factor: int, level: int) -> _List:
    """The list of which `first` is a row."""
    sheet, rows = scan.sheet, range(first, scan.sheet.height)
    left, right = min(factor, level), max(factor, level) + 1
    while any(sheet.text(row, left - 1) for row in rows):
        left -= 1
    while any(sheet.text(row, right) for row in rows):
        right += 1
    columns, top = list(range(left, right)), first - 1
    while top >= 0:
        texts = [sheet.text(top, at) for at in (factor, level)]
        has_value = any(sheet.is_value(top, at) for at in columns)
        heads_years = all(texts) and any(_YEAR.fullmatch(sheet.text(top, at)) for at in columns)
        if any(texts) and (heads_years or not has_value) and not scan.is_amount(texts[0]):
            break
        top -= 1
    return _List(top, factor, level, columns)


def _three_bare_columns(scan: Scan) -> list[_List]:
    sheet = scan.sheet
    rows = range(sheet.height)
    if sheet.width != 3 or not all(sheet.text(row, 0) and sheet.is_number(row, 2) for row in rows):
        return []
    # Numbers in the second column are a list's levels only if the first repeats its factors.
    repeats = len({row[0] for row in sheet.cells}) < sheet.height
    return [_List(-1, 0, 1, [0, 1, 2])] if repeats or not sheet.holds_numbers(1, rows) else []


def _bounds(scan: Scan, found: _List) -> tuple[int, int] | None:
    """The From and To columns, if there are any."""
    words = {at: fold(scan.sheet.text(found.top, at)) for at in found.columns}
    pairs = (at for at in words if FROM.search(words[at]) and TO.search(words.get(at + 1, "")))
    return next(((at, at + 1) for at in pairs), None)


def _read(scan: Scan, found: _List) -> None:
    sheet, top, bounds = scan.sheet, found.top, _bounds(scan, found)
    rows = range(top + 1, sheet.height)
    rest = [at for at in found.columns if at not in (found.factor, found.level, *(bounds or ()))]
    values = [a for a in rest if sheet.holds_numbers(a, rows) or heads_numbers(sheet.text(top, a))]
    if not rest:
        return
    chosen = scan.choose(top, values or rest[:1], rows)
    scan.take(range(top, sheet.height), found.columns)
    if chosen is None:
        return
    tables: dict[str, list[Entry]] = {}
    spelling: dict[str, str] = {}
    for name, level, row in _rows(scan, found, bounds, chosen[0]):
        first = spelling.setdefault(fold(name), name) if level else spelling.get(fold(name), name)
        tables.setdefault(first, []).append(Entry((level,), row, chosen[0]))
    for name, entries in tables.items():
        words = (sheet.text(entry.row, at) for entry in entries for at in rest if at not in values)
        _add(scan, name, entries, chosen[1], " ".join([name, *words]))


def _rows(
    scan: Scan, found: _List, bounds: tuple[int, int] | None, value: int
) -> Iterator[tuple[str, str, int]]:
    """Each row's factor, level and position."""
    sheet, name, columns = scan.sheet, "", (found.factor, found.level, value)
    header = [sheet.text(found.top, at) for at in columns]
    for row in range(found.top + 1, sheet.height):
        own, level, number = texts = [sheet.text(row, at) for at in columns]
        if any(header) and texts == header:
            name = ""  # The header again, above the next list.
            continue
        if bounds is not None and (found.level in bounds or not level):
            low, high = (sheet.text(row, at) for at in bounds)
            level = joined(low, high) if low or high else ""
        name = own or name  # A factor may be named once, above or beside its levels.
        if not (level or number or scan.is_amount(own)):
            continue
        if is_total(name) and scan.factors.named(name) is None and not scan.chooser.for_formula:
            scan.found.notes.append(f"The row '{name}' is not part of the tariff, and is left out.")
        elif scan.is_amount(level) and not name:
            yield level, "", row
        elif not name and not sheet.is_value(row, value):
            scan.found.notes.append(
                f"Row {sheet.grid.top + row + 1} has no factor and no number, and is left out."
            )
        elif not name:
            fault = sheet.fault(row, value, "This value has no factor.", "Name it in this row.")
            scan.found.faults.append(fault)
        else:
            yield name, level, row


def _add(scan: Scan, name: str, entries: list[Entry], header: str, context: str) -> None:
    labels, factors = [entry.levels[0] for entry in entries], scan.factors
    known = factors.named(name) is not None
    if not any(labels) or (len(entries) == 1 and scan.is_amount(name) and not known):
        for entry in entries:
            scan.add([name], [entry._replace(levels=())], header)
    elif factors.names and not known and all(map(amount_key, labels)):
        for label, entry in zip(labels, entries, strict=True):
            scan.add([label], [entry._replace(levels=())], header)
    elif not known and len(names := SPACED_CROSS.split(name, 1)) == 2:
        pairs = [
            entry._replace(levels=tuple(SPACED_CROSS.split(entry.levels[0], 1)))
            for entry in entries
        ]
        if all(len(entry.levels) == 2 for entry in pairs):
            scan.add(names, pairs, header)
        else:
            lone = next(entry for entry in pairs if len(entry.levels) < 2)
            message = f"'{lone.levels[0]}' is not a pair of levels of '{name}'."
            fault = scan.sheet.fault(lone.row, lone.column, message, f"Write A{CROSS}B.")
            scan.found.faults.append(fault)
    else:
        scan.add(
            [name if known else scan.factor_of([name], labels) or name], entries, header, context
        )
