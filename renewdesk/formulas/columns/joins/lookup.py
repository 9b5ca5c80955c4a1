"""XLOOKUP: finds each row's match in another table."""

from collections.abc import Sequence

import numpy as np

from renewdesk.formulas.columns.cells.coercion import as_numbers
from renewdesk.formulas.columns.cells.scope import ERROR_SKIPPED
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    ERROR,
    NA,
    NUMERIC,
    TEXT,
    WRITTEN,
    Values,
    chosen,
    gathered,
    of_kind,
)
from renewdesk.formulas.columns.joins.accounts import Join, account, with_conflicts
from renewdesk.formulas.columns.joins.keys import Keys, matched, ranked, together
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.precision import are_equal
from renewdesk.model.tables.join_account import JoinAccount


def _rows_by_key(keys: Keys, last: bool, among: Mask | None = None) -> Ints:
    """The other table's first or last row with each code, or −1."""
    size = len(keys.other)
    rows = np.arange(size) if among is None else np.flatnonzero(among)
    found = np.full(keys.limit, -1 if last else size)
    (np.maximum if last else np.minimum).at(
        found, keys.other if among is None else keys.other[rows], rows
    )
    found[found == size] = -1
    return found


def _differ(values: Values, a: Ints, b: Ints) -> Mask:
    one, other = values.take(a), values.take(b)
    differ = (one.kinds != other.kinds) | ~are_equal(one.numbers, other.numbers)
    if values.has(WRITTEN) and (one.codes != other.codes).any():
        lowered = values.labels.lowered
        differ = differ | (one.are(WRITTEN) & (lowered[one.codes] != lowered[other.codes]))
    return np.broadcast_to(differ, len(a))


def _exact(
    join: Join, pairs: Sequence[tuple[Values, Values]], last: bool
) -> tuple[Keys, Ints, Ints]:
    """The keys, each row's match, and the row that is taken for each of the other's keys."""
    keys = together([matched(*pair, join.sizes) for pair in pairs], join.sizes)
    by_key = _rows_by_key(keys, last)
    rows, taken = by_key[keys.own], by_key[keys.other]
    repeats = np.flatnonzero(taken != np.arange(len(taken)))
    if any(
        (gathered(b.codes, repeats) != gathered(b.codes, taken[repeats])).any() for _, b in pairs
    ):
        # The table has two spellings of a key, such as 01 and 1, so the same spelling comes first.
        strict = together([matched(*pair, join.sizes, exactly=True) for pair in pairs], join.sizes)
        by_key = _rows_by_key(strict, last)
        spelt = by_key[strict.own]
        rows = np.where(spelt >= 0, spelt, rows)
        is_unclear = np.isin(keys.other, keys.own[spelt < 0])  # Asked for in a third spelling.
        taken = np.where(is_unclear, taken, by_key[strict.other])
    return keys, rows, taken


def _next_smaller(join: Join, key: Values, column: Values, last: bool) -> tuple[Keys, Ints, Ints]:
    keys, rows, taken = _exact(join, [(key, column)], last)
    blank = key.are(BLANK) & (rows < 0)
    if column.has(NUMERIC) and blank.any():
        key = chosen(blank, as_numbers(join.own.within(blank), of_kind(BLANK)), key)
    for as_texts in (False, True):
        if key.has(TEXT if as_texts else NUMERIC):
            ranks, asks, offers = ranked(key, column, join.sizes, as_texts)
            by_rank = _rows_by_key(ranks, last, offers)
            below = np.maximum.accumulate(np.where(by_rank >= 0, np.arange(ranks.limit), 0))
            rows = np.where(asks & (rows < 0), by_rank[below][ranks.own], rows)
    return keys, rows, taken


def look_up(
    join: Join, pairs: Sequence[tuple[Values, Values]], results: Values, smaller: bool, last: bool
) -> tuple[Values, Mask, JoinAccount]:
    """The results, with #N/A in the rows of the mask, which have no match.

    `pairs` are the parts of the key: this table's, and the other's.
    """
    keys, rows, taken = (
        _next_smaller(join, *pairs[0], last) if smaller else _exact(join, pairs, last)
    )
    missing = rows < 0
    values = results.take(rows).failing(missing, NA) if join.other.size else of_kind(NA)
    for own, other in pairs:
        join.other.note(ERROR_SKIPPED, other.are(ERROR))
        missing = missing & ~own.are(ERROR)
    is_taken = np.zeros(join.other.size + 1, dtype=bool)  # The last stands for −1.
    is_taken[np.where(join.own.active, rows, -1)] = True
    used = is_taken[taken]
    conflicts = used & ~is_taken[:-1]
    passed = np.flatnonzero(conflicts)
    conflicts[passed] = _differ(results, passed, taken[passed])
    counted = account(join, keys, rows >= 0, np.ones(join.other.size, dtype=bool), used)
    return (
        values.after(*(own for own, _ in pairs)),
        missing,
        with_conflicts(join, counted, conflicts, last),
    )
