"""Notes on a column of ids: blank, shortened by Excel, or repeated."""

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.tables.table import Column
from renewdesk.model.wording import rows_text

REPEATED = "has repeated ids"
_LISTED = 10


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
        notes.append(f"Column '{column.name}' {REPEATED}: {listed}{more}. All rows are kept.")
    return notes


def with_repeats_among(notes: tuple[str, ...], column: Column, rows: Ints) -> tuple[str, ...]:
    """For a selection of rows. A file with a row for each year repeats every id, and rightly so."""
    others = tuple(note for note in notes if REPEATED not in note)
    if len(others) == len(notes):
        return notes
    return (*others, *(note for note in id_notes(column, rows) if REPEATED in note))
