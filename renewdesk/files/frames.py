"""Turns a pandas DataFrame into a table."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from renewdesk.files.reading.cells.building import cell_text, check_size
from renewdesk.files.reading.cells.codes import alike_codes
from renewdesk.files.reading.cells.columns import file_decimal, make_column
from renewdesk.files.reading.cells.grid import Cells, Lexicon
from renewdesk.files.reading.cells.roles import names_an_id
from renewdesk.files.reading.layout.headers import unique_names
from renewdesk.model.arrays import Floats
from renewdesk.model.precision import significant
from renewdesk.model.tables.table import Column, Table, find_name
from renewdesk.scenario.sections.reading import ColumnOptions

_EXACT = 2**53  # Whole numbers beyond this do not survive as floats.
_SHORT_FLOATS = (np.float32, np.float16)


def table_from_frame(frame: pd.DataFrame, wanted: Collection[str] | None = None) -> Table:
    """Converts the wanted columns. If one is missing, the other names are kept for suggestions."""
    headers = [_name(label) for label in frame.columns]
    names, name_notes = unique_names(headers, list(range(len(headers))))
    found = [find_name(name, names) for name in wanted or ()]
    used = {at for at in found if at is not None}
    if wanted is None:
        used = set(range(len(names)))
    check_size("the data frame", len(frame), len(used))
    held = {names[at]: _convert(names[at], frame.iloc[:, at]) for at in sorted(used)}
    hint = file_decimal(
        (name, content) for name, content in held.items() if isinstance(content, Cells)
    )
    columns, notes = [], [name_notes[name] for name in held if name in name_notes]
    for name, content in held.items():
        column, assumed = (
            (content, []) if isinstance(content, Column) else _from_cells(name, content, hint)
        )
        columns.append(column)
        notes += assumed
    if None in found:
        unread, doubt = np.broadcast_to(np.nan, len(frame)), "The column was not asked for."
        columns += [Column(name, unread, doubt=doubt) for name in names if name not in held]
    return Table(tuple(columns), np.arange(1, len(frame) + 1), notes=tuple(notes))


def _from_cells(name: str, cells: Cells, hint: str | None) -> tuple[Column, list[str]]:
    column, notes = make_column(name, cells, ColumnOptions(), hint)
    if column.kind == "text" and not names_an_id(name) and (pair := alike_codes(cells)):
        notes.append(f"In column '{name}', '{pair[0]}' and '{pair[1]}' count as two levels.")
    if column.doubt:
        cause = column.doubt.partition(" Choose")[0]
        column = replace(column, doubt=f"{cause} Convert the column to numbers first.")
    return column, notes


def _name(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(str(part) for part in parts if part is not None and part != "")


def _convert(name: str, series: "pd.Series[Any]") -> Column | Cells:
    if isinstance(series.dtype, pd.CategoricalDtype) and series.cat.categories.dtype.kind == "f":
        series = series.astype(series.cat.categories.dtype)
    whole = pd.api.types.is_integer_dtype(series)
    if whole or pd.api.types.is_float_dtype(series):
        numbers = _floats(series)
        if not (whole and (np.abs(numbers) >= _EXACT).any()):
            return Column(name, numbers)
    if series.dtype == object and pd.api.types.infer_dtype(series) != "string":
        # Left alone, pandas would take True for 1, and fail on a list.
        series = pd.Series([_plain(value) for value in series], dtype=object)
    codes, distinct = pd.factorize(series)
    values = [*map(_plain, distinct.tolist()), ""]  # The last is for code -1, a missing value.
    known = {"": 0}
    stored = np.array([value if isinstance(value, float) else np.nan for value in values])
    texts = [
        known.setdefault(value, len(known)) if isinstance(value, str) else 0 for value in values
    ]
    return Cells(stored[codes], np.array(texts, dtype=np.int32)[codes], Lexicon.of(tuple(known)))


def _floats(series: "pd.Series[Any]") -> Floats:
    if isinstance(series.dtype, np.dtype):
        numbers = series.to_numpy(dtype=np.float64).view()
    else:
        numbers = series.to_numpy(dtype=np.float64, na_value=np.nan).view()
    if (stored := getattr(series.dtype, "numpy_dtype", series.dtype)) in _SHORT_FLOATS:
        numbers = _as_printed(numbers, stored)
    numbers.flags.writeable = False  # It may be the caller's own memory.
    return numbers


def _as_printed(numbers: Floats, stored: Any) -> Floats:
    """The shortest decimals that give these short floats: 0.1, not 0.100000001490116."""
    found = numbers
    for digits in range(9, np.finfo(stored).precision - 1, -1):
        rounded = significant(numbers, digits)
        with np.errstate(over="ignore"):
            found = np.where(rounded.astype(stored) == numbers, rounded, found)
    return found


def _plain(value: object) -> float | str:
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return cell_text(bool(value))
    if isinstance(value, _SHORT_FLOATS):
        return float(str(value))
    if isinstance(value, Integral) and abs(int(value)) >= _EXACT:
        return str(value)
    return float(value) if isinstance(value, Real | Decimal) else cell_text(value)
