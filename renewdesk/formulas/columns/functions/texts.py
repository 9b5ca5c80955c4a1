"""Functions of text, worked out once for each distinct combination of their arguments."""

from collections.abc import Callable
from itertools import repeat
from operator import add, getitem

import numpy as np

from renewdesk.formulas.columns.cells.coding import combined, distinct_codes, distinct_numbers
from renewdesk.formulas.columns.cells.coercion import as_numbers, as_text, text_constant
from renewdesk.formulas.columns.cells.scope import Scope
from renewdesk.formulas.columns.cells.values import LOGICAL, VALUE, Values, chosen, numeric, textual
from renewdesk.formulas.columns.functions.arithmetic import truncated
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.errors import Fault, InputError

MAX_LENGTH = 32_767  # Of one cell, as in Excel.
MAX_TEXT = 200_000_000  # Characters in a column's distinct texts. It bounds the memory.


def _combinations(*parts: tuple[Ints, int]) -> tuple[list[Ints], Ints]:
    """Each part's code in every distinct combination, and each row's combination."""
    used, places = distinct_codes(*combined(parts))
    example = np.empty(len(used), dtype=np.intp)
    example[places] = np.arange(len(places))
    return [np.broadcast_to(codes, len(places))[example] for codes, _ in parts], places


def _picked(text: Values, codes: Ints) -> list[str]:
    return list(map(text.labels.texts.__getitem__, codes.tolist()))


def concatenate(_scope: Scope, first: Values, second: Values) -> Values:
    a, b = as_text(first), as_text(second)
    too_long = a.labels.lengths[a.codes] + b.labels.lengths[b.codes] > MAX_LENGTH
    a = chosen(too_long, text_constant(""), a)
    (left, right), places = _combinations((a.codes, len(a.labels)), (b.codes, len(b.labels)))
    if a.labels.lengths[left].sum() + b.labels.lengths[right].sum() > MAX_TEXT:
        message = f"The formula makes more than {MAX_TEXT:,} characters of text."
        raise InputError(Fault(message, "Join fewer or shorter texts."))
    texts = list(map(add, _picked(a, left), _picked(b, right)))
    return textual(places, texts).failing(too_long, VALUE).after(first, second)


def _sliced(text: Values, starts: Floats, stops: Floats) -> Values:
    (begins, begin), (ends, end) = distinct_numbers(starts), distinct_numbers(stops)
    if len(begins) == len(ends) == 1:
        part = slice(int(begins[0]), int(ends[0]))
        return textual(text.codes, list(map(getitem, text.labels.texts, repeat(part))))
    parts = (text.codes, len(text.labels)), (begin, len(begins)), (end, len(ends))
    (codes, begin, end), places = _combinations(*parts)
    slices = map(slice, begins[begin].astype(int).tolist(), ends[end].astype(int).tolist())
    return textual(places, list(map(getitem, _picked(text, codes), slices)))


def _count(values: Values) -> Floats:
    return np.clip(truncated(values.numbers), 0, MAX_LENGTH + 1)


def _left(scope: Scope, text: Values, count: Values | None = None) -> Values:
    count = as_numbers(scope, count or numeric(np.ones(1)))
    result = _sliced(as_text(text), np.zeros(1), _count(count))
    return result.failing(count.numbers < 0, VALUE).after(text, count)


def _right(scope: Scope, text: Values, count: Values | None = None) -> Values:
    count = as_numbers(scope, count or numeric(np.ones(1)))
    end = np.full(1, MAX_LENGTH + 1.0)
    result = _sliced(as_text(text), np.where(_count(count) > 0, -_count(count), end), end)
    return result.failing(count.numbers < 0, VALUE).after(text, count)


def _mid(scope: Scope, text: Values, start: Values, count: Values) -> Values:
    start, count = as_numbers(scope, start), as_numbers(scope, count)
    first = _count(start) - 1
    result = _sliced(as_text(text), first, first + _count(count))
    return result.failing((first < 0) | (count.numbers < 0), VALUE).after(text, start, count)


def _mapped(rule: Callable[[str], str], values: Values) -> Values:
    text = as_text(values)
    return textual(text.codes, list(map(rule, text.labels.texts))).after(text)


def _trimmed(text: str) -> str:
    return " ".join(filter(None, text.split(" "))) if "  " in text else text.strip(" ")


def _capitals(text: str) -> str:
    """Letter for letter, as in Excel: ß stays."""
    if len(upper := text.upper()) == len(text):
        return upper
    return "".join(letter.upper() if len(letter.upper()) == 1 else letter for letter in text)


def _length(_scope: Scope, values: Values) -> Values:
    text = as_text(values)
    return numeric(text.labels.lengths[text.codes]).after(text)


def _value(scope: Scope, values: Values) -> Values:
    read = as_numbers(scope, values)
    return numeric(read.numbers).failing(values.are(LOGICAL), VALUE).after(read)


TEXTS: dict[str, Callable[..., Values]] = {
    "&": concatenate,
    "LEFT": _left,
    "RIGHT": _right,
    "MID": _mid,
    "LEN": _length,
    "TRIM": lambda _scope, text: _mapped(_trimmed, text),
    "UPPER": lambda _scope, text: _mapped(_capitals, text),
    "VALUE": _value,
}
