"""The account of every lookup and conditional total: what found no match, and what repeats."""

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Alert, Exhibit, Figure, Row, figure
from renewdesk.model.tables.join_account import JoinAccount
from renewdesk.model.tables.table import PORTFOLIO, Table

_PREMIUM = "Their premium"
_HEADERS = (
    "Column",
    "Join",
    "Rows",
    "With no match",
    _PREMIUM,
    "Repeated keys",
    "Rows there",
    "Unmatched there",
    "Amount unmatched",
    "Share of amount",
    "Repeated keys there",
    "Amount counted again",
)
_NOTE = (
    "'There' is the table that the formula reads. Every row counts, whether or not it is priced. "
    "Amounts are those that a SUMIFS adds up."
)


def joins_exhibit(table: Table, premium_column: str | None = None) -> Exhibit:
    """One row for each join of a table that has its calculated columns."""
    rows = tuple(
        _row(join, _premium(table, at, premium_column)) for at, join in enumerate(table.joins)
    )
    exhibit = Exhibit("Joins", _HEADERS, rows, _NOTE)
    return exhibit if premium_column else exhibit.without(_PREMIUM)


def _premium(table: Table, at: int, name: str | None) -> float | None:
    """The premium of the rows with no match, whether they are priced or left out by `only`."""
    total = 0.0
    for part in (table,) if table.unselected is None else (table, table.unselected):
        column = part.find(name) if name else None
        unmatched = part.joins[at].is_unmatched if at < len(part.joins) else None
        if column is None or column.doubt or unmatched is None:
            return None
        total += float(np.nansum(column.numbers[unmatched]))
    return total


def _row(join: JoinAccount, premium: float | None) -> Row:
    name = join.column if join.table == PORTFOLIO else f"{join.table}[{join.column}]"
    share = (join.unmatched_amount or 0.0) / join.amount if join.amount else None
    return (
        Alert(name) if join.warnings else name,
        f"{join.function} from {join.other}",
        Figure(join.rows, "count"),
        Figure(join.unmatched, "count"),
        figure(premium, "money"),
        Figure(join.repeated_keys, "count"),
        Figure(join.other_rows, "count"),
        Figure(join.other_unmatched, "count"),
        figure(join.unmatched_amount, "money"),
        figure(share, "rate"),
        Figure(join.other_repeated_keys, "count"),
        figure(join.repeated_amount, "money"),
    )
