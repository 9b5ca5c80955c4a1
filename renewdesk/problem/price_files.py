"""Matches the prices of another file to the portfolio's policies."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.data.ids import id_codes, id_column
from renewdesk.data.numbers import column_numbers, premiums
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.errors import InputError, setting_error
from renewdesk.model.tables.table import Column, Table
from renewdesk.model.wording import policies, shortened
from renewdesk.problem.change_rules import FRACTION
from renewdesk.scenario.sections.own_prices import ProposalSettings

_EXAMPLES, _ID_LETTERS = 3, 30


@dataclass(frozen=True, eq=False)
class MatchedPrices:
    values: Floats  # Each policy's premium or change; NaN where the file gives it none.
    rows: Ints  # Each policy's row of `source`, or −1.
    source: Table  # The file, without the rows of policies that a filter leaves out.
    notes: tuple[str, ...]


def price_file_key(given: ProposalSettings, portfolio_id: str | None) -> str:
    """Equal for two proposals that read the same columns of the same file in the same way."""
    where = given.model_dump(exclude={"name", "id"}, exclude_defaults=True)
    return json.dumps([where, given.id or portfolio_id], sort_keys=True)


def _examples(ids: Column, chosen: Mask) -> str:
    rows = np.flatnonzero(chosen)
    texts = dict.fromkeys(ids.text(at).strip() for at in rows[: 50 * _EXAMPLES].tolist())
    listed = [f"'{shortened(text, _ID_LETTERS)}'" if text else "a blank" for text in texts]
    return ", ".join(listed[:_EXAMPLES]) + (", …" if listed[_EXAMPLES:] else "")


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def _in_order(table: Table, file: Table, setting: str) -> tuple[Ints, Ints]:
    """Without ids, the file has one row for each row of the portfolio, or for each one priced."""
    own = np.arange(len(table))
    if len(file) == len(table):
        return own, own
    rest = table.rows[:0] if table.unselected is None else table.unselected.rows
    if len(file) != len(table) + len(rest):
        message = (
            f"'{file.file_name}' has {_rows(len(file))} and the portfolio {_rows(len(table))}, "
            "so without ids they cannot be matched."
        )
        raise setting_error(f"{setting}.id", message, "Name a column of ids in each.")
    return own, np.argsort(np.concatenate([table.rows, rest]), kind="stable")


def _values(file: Table, given: ProposalSettings, used: Mask, setting: str) -> Floats:
    """NaN for a blank. Only the `used` rows are validated."""
    name = str(given.premium or given.change)
    setting += ".change" if given.premium is None else ".premium"
    column = file.column(name, setting)
    filled = used.copy()
    for at in np.flatnonzero(used & np.isnan(column.numbers)).tolist():
        filled[at] = bool(column.text(at).strip())
    values, rows = np.full(len(file), np.nan), np.flatnonzero(filled)
    if rows.size and given.premium is not None:
        values[rows] = premiums(file.take(rows), name, setting)
    elif rows.size:
        values[rows] = column_numbers(file, name, setting, rows, FRACTION)
    return values


def _in_file(error: InputError, file: Table) -> InputError:
    """A sheet's name alone could be taken for the portfolio's."""
    return InputError(
        replace(fault, sheet=f"[{file.file_name}]{fault.sheet}")
        if fault.sheet and fault.sheet != file.file_name
        else fault
        for fault in error.faults
    )


def match_prices(
    table: Table, portfolio_id: str | None, given: ProposalSettings, file: Table, setting: str
) -> MatchedPrices:
    """`table` holds the policies to price. One whose price is in any doubt gets none."""
    try:
        return _matched(table, portfolio_id, given, file, setting)
    except InputError as error:
        raise _in_file(error, file) from None


def _matched(
    table: Table, portfolio_id: str | None, given: ProposalSettings, file: Table, setting: str
) -> MatchedPrices:
    size, ids, notes = len(table), id_column(table, portfolio_id), list[str]()
    if (name := given.id or portfolio_id) is None:
        ours, theirs = _in_order(table, file, setting)
        left_out = theirs >= size
        notes.append("There are no ids, so the file's rows are taken in the portfolio's order.")
    else:
        rest = table.unselected
        texts = ids.texts() + ([] if rest is None else id_column(rest, portfolio_id).texts())
        every, theirs = id_codes(texts, file.column(name, f"{setting}.id").texts())
        ours = every[:size]
        left_out = (theirs >= 0) & ~np.isin(theirs, ours)
        if portfolio_id is None:
            notes.append(f"The portfolio has no ids, so '{name}' is matched to its row numbers.")
    if left_out.any():
        file, theirs = file.take(np.flatnonzero(~left_out)), theirs[~left_out]
    values = _values(file, given, theirs >= 0, setting)

    # By id, with one more place at the end for the code −1.
    codes, filled = int(ours.max()) + 2, np.flatnonzero(~np.isnan(values))
    row, low, high = np.full(codes, -1), np.full(codes, np.inf), np.full(codes, -np.inf)
    row[theirs[filled]] = filled
    np.minimum.at(low, theirs[filled], values[filled])
    np.maximum.at(high, theirs[filled], values[filled])
    in_file = np.bincount(theirs[theirs >= 0], minlength=codes)[ours]
    shared = (np.bincount(ours[ours >= 0], minlength=codes)[ours] > 1) & (row[ours] >= 0)
    conflicting = high[ours] > low[ours]
    # A change applies to each row of a policy, whereas a premium would have to be split.
    unsplit = shared & ~conflicting & (given.premium is not None)
    rows = np.where(conflicting | unsplit, -1, row[ours])
    reasons = {
        "not in the file": in_file == 0,
        "blank there": (in_file > 0) & (row[ours] < 0),
        "in the file more than once, at different prices": conflicting,
        "with an id that several rows of the portfolio share": unsplit,
    }
    if (rows < 0).all():
        message = f"'{file.file_name}' gives no policy a price: {_reasons(ids, reasons)}."
        fix = "Check its column of ids, or remove this proposal."
        raise setting_error(f"{setting}.id", message, fix)
    if unpriced := int(np.count_nonzero(rows < 0)):
        notes.append(
            f"No price, and so no change, for {unpriced:,} of the {size:,} policies: "
            f"{_reasons(ids, reasons)}."
        )
    notes += _repeats(ids, (in_file > 1) & (rows >= 0), shared & (rows >= 0))
    if name is not None and (unmatched := theirs < 0).any():
        notes.append(
            f"Not used, as no policy has the id: {_rows(int(unmatched.sum()))} of the file "
            f"({_examples(file.column(name), unmatched)})."
        )
    return MatchedPrices(np.where(rows < 0, np.nan, values[rows]), rows, file, tuple(notes))


def _reasons(ids: Column, reasons: dict[str, Mask]) -> str:
    counted = [
        f"{np.count_nonzero(chosen):,} {reason} ({_examples(ids, chosen)})"
        for reason, chosen in reasons.items()
        if chosen.any()
    ]
    return "; ".join(counted)


def _repeats(ids: Column, in_file: Mask, in_portfolio: Mask) -> Iterator[str]:
    if count := int(in_file.sum()):
        yield (
            f"The file repeats the id of {policies(count)} ({_examples(ids, in_file)}), "
            "with only one price, which is used."
        )
    if count := int(in_portfolio.sum()):
        yield (
            f"{_rows(count)} of the portfolio share their ids ({_examples(ids, in_portfolio)}), "
            "and each gets its id's change."
        )
