"""Converts values to the type that an operation needs, as Excel does."""

from dataclasses import replace

import numpy as np

from renewdesk.formulas.columns.cells.coding import distinct_numbers
from renewdesk.formulas.columns.cells.labels import general_text
from renewdesk.formulas.columns.cells.scope import BLANK_AS_FALSE, BLANK_AS_ZERO, Scope
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    DATE,
    DATED,
    ERROR,
    LOGICAL,
    NUMBER,
    TEXT,
    VALUE,
    WRITTEN,
    Values,
    chosen,
    either,
    logical,
    textual,
)
from renewdesk.model.errors import Fault, InputError

_FIRST = np.zeros(1, dtype=np.intp)


def text_constant(text: str) -> Values:
    return textual(_FIRST, (text,))


def check_readable(values: Values) -> None:
    if values.doubt:
        raise InputError(Fault(values.doubt))


def as_numbers(scope: Scope, values: Values) -> Values:
    """Numbers, dates and errors."""
    check_readable(values)
    if values.only(NUMBER | DATE | ERROR):
        return values
    scope.note(BLANK_AS_ZERO, values.are(BLANK))
    result = Values(either(values.are(DATED), DATE, NUMBER), values.numbers)
    if values.has(TEXT):
        read, is_text = values.labels.numbers[values.codes], values.are(TEXT)
        result = replace(result, numbers=np.where(is_text, np.nan_to_num(read), values.numbers))
        result = result.failing(is_text & np.isnan(read), VALUE)
    return result.after(values)


def as_logical(scope: Scope, values: Values) -> Values:
    """Logical values and errors."""
    check_readable(values)
    if values.only(LOGICAL | ERROR):
        return values
    scope.note(BLANK_AS_FALSE, values.are(BLANK))
    result = logical(values.numbers != 0)
    if values.has(TEXT):
        true, false = ((values.labels.lowered == word)[values.codes] for word in ("true", "false"))
        result = chosen(values.are(TEXT), logical(true).failing(~true & ~false, VALUE), result)
    return result.after(values)


def as_text(values: Values) -> Values:
    """Text and errors. A date becomes its serial number."""
    result = replace(text_constant(""), codes=values.codes, labels=values.labels)
    if values.has(NUMBER | DATE):
        distinct, codes = distinct_numbers(values.numbers)
        written = textual(codes, list(map(general_text, distinct.tolist())))
        result = chosen(values.are(WRITTEN), result, written) if values.has(WRITTEN) else written
    if values.has(LOGICAL):
        words = textual((values.numbers != 0).astype(np.intp), ("FALSE", "TRUE"))
        result = chosen(values.are(LOGICAL), words, result)
    return chosen(values.are(BLANK), text_constant(""), result).after(values)
