"""Gives the keys on the two sides of a join common codes: equal where they match."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from renewdesk.formulas.columns.cells.coding import combined, distinct_numbers
from renewdesk.formulas.columns.cells.coercion import as_text, check_readable
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    CODE,
    DATE,
    DATED,
    ERROR,
    NUMBER,
    NUMERIC,
    TEXT,
    Values,
    chosen,
    of_kind,
)
from renewdesk.formulas.columns.joins.text_keys import exact_codes, key_numbers, shared_codes
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.precision import are_equal

Sizes = tuple[int, int]  # The rows of the formula's own table, and of the other.


class Keys(NamedTuple):
    own: Ints
    other: Ints
    limit: int  # Every code is below it.


def number_ranks(own: Floats, other: Floats) -> Keys:
    """Codes in the numbers' order. Numbers that agree to 15 digits share one."""
    distinct, codes = distinct_numbers(np.concatenate([own, other]))
    if (distinct != np.rint(distinct)).any() and (
        same := are_equal(distinct[1:], distinct[:-1])
    ).any():
        codes = np.append(0, np.cumsum(~same))[codes]
    return Keys(codes[: len(own)], codes[len(own) :], len(distinct))


def _read_as_numbers(values: Values, or_dates: bool) -> tuple[Floats, Mask]:
    check_readable(values)
    numbers, known = values.numbers, values.are(NUMBER | DATED)
    if values.has(TEXT | CODE):
        read = key_numbers(values.labels, or_dates)[values.codes]
        spelt = values.are(TEXT | CODE) & ~np.isnan(read)
        numbers, known = np.where(spelt, read, numbers), known | spelt
    return numbers, known


def matched(own: Values, other: Values, sizes: Sizes, exactly: bool = False) -> Keys:
    """An error matches nothing. With `exactly`, 007 and 7 are different texts."""
    sides, limit = (own, other), 0
    codes: list[Ints] = [np.zeros(1, dtype=np.intp)] * 2
    known = [np.zeros(1, dtype=bool)] * 2
    if own.has(NUMBER | DATED) or other.has(NUMBER | DATED):
        dated = own.has(DATED) or other.has(DATED)
        (ours, known[0]), (theirs, known[1]) = (_read_as_numbers(side, dated) for side in sides)
        codes[0], codes[1], limit = number_ranks(ours, theirs)
    if not (known[0].all() and known[1].all()):
        a, b = (
            as_text(chosen(side.are(NUMBER | DATE | ERROR), of_kind(BLANK), side)) for side in sides
        )
        first, second, count = (exact_codes if exactly else shared_codes)(a.labels, b.labels)
        for at, spelt in enumerate((first[a.codes], second[b.codes])):
            codes[at] = np.where(known[at], codes[at], spelt + limit) if limit else spelt
        limit += count
    for at, side in enumerate(sides):
        if side.has(ERROR):
            codes[at], limit = np.where(side.are(ERROR), limit, codes[at]), limit + 1
    return Keys(np.broadcast_to(codes[0], sizes[0]), np.broadcast_to(codes[1], sizes[1]), limit)


def ranked(own: Values, other: Values, sizes: Sizes, as_texts: bool) -> tuple[Keys, Mask, Mask]:
    """Codes in the order of numbers or of text, and which rows on each side are of that type."""
    if as_texts:
        ours, theirs = own.labels.sort_keys, other.labels.sort_keys
        distinct, codes = np.unique(np.concatenate([ours, theirs]), return_inverse=True)
        keys = Keys(codes[own.codes], codes[len(ours) :][other.codes], len(distinct))
    else:
        check_readable(own)
        check_readable(other)
        keys = number_ranks(own.numbers, other.numbers)
    kinds = TEXT if as_texts else NUMERIC
    return (
        Keys(
            np.broadcast_to(keys.own, sizes[0]), np.broadcast_to(keys.other, sizes[1]), keys.limit
        ),
        np.broadcast_to(own.are(kinds), sizes[0]),
        np.broadcast_to(other.are(TEXT | CODE if as_texts else kinds), sizes[1]),
    )


def together(parts: Sequence[Keys], sizes: Sizes) -> Keys:
    """Codes that are equal where those of every part are."""
    if len(parts) == 1:
        return parts[0]
    if not parts:
        return Keys(np.zeros(sizes[0], dtype=np.intp), np.zeros(sizes[1], dtype=np.intp), 1)
    codes, limit = combined([(np.concatenate([p.own, p.other]), p.limit) for p in parts])
    return Keys(codes[: sizes[0]], codes[sizes[0] :], limit)
