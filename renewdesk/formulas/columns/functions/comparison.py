"""Compares values as Excel does: numbers rank below text, and text below logical values."""

import operator
from dataclasses import replace

import numpy as np

from renewdesk.formulas.columns.cells.coercion import check_readable, text_constant
from renewdesk.formulas.columns.cells.scope import BLANK_AS_ZERO, UNLIKE_TYPES, Scope
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    CODE,
    DATED,
    ERROR,
    LOGICAL,
    NUMERIC,
    TEXT,
    WRITTEN,
    WRITTEN_DATE,
    Values,
    chosen,
    either,
    logical,
)
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.precision import COMPARISONS

EXACTLY = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def compare(scope: Scope, sign: str, a: Values, b: Values) -> Values:
    is_order = sign not in ("=", "<>")
    for one, other in ((a, b), (b, a)):
        if is_order or not other.only(TEXT | BLANK | ERROR):
            check_readable(one)
    a, b = _with_dates(a, b), _with_dates(b, a)
    counted = NUMERIC | BLANK
    as_numbers = a.are(counted) & b.are(counted)
    if not is_order:  # The codes 007 and 7 differ.
        as_numbers = as_numbers & ~(a.are(CODE) & b.are(CODE))
    as_numbers = as_numbers & ~(a.are(BLANK) & b.are(CODE)) & ~(a.are(CODE) & b.are(BLANK))
    scope.note(BLANK_AS_ZERO, as_numbers & (a.are(BLANK) ^ b.are(BLANK)))
    as_numbers = as_numbers | (a.are(LOGICAL | BLANK) & b.are(LOGICAL | BLANK))
    holds = COMPARISONS[sign](a.numbers, b.numbers) if as_numbers.any() else as_numbers
    if not as_numbers.all():
        as_texts = ~as_numbers & a.are(WRITTEN | BLANK) & b.are(WRITTEN | BLANK)
        if as_texts.any():
            holds = np.where(as_texts, _compare_texts(sign, a, b, is_order), holds)
        unlike = ~as_numbers & ~as_texts & ~a.are(ERROR) & ~b.are(ERROR)
        if unlike.any():
            holds = np.where(unlike, EXACTLY[sign](_rank(a), _rank(b)), holds)
            # [Age] = "NULL" is a fair test, but [Year] = "2003" can never hold.
            if is_order or (unlike.all() and _look_alike(a, b)):
                scope.note(UNLIKE_TYPES, unlike)
    return logical(holds).after(a, b)


def _look_alike(a: Values, b: Values) -> bool:
    """Whether values of different types could be taken for the same: 1, "1", TRUE and "TRUE"."""
    texts = [side.labels for side in (a, b) if side.has(TEXT)]
    return all(
        "true" in t.lowered or "false" in t.lowered or np.isfinite(t.numbers).any() for t in texts
    )


def _with_dates(values: Values, other: Values) -> Values:
    """Text that is compared with a date is read as one, if it can be."""
    if not (values.has(TEXT) and other.has(DATED)):
        return values
    dates = values.labels.dates[values.codes]
    read = values.are(TEXT) & ~np.isnan(dates)
    kinds = either(read, WRITTEN_DATE, values.kinds)
    return replace(values, kinds=kinds, numbers=np.where(read, dates, values.numbers))


def _rank(values: Values) -> Ints:
    return np.where(values.are(LOGICAL), 2, values.are(TEXT))


def _compare_texts(sign: str, a: Values, b: Values, is_order: bool) -> Mask:
    a, b = (chosen(side.are(BLANK), text_constant(""), side) for side in (a, b))
    left, right = (side.labels.sort_keys if is_order else side.labels.lowered for side in (a, b))
    if len(b.codes) == 1:
        return np.asarray(EXACTLY[sign](left, right[b.codes])[a.codes])
    return np.asarray(EXACTLY[sign](left[a.codes], right[b.codes]))
