"""The account of every lookup and conditional total: what found no match, and what repeats."""

from collections.abc import Iterator

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Alert, Exhibit, Figure, Row, figure
from renewdesk.model.tables.join_account import JoinAccount
from renewdesk.model.tables.table import PORTFOLIO, Table

_HEADERS = (
    "Column",
    "Table",
    "Rows",
    "With no match",
    "Their amount",
    "Share of amount",
    "Repeated keys",
    "Counted again",
)
_NOTE = (
    "Each join has two lines: the formula's own table, then the table that it reads. The amount is "
    "the portfolio's premium, or what a SUMIFS adds up. Every row counts, priced or not."
)


def joins_exhibit(table: Table, premium_column: str | None = None) -> Exhibit:
    """Both sides of each join of a table that has its calculated columns."""
    rows = (
        row
        for at, join in enumerate(table.joins)
        for row in _sides(join, *_premiums(table, at, premium_column))
    )
    return Exhibit("Joins", _HEADERS, tuple(rows), _NOTE)


def _premiums(table: Table, at: int, name: str | None) -> tuple[float | None, float | None]:
    """Of the rows with no match, and of all rows, priced or left out by `only`."""
    held = total = 0.0
    for part in (table,) if table.unselected is None else (table, table.unselected):
        column = part.find(name) if name else None
        unmatched = part.joins[at].is_unmatched if at < len(part.joins) else None
        if column is None or column.doubt or unmatched is None:
            return None, None
        held += float(np.nansum(column.numbers[unmatched]))
        total += float(np.nansum(column.numbers))
    return held, total


def _side(rows: int, unmatched: int, held: float | None, total: float | None, repeats: int) -> Row:
    return (
        Figure(rows, "count"),
        Figure(unmatched, "count"),
        figure(held, "money"),
        figure((held or 0.0) / total if total else None, "rate"),
        Figure(repeats, "count"),
    )


def _sides(join: JoinAccount, held: float | None, total: float | None) -> Iterator[Row]:
    name = join.column if join.table == PORTFOLIO else f"{join.table}[{join.column}]"
    own = _side(join.rows, join.unmatched, held, total, join.repeated_keys)
    yield (name, join.table, *own, None)
    other = _side(
        join.other_rows,
        join.other_unmatched,
        join.unmatched_amount,
        join.amount,
        join.other_repeated_keys,
    )
    source = f"{join.other}, by {join.function}"
    again = figure(join.repeated_amount, "money")
    yield ("", Alert(f"⚠ {source}") if join.warnings else source, *other, again)
