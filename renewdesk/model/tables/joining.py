"""Concatenates tables that have the same columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from renewdesk.model.tables.table import Column, Table


def _joined_column(parts: Sequence[Column]) -> Column:
    starts = np.cumsum([0, *(len(part.numbers) for part in parts)]).tolist()
    faults = {
        start + at: fault
        for part, start in zip(parts, starts, strict=False)
        for at, fault in part.faults.items()
    }
    numbers = np.concatenate([part.numbers for part in parts])
    column = replace(parts[0], numbers=numbers, faults=faults)
    if all(part.codes is None for part in parts):
        return column
    labels: dict[str, int] = {}
    codes = [labels.setdefault(text, len(labels)) for part in parts for text in part.texts()]
    return replace(column, codes=np.array(codes, dtype=np.int32), labels=tuple(labels))


def joined(tables: Sequence[Table]) -> Table:
    """Concatenates the first table's columns. Rows keep their numbers within their own sheets."""
    first = tables[0]
    if len(tables) == 1:
        return first
    columns = (_joined_column([table.column(name) for table in tables]) for name in first.names)
    return replace(first, columns=tuple(columns), rows=np.concatenate([t.rows for t in tables]))
