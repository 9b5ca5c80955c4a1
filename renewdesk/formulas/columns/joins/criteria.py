"""Reads the criteria of SUMIFS and its kin, and turns them into keys and bounds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from renewdesk.formulas.columns.cells.coding import combined, distinct_codes
from renewdesk.formulas.columns.cells.coercion import as_numbers, check_readable
from renewdesk.formulas.columns.cells.labels import Labels
from renewdesk.formulas.columns.cells.scope import Scope
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    CODE,
    NUMERIC,
    TEXT,
    WRITTEN,
    Values,
    chosen,
    either,
    gathered,
    of_kind,
)
from renewdesk.formulas.columns.joins.keys import Keys, Sizes, matched, ranked
from renewdesk.formulas.columns.joins.range_search import Bounds
from renewdesk.formulas.columns.joins.text_keys import shared_codes
from renewdesk.model.arrays import Ints, Mask

SIGNS = ("=", "<>", "<", "<=", ">", ">=")
_SIGN = re.compile(r"<>|<=|>=|<|>|=|")


@dataclass(frozen=True, eq=False)
class Criterion:
    column: Values  # Of the other table.
    signs: Ints  # Places in `SIGNS`, by row or for all rows.
    operand: Values
    is_fixed: bool  # The same for every row.

    @property
    def variants(self) -> Ints:
        """Rows with the same variant make the same kind of comparison."""
        return np.asarray(2 * self.signs + ((self.signs > 1) & self.operand.are(TEXT)))


def signed(column: Values, signs: Ints, operand: Values, fixed: bool) -> Criterion:
    """A criterion whose signs are known. Text after < or > is a number or a date if it can be."""
    if (signs > 1).any() and operand.has(TEXT):
        check_readable(operand)
        read = operand.labels.numbers[operand.codes]
        known = operand.are(TEXT) & ~np.isnan(read)
        numbers = np.where(known, read, operand.numbers)
        operand = replace(operand, kinds=either(known, CODE, operand.kinds), numbers=numbers)
        nothing = operand.are(TEXT) & (operand.labels.lengths == 0)[operand.codes]
        operand = chosen(nothing, of_kind(BLANK), operand)
    return Criterion(column, signs, operand, fixed)


def unsigned(scope: Scope, column: Values, given: Values, fixed: bool) -> Criterion:
    """A criterion as a value: a key, or text that starts with a sign."""
    if given.has(BLANK):
        blank = given.are(BLANK)
        given = chosen(blank, as_numbers(scope.within(blank), of_kind(BLANK)), given)
    signs = np.zeros(1, dtype=np.intp)
    if given.has(TEXT) and any(sign in given.labels.joined for sign in "<>="):
        texts = given.labels.texts
        found = [match[0] if (match := _SIGN.match(text)) else "" for text in texts]
        if column.has(WRITTEN):  # A level such as "<25" stands for itself.
            own, other, _ = shared_codes(given.labels, column.labels)
            is_level = np.isin(own, other).tolist()
            found = [
                "" if level and text != sign else sign
                for sign, level, text in zip(found, is_level, texts, strict=True)
            ]
        places = np.array([SIGNS.index(sign or "=") for sign in found])
        signs = np.where(given.are(TEXT), places[given.codes], 0)
        given = replace(given, labels=Labels(list(map(str.removeprefix, texts, found))))
    return signed(column, signs, given, fixed)


@dataclass
class Conditions:
    """What some rows ask of the other table."""

    asking: Mask  # False where nothing can match, as for a comparison with a blank.
    offered: Mask  # The other table's rows that can match.
    keys: list[Keys] = field(default_factory=list)
    bounds: list[Bounds] = field(default_factory=list)


def alike_rows(criteria: Sequence[Criterion], rows: Ints) -> Iterator[Ints]:
    """Splits the rows into those that make the same kinds of comparison."""
    parts = [(each.variants[rows], 2 * len(SIGNS)) for each in criteria if len(each.variants) > 1]
    if not parts:
        yield from [rows] if rows.size else []
        return
    used, places = distinct_codes(*combined(parts))
    for at in range(len(used)):
        yield rows[places == at]


def conditions(criteria: Sequence[Criterion], rows: Ints, sizes: Sizes) -> Conditions:
    """For rows that are alike."""
    asked = Conditions(np.ones(len(rows), dtype=bool), np.ones(sizes[1], dtype=bool))
    compared: dict[tuple[Values, Criterion | None], list[tuple[str, Values, Values]]] = {}
    for each in criteria:
        place, as_texts = divmod(int(gathered(each.variants, rows[:1])[0]), 2)
        operand = each.operand if len(rows) == sizes[0] else each.operand.take(rows)
        if place > 1:
            group = (each.column, each if as_texts else None)
            compared.setdefault(group, []).append((SIGNS[place], operand, each.column))
            continue
        keys = matched(operand, each.column, (len(rows), sizes[1]))
        if place == 0:
            asked.keys.append(keys)
        else:
            asked.bounds.append(Bounds(keys.other, keys.own, keys.own + 1, keys.limit, True))
    for (_, text), tests in compared.items():
        asked.bounds.append(_interval(tests, text is not None, asked))
    return asked


def _interval(
    tests: Sequence[tuple[str, Values, Values]], as_texts: bool, asked: Conditions
) -> Bounds:
    """All comparisons with one column make one interval."""
    size, column, operands = len(asked.asking), tests[0][2], tests[0][1]
    if not as_texts:
        for _, operand, _ in tests:
            check_readable(operand)
            asked.asking &= operand.are(NUMERIC)
        numbers = [np.broadcast_to(operand.numbers, size) for _, operand, _ in tests]
        operands = replace(of_kind(CODE), numbers=np.concatenate(numbers))
    keys, _, offered = ranked(operands, column, (size * len(tests), len(asked.offered)), as_texts)
    asked.offered &= offered
    low, high = np.zeros(size, dtype=np.intp), np.full(size, keys.limit)
    for (sign, _, _), ranks in zip(tests, keys.own.reshape(len(tests), size), strict=True):
        if sign[0] == ">":
            low = np.maximum(low, ranks + (sign == ">"))
        else:
            high = np.minimum(high, ranks + (sign == "<="))
    return Bounds(keys.other, low, high, keys.limit)


def meeting(criteria: Sequence[Criterion], size: int) -> Mask:
    """The other table's rows that meet criteria that are the same for every row."""
    asked = conditions(criteria, np.zeros(1, dtype=np.intp), (1, size))
    meets = asked.offered & asked.asking
    for keys in asked.keys:
        meets &= keys.other == keys.own
    for each in asked.bounds:
        meets &= ((each.low <= each.ranks) & (each.ranks < each.high)) ^ each.outside
    return meets
