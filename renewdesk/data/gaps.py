"""Columns of numbers or dates in which some values are unknown."""

from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.tables.spellings import is_unknown
from renewdesk.model.tables.table import Column, Table
from renewdesk.model.wording import first_few, rows_text, shortened


def unknown_cells(column: Column, any_word: bool) -> Mask:
    """Blanks and markers such as NULL, but never error cells.

    With `any_word`, also every text without a digit.
    """
    unknown = np.isnan(column.numbers)
    if column.codes is not None:
        fits = np.zeros(len(column.labels), dtype=bool)
        for code in np.unique(column.codes[unknown]).tolist():
            label = column.labels[code]
            fits[code] = is_unknown(label) or (any_word and not any(map(str.isdigit, label)))
        unknown &= fits[column.codes]
    unknown[list(column.faults)] = False
    return unknown


def _is_quantity(column: Column) -> bool:
    """Whether it is numeric, or a text column with more distinct numbers than distinct words."""
    if column.kind != "text" or column.codes is None:
        return column.kind == "number"
    known = np.isfinite(column.numbers)
    return len(np.unique(column.codes[known])) > len(np.unique(column.codes[~known]))


def numbers_with_gaps(table: Table, name: str, setting: str) -> Floats:
    """NaN where the value is unknown. An error cell or a mistyped number is still rejected."""
    column = table.column(name, setting)
    unknown = unknown_cells(column, any_word=_is_quantity(column))
    if unknown.any():
        known = replace(column, numbers=np.where(unknown, 0.0, column.numbers))
        table = replace(table, columns=(known,))
    return np.where(unknown, np.nan, table.numbers(name, setting))


def gaps_note(table: Table, name: str, unknown: Mask, consequence: str) -> str:
    """A note that lists the rows whose value is unknown; empty if there are none."""
    if not unknown.any():
        return ""
    column = table.column(name)
    texts = [""]
    if column.codes is not None:
        texts = [column.labels[code].strip() for code in np.unique(column.codes[unknown]).tolist()]
    spelt = dict.fromkeys(f"'{shortened(text, 30)}'" if text else "blank" for text in texts)
    return (
        f"Column '{column.name}' is unknown ({first_few(list(spelt), 5, ', ')}) in "
        f"{rows_text(table.rows[unknown])}. {consequence}"
    )
