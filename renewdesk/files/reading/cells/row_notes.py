"""The wording of notes about rows."""

from collections.abc import Sequence

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.tables.table import Column
from renewdesk.model.wording import rows_text

_LISTED = 10


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def quoted(texts: Sequence[str]) -> str:
    text = " ".join(" ".join(texts).split())
    return f"'{text[:60]}...'" if len(text) > 60 else f"'{text}'"


def _id_keys(labels: tuple[str, ...]) -> Floats:
    """Equal for ids that differ only in spaces around them, and NaN for a blank."""
    ids = tuple(map(str.strip, labels))
    keys = np.arange(len(ids), dtype=float)
    if ids != labels:
        last = dict(zip(ids, keys.tolist(), strict=True))
        keys = np.array([last[policy] for policy in ids])
    if "" in ids:
        keys[keys == keys[ids.index("")]] = np.nan
    return keys


def id_notes(column: Column, rows: Ints) -> list[str]:
    keys = column.numbers if column.codes is None else _id_keys(column.labels)[column.codes]
    notes = []
    if (blank := np.isnan(keys)).any():
        notes.append(f"Column '{column.name}' has no id in {rows_text(rows[blank])}.")
    shortened = column.numbers >= (1e15 if column.codes is None else 1e11)
    if column.codes is not None:
        large = np.flatnonzero(shortened)
        shortened[large] = ["E+" in column.text(at).upper() for at in large.tolist()]
    if shortened.any():
        notes.append(
            f"Ids in column '{column.name}' may have lost their last digits in Excel: "
            f"{rows_text(rows[shortened])}. Export them again as text."
        )
    values, uses = np.unique(keys[~blank], return_counts=True)
    if (repeated := values[uses > 1]).size:
        places = [np.flatnonzero(keys == value) for value in repeated[:_LISTED]]
        listed = "; ".join(f"'{column.text(int(at[0]))}' in {rows_text(rows[at])}" for at in places)
        more = f"; and {len(repeated) - _LISTED:,} more" if len(repeated) > _LISTED else ""
        notes.append(f"Column '{column.name}' has repeated ids: {listed}{more}. All rows are kept.")
    return notes
