"""How a column enters a regression: as a linear term, or as categories."""

import numpy as np

from renewdesk.data.gaps import numbers_with_gaps, unknown_cells
from renewdesk.data.numbers import column_numbers
from renewdesk.model.arrays import Floats
from renewdesk.model.tables.table import Column, Table

_MAX_CODES = 40  # A column with more distinct numbers is treated as numeric.


def is_linear(column: Column) -> bool:
    """Whether it is a number, perhaps with gaps, and not a set of codes such as 1, 2, M and S."""
    if column.kind != "number" or column.codes is None or column.doubt:
        return column.kind == "number"
    known = np.isfinite(column.numbers)
    if (known | unknown_cells(column, any_word=False)).all():
        return True
    words = (known | unknown_cells(column, any_word=True)).all()
    return len(np.unique(column.numbers[known])) > (_MAX_CODES if words else 3 * _MAX_CODES)


def control_numbers(table: Table, name: str, setting: str) -> Floats:
    """NaN where the value is unknown."""
    known = ~np.isnan(numbers_with_gaps(table, name, setting))
    if known.all():
        return column_numbers(table, name, setting).copy()
    numbers = np.full(len(table), np.nan)
    numbers[known] = column_numbers(table, name, setting, np.flatnonzero(known))
    return numbers
