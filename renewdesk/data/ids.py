"""Matches policies by id, however a spreadsheet or an export has written it."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.tables.id_keys import DECIMAL, id_key
from renewdesk.model.tables.table import Column, Table


def id_column(table: Table, name: str | None) -> Column:
    """The column of policy ids; the row numbers if none is named."""
    return Column("Row", table.rows.astype(float)) if name is None else table.column(name)


def _numbers(ids: Sequence[str]) -> Floats:
    numbers = np.full(len(ids), np.nan)
    for at, text in enumerate(ids):
        with suppress(ValueError):
            numbers[at] = float(text if DECIMAL.fullmatch(text) else id_key(text))
    return numbers


def id_matches(column: Column, ids: Sequence[str]) -> Ints:
    """For each row, the index of its id in `ids`, or −1. An exact match takes priority."""
    if column.codes is None:
        numbers = _numbers(ids)
        order, found = np.argsort(numbers), np.full(len(column.numbers), -1)
        rows = np.flatnonzero(np.isin(column.numbers, numbers))
        found[rows] = order[np.searchsorted(numbers[order], column.numbers[rows])]
        return found
    wanted = {text: at for at, text in enumerate(ids)}
    places = np.array([wanted.get(label, -1) for label in column.labels])
    if missed := set(wanted.values()) - set(places[places >= 0].tolist()):
        folded = {id_key(ids[at]): at for at in missed}
        loosely = np.array([folded.get(id_key(label), -1) for label in column.labels])
        places = np.where(places < 0, loosely, places)
    return np.asarray(places[column.codes])


def id_codes(ours: Sequence[str], theirs: Sequence[str]) -> tuple[Ints, Ints]:
    """Numbers each distinct id of `ours`, and gives each of `theirs` the number of its match.

    A blank has −1, and so has an id with no match, or one that could be either of two.
    """
    known: dict[str, int] = {}
    stripped = (text.strip() for text in ours)
    codes = [known.setdefault(text, len(known)) if text else -1 for text in stripped]
    found = np.array([known.get(text.strip(), -1) for text in theirs], dtype=np.intp)
    if missed := np.flatnonzero(found < 0).tolist():
        loosely: dict[str, int] = {}
        for text, code in known.items():
            key = id_key(text)
            loosely[key] = -1 if key in loosely else code
        found[missed] = [loosely.get(id_key(theirs[at]), -1) for at in missed]
    return np.array(codes, dtype=np.intp), found
