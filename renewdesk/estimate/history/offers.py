"""Reads past offers from a history: the outcome, the change and the count of each row."""

import json
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from renewdesk.data.numbers import Rule, per_policy, premiums
from renewdesk.estimate.history.outcomes import Outcomes, read_outcomes
from renewdesk.model.arrays import Floats, spread
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Table
from renewdesk.scenario.sections.renewal import EstimateSettings

SECTION = "renewal.estimate"
_NEARLY_ALL = 0.9  # With fewer gaps than this among the lapsed, each gap is a fault of its own.
_MANY = 30  # Fewer lapses than this could all have had no change by chance.
_LATEST_YEAR = (
    "If these rows are the latest year, whose offers are not made yet, leave them out under "
    "'Fit only'."
)
_COUNT: Rule = (
    lambda x: (x >= 0) & (x <= 1e9),
    "{value} is not a number of offers.",
    "Enter 0 or more, up to a billion.",
)


class Offers(NamedTuple):
    table: Table  # Without the rows that are still open, or have a count of 0.
    renewed: Floats  # 1 or 0.
    change: Floats
    counts: Floats


def offer_outcomes(history: Table, settings: EstimateSettings) -> Outcomes:
    name = settings.renewed if settings.lapsed is None else settings.lapsed
    if name is None or (settings.lapsed is not None and settings.renewed is not None):
        message = "The outcome of each offer needs exactly one column."
        raise setting_error(_setting(settings), message, "Name it as either 'lapsed' or 'renewed'.")
    lapsed = settings.lapsed is not None
    return read_outcomes(history, name, lapsed, settings.outcomes, _setting(settings))


def read_offers(history: Table, settings: EstimateSettings, notes: list[str]) -> Offers:
    """The closed offers of a history. Reports all its faults together."""
    if not len(history):
        raise InputError(Fault("The history has no offers.", "Check it.", sheet=history.place))
    faults: list[Fault] = []

    def checked(read: Callable[[], Floats]) -> Floats:
        try:
            return read()
        except InputError as error:
            faults.extend(error.faults)
            return np.ones(len(history))

    renewed = checked(lambda: _renewed(history, settings))
    if still_open := np.count_nonzero(np.isnan(renewed)):
        notes.append(f"Rows whose offer is still open are left out of the fit: {still_open:,}.")
        closed = np.flatnonzero(~np.isnan(renewed))
        history, renewed = history.take(closed), renewed[closed]
    counts = checked(lambda: _counts(history, settings))
    if empty := np.count_nonzero(counts == 0):
        notes.append(f"Rows with a count of 0 are left out of the fit: {empty:,}.")
        counted = np.flatnonzero(counts)
        history, renewed, counts = history.take(counted), renewed[counted], counts[counted]
    if not len(history):
        message = "Every row of the history is still open, or has a count of 0."
        raise setting_error(_setting(settings), message, "Check the outcomes and the counts.")
    _check_offers_of_the_lapsed(history, settings, renewed)
    old = checked(lambda: premiums(history, settings.old_premium, f"{SECTION}.old_premium"))
    offered = checked(
        lambda: premiums(history, settings.offered_premium, f"{SECTION}.offered_premium")
    )
    if faults:
        raise InputError(faults)
    if renewed.all() or not renewed.any():
        message = f"{'Every' if renewed.all() else 'No'} offer in the history was renewed."
        fix = (
            "Use a history with both renewals and lapses. Check that the export was not filtered, "
            "and what each outcome means."
        )
        raise setting_error(_setting(settings), message, fix)
    return Offers(history, renewed, offered / old - 1, counts)


def _check_offers_of_the_lapsed(
    history: Table, settings: EstimateSettings, renewed: Floats
) -> None:
    """In a panel, next year's premium is known only for those who stayed."""
    offered, old = history.find(settings.offered_premium), history.find(settings.old_premium)
    stayed = renewed == 1
    if offered is None or old is None or stayed.all() or not stayed.any():
        return
    # A lookup that finds nothing may have been told to give 0, or the old premium.
    unknown = ~(offered.numbers > 0)
    unchanged = offered.numbers == old.numbers
    if unknown[~stayed].mean() >= _NEARLY_ALL and unknown[stayed].mean() < 0.5:
        what = f"has no offer for {np.count_nonzero(unknown[~stayed]):,} of"
    elif unchanged[~stayed].all() and unchanged[stayed].mean() < 0.5 and (~stayed).sum() >= _MANY:
        what = "only repeats the old premium for all"
    elif np.isnan(offered.numbers[~stayed]).sum() >= _MANY and not unknown[stayed].any():
        message = (
            f"'{offered.name}' has no offer in {np.count_nonzero(unknown):,} rows, which all count "
            "as lapsed."
        )
        fix = f"{_LATEST_YEAR} Otherwise fill in their offers: without them the slope is biased."
        raise setting_error(f"{SECTION}.offered_premium", message, fix)
    else:
        return
    message = (
        f"No slope can be estimated: '{offered.name}' {what} the {np.count_nonzero(~stayed):,} who "
        "left. A slope compares the offers that were accepted with those that were refused, and "
        "this history records only the accepted ones."
    )
    fix = (
        "Ask IT for the renewal offers as they were sent, to those who left as well. Until then, "
        "type a slope and test the prices under stress. " + _LATEST_YEAR
    )
    raise setting_error(f"{SECTION}.offered_premium", message, fix)


def _setting(settings: EstimateSettings) -> str:
    return f"{SECTION}.{'renewed' if settings.lapsed is None else 'lapsed'}"


def _renewed(history: Table, settings: EstimateSettings) -> Floats:
    """NaN where the offer is still open."""

    def how(label: str) -> str:
        key = json.dumps("" if label == BLANK else label, ensure_ascii=False)
        return f'outcomes = {{ {key} = "MEANING", … }} under [{SECTION}] in a scenario file'

    outcomes = offer_outcomes(history, settings)
    outcomes.require_meanings(how, _setting(settings))
    return np.where(outcomes.rows_meaning("open"), np.nan, outcomes.rows_meaning("renewed"))


def _counts(history: Table, settings: EstimateSettings) -> Floats:
    given = 1.0 if settings.count is None else settings.count
    return spread(per_policy(history, given, f"{SECTION}.count", None, _COUNT), len(history))
