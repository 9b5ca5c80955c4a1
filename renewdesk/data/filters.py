"""Evaluates filters (`where` and `only`) on a table."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from renewdesk.data.gaps import gaps_note, numbers_with_gaps, unknown_cells
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.errors import Fault, InputError, setting_error, suggest
from renewdesk.model.precision import COMPARISONS
from renewdesk.model.tables.dates import (
    AmbiguousDates,
    date_from_number,
    lacks_century,
    moments,
    parse_iso_date,
)
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import level_fold, respelling
from renewdesk.model.tables.table import Column, Table, value_label
from renewdesk.scenario.criteria import Level, Where, bounds_of, describe, values_of

BOUND_SIGNS = {"min": ">=", "above": ">", "max": "<=", "below": "<"}
IDLE = "covers no policy of its own."
_FIX_DATE = "Enter a date in Excel, or write it as 2027-01-31."


def matching(table: Table, where: Where, setting: str, notes: list[str]) -> Mask:
    """Which rows satisfy every criterion of the filter."""
    chosen = np.ones(len(table), dtype=bool)
    for name, criterion in where.items():
        if values := values_of(criterion):
            negated = isinstance(criterion, dict)
            chosen &= _matches_levels(table, name, values, negated, setting, notes) ^ negated
    # Ranges come last, so that a cell is validated only if its row matches the other criteria.
    for name, criterion in where.items():
        if bounds := bounds_of(criterion):
            rows = np.flatnonzero(chosen)
            cells = replace(table, columns=(table.column(name, setting),)).take(rows)
            chosen[rows] = _matches_range(cells, name, bounds, setting, notes)
    return chosen


def _matches_levels(
    table: Table, name: str, values: list[Level], negated: bool, setting: str, notes: list[str]
) -> Mask:
    column, levels = table.column(name, setting), table.levels(name, setting)
    notes.append(levels.note)
    found = np.zeros(len(levels.labels), dtype=bool)
    for value in map(value_label, values):
        if (position := levels.find(value)) is not None:
            found[position] = True
            notes.append(respelling(value, levels.labels[position], column.name))
            continue
        if column.ordered and level_fold(value) == BLANK:
            continue  # A valid band that no row of this file falls in.
        # The labels still include those of rows that were left out.
        unselected = table.unselected.find(name) if table.unselected else None
        if level_fold(value) in map(level_fold, column.labels) or (
            unselected and unselected.levels.find(value) is not None
        ):
            continue
        message = f"No policy has '{value}' in column '{name}'."
        fix = suggest(value, levels.labels[:1000])
        if not negated:
            raise setting_error(setting, message, fix)
        notes.append(f"{message[:-1]}, so ruling it out changes nothing. {fix}")
    return np.asarray(found[levels.codes])


def _matches_range(
    table: Table, name: str, bounds: dict[str, float | str], setting: str, notes: list[str]
) -> Mask:
    dated, column = isinstance(next(iter(bounds.values())), str), table.column(name)
    if column.ordered or (_holds_amounts(column) if dated else column.kind == "date"):
        holds = "bands" if column.ordered else f"{column.kind}s"
        fix = {
            "bands": "Tick the bands, or bound the column that they are cut from.",
            "numbers": "Bound it by numbers, or format it as dates in Excel.",
            "dates": "Bound it by dates, such as 2027-01-31.",
        }
        raise setting_error(setting, f"Column '{name}' holds {holds}.", fix[holds])
    values = (
        _days(table, name, setting, notes) if dated else numbers_with_gaps(table, name, setting)
    )
    if column.codes is not None:
        non_numeric = np.isnan(values) & _non_blank(column)
        notes.append(gaps_note(table, name, non_numeric, "Like a blank, that matches no range."))
    inside = np.ones(len(table), dtype=bool)
    for key, bound in bounds.items():
        if isinstance(bound, str):
            # A date without a time covers the whole day.
            compared = values if ":" in bound else np.floor(values)
            inside &= COMPARISONS[BOUND_SIGNS[key]](compared, _day(parse_iso_date(bound)))
        else:
            inside &= COMPARISONS[BOUND_SIGNS[key]](values, bound)
    return inside


def _day(moment: datetime | None) -> float:
    if moment is None:
        return np.nan
    return moment.toordinal() + (moment.hour * 3600 + moment.minute * 60 + moment.second) / 86_400


def _holds_amounts(column: Column) -> bool:
    known = column.numbers[np.isfinite(column.numbers)]
    if column.kind != "number" or not known.size:
        return False
    return date_from_number(float(np.quantile(known, 0.5, method="lower"))) is None


def _non_blank(column: Column) -> Mask:
    return np.asarray(np.array([bool(label.strip()) for label in column.labels])[column.codes])


def _days(table: Table, name: str, setting: str, notes: list[str]) -> Floats:
    """NaN where the date is unknown."""
    column = table.column(name)
    if column.faults:
        table.levels(name, setting)
    days = np.full(len(table), np.nan)
    if column.codes is not None:
        try:
            days = np.array([_day(moment) for moment in moments(column.labels)])[column.codes]
        except AmbiguousDates as error:
            message = f"'{error.args[0]}' could have the day or the month first."
            fault = Fault(message, _FIX_DATE, table.place, column=column.name, setting=setting)
            raise InputError(fault) from None
    numeric = np.isfinite(column.numbers)
    values, which = np.unique(column.numbers[numeric], return_inverse=True)
    days[numeric] = np.array([_day(date_from_number(value)) for value in values.tolist()])[which]
    if (bad := np.flatnonzero(np.isnan(days) & ~unknown_cells(column, any_word=False))).size:
        raise table.error(bad.tolist(), name, "{value} is not a date.", _FIX_DATE, setting)
    for at in (*np.flatnonzero(numeric)[:1], *np.flatnonzero(~np.isnan(days) & ~numeric)[:1]):
        if numeric[at] or lacks_century(column.text(at)):
            how = "numbers were read as dates" if numeric[at] else "years mean 1950 to 2049"
            day = datetime.fromordinal(int(days[at])).date()
            notes.append(f"In column '{column.name}', {how}: '{column.text(at)}' is {day}.")
    return days


def first_matches(
    table: Table, wheres: Sequence[Where], section: str, notes: list[str]
) -> list[tuple[int | None, Ints | None]]:
    """Assigns each policy to the first segment whose filter it matches.

    Returns (segment index, rows) for each segment that has policies, then (None, rows) for the
    unmatched policies. The rows are None if there are no segments.
    """
    if not wheres:
        return [(None, None)]
    unmatched = np.ones(len(table), dtype=bool)
    parts: list[tuple[int | None, Ints | None]] = []
    for index, where in enumerate(wheres):
        chosen = matching(table, where, f"{section}.segments.{index}.where", notes) & unmatched
        unmatched &= ~chosen
        if chosen.any():
            parts.append((index, np.flatnonzero(chosen)))
        else:
            notes.append(f"The {section} segment '{describe(where)}' {IDLE}")
    return [*parts, (None, np.flatnonzero(unmatched))] if unmatched.any() else parts
