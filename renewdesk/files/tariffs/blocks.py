"""Blocks: a factor's levels in a column, with columns of values beside them."""

from collections.abc import Sequence
from itertools import product

from renewdesk.files.tariffs.columns import heads_numbers, is_proposed
from renewdesk.files.tariffs.intervals import FROM, TO, are_bounds, joined
from renewdesk.files.tariffs.labels import is_total
from renewdesk.files.tariffs.scan import LEVEL_WORDS, Scan
from renewdesk.files.tariffs.sheet import POINT_AT_CELLS, Entry
from renewdesk.files.tariffs.two_way import read_two_way
from renewdesk.model.tables.spellings import fold

_NEAR = 4  # A block has a number this close to its corner. Pages of text are skipped quickly.


def read_block(scan: Scan, top: int, column: int) -> bool:
    """Reads the block whose top left corner is this cell, if there is one. It may be blank."""
    corner = scan.text(top, column)
    near = product(range(top + 1, top + 1 + _NEAR), range(column + 1, column + 1 + _NEAR))
    if not (any(scan.is_value(*cell) for cell in near) or _headed(scan, top, column + 1)):
        return False
    rows = _rows(scan, top, column)
    if not rows and scan.factors.named(corner) and scan.is_value(top + 1, column + 1):
        message = f"'{corner}' has no levels below it."
        scan.found.faults.append(scan.sheet.fault(top + 1, column, message, POINT_AT_CELLS))
    if not rows or _is_title(scan, top, column, rows):
        return False
    if scan.text(top + 1, column - 1) and not scan.sheet.text(top, column - 1):
        return False  # This heads the values of whatever starts below it, on the left.
    above = scan.text(top - 1, column) or scan.text(top - 2, column)
    headings = [corner, above, scan.sheet.grid.sheet]
    if read_two_way(scan, top, column, rows, headings) or _read_reversed(scan, top, column):
        return True
    labels, names, first = _labels(scan, top, column, rows, headings)
    has_values = any(scan.is_value(row, first) for row in rows)
    if not names or not (has_values or _headed(scan, top, first)):
        return False
    right = _right_end(scan, top, first, rows)
    columns = [at for at in range(first, right) if scan.sheet.holds_numbers(at, rows)] or [first]
    chosen = scan.choose(top, columns, rows) if scan.text(top, first) else (first, "")
    scan.take([top, *rows], range(column, right))
    if chosen is not None:
        entries = [Entry(label, row, chosen[0]) for label, row in zip(labels, rows, strict=True)]
        scan.add(names, entries, chosen[1], f"{above} {corner}")
        if is_proposed(above) and scan.factors.named(above) is None:
            scan.found.notes.append(f"The table under '{above}' is read as today's tariff.")
    return True


def _read_reversed(scan: Scan, top: int, column: int) -> bool:
    """A block whose last column, not its first, holds a known factor's levels."""
    last = column
    while scan.is_value(top + 1, last) and scan.text(top, last + 1):
        last += 1
    name = scan.text(top, last)
    if (
        last == column
        or scan.is_value(top + 1, last + 1)
        or scan.factors.mentioned(scan.text(top, column))
    ):
        return False
    if scan.factors.named(name) is None or not (rows := _rows(scan, top, last)):
        return False
    chosen = scan.choose(top, range(column, last), rows)
    if chosen is not None:
        entries = [Entry((scan.text(row, last),), row, chosen[0]) for row in rows]
        scan.add([name], entries, chosen[1])
    scan.take([top, *rows], range(column, last + 1))
    return True


def _headed(scan: Scan, top: int, column: int) -> bool:
    """Whether values belong in this column of a known factor's block, though it has none."""
    known = scan.factors.named(scan.text(top, column - 1)) is not None
    return known and heads_numbers(scan.text(top, column))


def _rows(scan: Scan, top: int, column: int) -> list[int]:
    """Down to a blank row, or to the next block. A known factor's levels go on after blanks."""
    factors, rows, gap = scan.factors, list[int](), False
    name, header = factors.mentioned(scan.text(top, column)), scan.text(top, column + 1)
    for row in range(top + 1, scan.sheet.height):
        label, beside = scan.text(row, column), scan.text(row, column + 1)
        if name is not None and factors.accepts(name, label):
            gap = False
        elif not label:
            # The lowest band of From and To columns may have no From.
            if row > top + 1 or not (beside and scan.is_value(row + 1, column)):
                gap = True
                if name is None:
                    break
                continue
        elif (gap and not is_total(label)) or (name is not None and scan.is_amount(label)):
            break
        elif rows and not scan.is_value(row, column + 1):
            repeats_header = bool(header) and beside == header
            if repeats_header or factors.named(label):
                break
        rows.append(row)
    return rows


def _is_title(scan: Scan, top: int, column: int, rows: list[int]) -> bool:
    """Whether the next row is a header, or amounts of money follow in place of levels."""
    first, known = scan.text(rows[0], column), scan.factors.named(scan.text(top, column))
    if known is not None and scan.factors.accepts(known, first):
        return False
    if scan.is_amount(first):
        labels = [scan.text(row, column) for row in rows]
        named = bool(scan.factors.names) or not scan.text(top, column + 1)
        return named or all(map(scan.is_amount, labels))
    has_value = any(scan.is_value(rows[0], column + at) for at in range(_NEAR + 1))
    if scan.factors.names and known is None and scan.text(rows[0], column + 1) and not has_value:
        return True
    if scan.text(top, column + 1):
        return not scan.text(top, column) and bool(scan.factors.named(first))
    beside = scan.text(rows[0], column + 1)
    return not scan.is_value(rows[0], column + 1) or bool(
        scan.factors.mentioned(first) or fold(first) in LEVEL_WORDS or not beside
    )


def _labels(
    scan: Scan, top: int, column: int, rows: list[int], headings: list[str]
) -> tuple[list[tuple[str, ...]], list[str], int]:
    """Each row's levels, their factors' names, and the first column after them."""
    first, second = ([scan.text(row, at) for row in rows] for at in (column, column + 1))
    corner, header, after = headings[0], scan.text(top, column + 1), column + 1
    if _are_from_and_to(scan, top, column, rows):
        first = [
            low if is_total(low) else joined(low, high)
            for low, high in zip(first, second, strict=True)
        ]
        after += 1
        if FROM.fullmatch(fold(corner)):
            headings = ["", *headings[1:]]
    elif header and any(second) and not scan.sheet.holds_numbers(after, rows):
        # A second column of text holds another factor, the levels after their codes, or comments.
        other = scan.factors.named(header) or scan.factors.owner(second)
        name = scan.factors.mentioned(corner) or scan.factors.owner(first)
        if any(scan.is_value(row, after + 1) for row in rows):
            after += 1
            if other and name and other != name and len(set(first)) < len(first):
                return list(zip(first, second, strict=True)), [name, other], after
            if other and not (name and any(scan.factors.accepts(name, x) for x in first)):
                first, headings = second, [header, *headings]
    if scan.factors.named(corner):
        return [(label,) for label in first], [corner], after
    own = headings[1] if fold(corner) in LEVEL_WORDS or not headings[0] else corner
    name = scan.factor_of(headings, first) or ((own or corner) if corner else "")
    return [(label,) for label in first], [name] if name else [], after


def _are_from_and_to(scan: Scan, top: int, column: int, rows: Sequence[int]) -> bool:
    rows = [row for row in rows if not is_total(scan.text(row, column))]
    if not scan.sheet.holds_numbers(column + 2, rows):
        return False
    low, high = (fold(scan.text(top, at)).replace("_", " ") for at in (column, column + 1))
    if FROM.search(low) and TO.search(high):
        return True
    lows, highs = ([scan.text(row, at) for row in rows] for at in (column, column + 1))
    return not heads_numbers(high) and are_bounds(lows, highs)


def _right_end(scan: Scan, top: int, first: int, rows: list[int]) -> int:
    """Further columns belong to the block while they have a header and start no other block."""
    right = first + 1
    while (header := scan.text(top, right)) and not scan.is_amount(header):
        earlier = [scan.text(top, at) for at in range(first, right)]
        cells = [scan.text(row, right) for row in rows]
        if scan.is_value(rows[0], right + 1) and header not in earlier:
            name = scan.factors.named(header)
            is_factor = name is not None and scan.factors.accepts(name, cells[0])
            is_text = not scan.sheet.holds_numbers(right, rows)
            has_levels = is_text and (not scan.factors.names or scan.factors.owner(cells))
            if is_factor or has_levels or scan.text(top, right + 1) in earlier:
                break
        right += 1
    return right
