"""Converts between a table's columns and the values that formulas work on."""

from dataclasses import replace
from itertools import compress
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np

from renewdesk.formulas.columns.cells import serials
from renewdesk.formulas.columns.cells.coding import distinct_codes, distinct_numbers
from renewdesk.formulas.columns.cells.coercion import as_text
from renewdesk.formulas.columns.cells.labels import Labels
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    CODE,
    DATE,
    ERROR,
    ERROR_TEXTS,
    LOGICAL,
    NUM,
    NUMBER,
    TEXT,
    VALUE,
    WRITTEN_DATE,
    Values,
    chosen,
    either,
    kinds_of,
    of_kind,
    textual,
)
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.dates import AmbiguousDates
from renewdesk.model.tables.table import Column, number_text

_SAMPLE = 20  # Labels that are tried as dates before all are.
_FEW = 1000  # A column with more labels than this is not one of logical values.
_ERROR_KINDS = {text: kind for kind, text in ERROR_TEXTS.items()}
_READ: WeakKeyDictionary[Column, Values] = WeakKeyDictionary()


def values_of(column: Column) -> Values:
    if (values := _READ.get(column)) is None:
        values = _READ[column] = _read(column)
    return values


def _read(column: Column) -> Values:
    doubt = (
        f"Column '{column.name}' cannot be used as numbers. {column.doubt}" if column.doubt else ""
    )
    if column.codes is not None:
        values = _labelled(column, column.codes, doubt)
    elif doubt:
        raise InputError(Fault(doubt))
    elif (finite := np.isfinite(column.numbers)).all():
        values = Values(kinds_of(NUMBER), column.numbers)
    else:
        kinds = either(finite, NUMBER, either(np.isnan(column.numbers), BLANK, NUM))
        values = Values(kinds, np.where(finite, column.numbers, 0.0))
    if column.faults:
        kinds = np.broadcast_to(values.kinds, len(column.numbers)).copy()
        kinds[list(column.faults)] = [_ERROR_KINDS.get(t, VALUE) for t in column.faults.values()]
        values = replace(values, kinds=kinds)
    return values


def _labelled(column: Column, codes: Ints, doubt: str) -> Values:
    labels = Labels(column.labels)
    # A formula's spaces are text, but a file's are an empty cell.
    texts = labels.texts if column.formula else map(str.strip, labels.texts)
    filled = np.fromiter(map(bool, texts), bool, len(labels))
    kinds, numbers = np.where(filled, TEXT, BLANK).astype(np.uint16), np.zeros(len(labels))
    if len(labels) <= _FEW:
        kinds[np.isin(labels.lowered, ("true", "false"))] = LOGICAL
        numbers[labels.lowered == "true"] = 1.0
    try:
        if (dates := _dates(column, labels)) is not None:
            dated = ~np.isnan(dates)
            kinds[dated] = DATE if column.kind == "date" else WRITTEN_DATE
            numbers[dated] = dates[dated]
    except AmbiguousDates as error:
        doubt = (
            f"In column '{column.name}', '{error.args[0]}' could have the day or the month first. "
            "Build the date with DATE, LEFT, MID and RIGHT, or write it as 2027-01-31."
        )
    values = Values(
        kinds[:1] if (kinds == kinds[0]).all() else kinds[codes],
        numbers[codes] if numbers.any() else numbers[:1],
        codes,
        labels,
        doubt,
    )
    if not doubt and (known := np.isfinite(column.numbers) & values.are(TEXT)).any():
        read = either(known, NUMBER if column.kind == "number" else CODE, values.kinds)
        return replace(values, kinds=read, numbers=np.where(known, column.numbers, values.numbers))
    return values


def _dates(column: Column, labels: Labels) -> Floats | None:
    if column.kind == "date":
        return serials.read_iso_dates(labels.texts)
    sample = Labels(labels.texts[:: len(labels) // _SAMPLE + 1])
    with_digits = [text for text in sample.texts if any(map(str.isdigit, text[:40]))]
    try:
        found = int(np.count_nonzero(~np.isnan(serials.read_dates(with_digits))))
    except AmbiguousDates:
        found = len(with_digits)
    return serials.read_dates(labels.texts) if found and 2 * found >= len(with_digits) else None


def column_of(values: Values, size: int, name: str, formula: str) -> Column:
    """The values as the reader would give them."""
    if values.has(DATE):  # Day 0 is what MAXIFS gives where there is no date.
        values = chosen(values.are(DATE) & (values.numbers == 0), of_kind(BLANK), values)
        beyond = (values.numbers < serials.FIRST) | (values.numbers >= serials.END)
        values = values.failing(values.are(DATE) & beyond, NUM)
    failed = np.flatnonzero(np.broadcast_to(values.are(ERROR), size))
    errors = np.broadcast_to(values.kinds, size)[failed].tolist()
    faults = dict(zip(failed.tolist(), map(ERROR_TEXTS.__getitem__, errors), strict=True))
    numbers = np.where(values.are(NUMBER | CODE | LOGICAL), values.numbers + 0.0, np.nan)
    numbers = numbers if len(numbers) == size else np.full(size, numbers[0])
    column = Column(name, numbers, faults=faults, formula=formula)
    if values.only(NUMBER | BLANK | ERROR):
        return column
    codes, labels = _texts(values, size)
    filled = values.present & ~(BLANK | ERROR)
    if (
        values.has(TEXT)
        and not (values.are(TEXT) & (values.labels.lengths > 0)[values.codes]).any()
    ):
        filled &= ~TEXT  # "" is how a formula leaves a cell empty.
    if filled == NUMBER:
        return column
    kind: Literal["number", "text", "date"] = "date" if filled == DATE else "text"
    if filled == NUMBER | TEXT and 2 * np.count_nonzero(np.isfinite(numbers)) > size:
        kind = "number"
    return replace(column, codes=codes, labels=labels, kind=kind, doubt=values.doubt)


def _texts(values: Values, size: int) -> tuple[Ints, tuple[str, ...]]:
    """Each cell's text, as codes into labels that are distinct and all in use."""
    shown = chosen(values.are(ERROR | NUMBER | DATE), of_kind(BLANK), values)
    shown = as_text(shown)
    for kind in (NUMBER, DATE):
        if values.has(kind):
            distinct, codes = distinct_numbers(np.where(values.are(kind), values.numbers, 1.0))
            texts = (
                serials.iso_texts(distinct)
                if kind == DATE
                else [*map(number_text, distinct.tolist())]
            )
            shown = chosen(values.are(kind), textual(codes, texts), shown)
    used, codes = distinct_codes(np.broadcast_to(shown.codes, size), len(shown.labels))
    is_used = np.zeros(len(shown.labels), dtype=bool)
    is_used[used] = True
    texts = list(compress(shown.labels.texts, is_used.tolist()))
    places = {text: at for at, text in enumerate(dict.fromkeys(texts))}
    if len(places) < len(texts):
        codes = np.fromiter(map(places.__getitem__, texts), np.int32, len(texts))[codes]
    return codes.astype(np.int32), tuple(places)
