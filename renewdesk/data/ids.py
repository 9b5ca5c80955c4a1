"""Matches policies by id, however a spreadsheet or an export has written it."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Column, Table

_WRAPPED = re.compile(r"'(.+)|=\"(.+)\"")


_WHOLE = re.compile(r"([0-9]+)[.,]0+")


_GROUPED = re.compile(r"([1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]0+)?")


_EXPONENT = re.compile(r"([1-9])[.,]([0-9]+)e\+?([0-9]{1,2})")


_DECIMAL = re.compile(r"[0-9]+\.[0-9]+")


def id_column(table: Table, name: str | None) -> Column:
    """The column of policy ids; the row numbers if none is named."""
    return Column("Row", table.rows.astype(float)) if name is None else table.column(name)


def _numbers(ids: Sequence[str]) -> Floats:
    numbers = np.full(len(ids), np.nan)
    for at, text in enumerate(ids):
        with suppress(ValueError):
            numbers[at] = float(text if _DECIMAL.fullmatch(text) else id_key(text))
    return numbers


def id_key(text: str) -> str:
    """A key that is the same however a spreadsheet or an export has reformatted an id.

    They drop or add leading zeros, add decimals or group digits, and wrap an id to keep it text.
    """
    folded = fold(text)
    if folded.isalnum():
        return (folded.lstrip("0") or "0") if folded.isdecimal() else folded
    if wrapped := _WRAPPED.fullmatch(folded):
        return id_key(wrapped[1] or wrapped[2])
    if number := _GROUPED.fullmatch(folded) or _WHOLE.fullmatch(folded):
        return id_key(re.sub(r"\D", "", number[1]))
    # Scientific notation identifies an id only if it has kept every digit.
    if (power := _EXPONENT.fullmatch(folded)) and len(power[2]) >= int(power[3]):
        digits, size = power[1] + power[2], int(power[3]) + 1
        if not digits[size:].strip("0"):
            return digits[:size]
    return folded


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
