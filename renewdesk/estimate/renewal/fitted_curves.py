"""Turns a fit into each policy's curve, and predicts the precision of next year's slope."""

from collections.abc import Mapping

import numpy as np

from renewdesk.data.factors import control_numbers
from renewdesk.data.numbers import premiums
from renewdesk.estimate.history.offers import SECTION
from renewdesk.estimate.renewal.guards import wrong_sign
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.pricing.renewal_curves import Logistic
from renewdesk.model.tables.spellings import level_lookup, respelling
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import policies
from renewdesk.scenario.schema import Scenario

_FACTORS = f"{SECTION}.factors"


def market_ratio(fit: RenewalFit, portfolio: Table, scenario: Scenario) -> Floats | None:
    """Each current premium over its market price, after any move of the market."""
    if fit.market is None:
        return None
    market = premiums(portfolio, fit.market.column, f"{SECTION}.market")
    moved = market * (1 + (scenario.renewal.market_move or 0.0))
    return premiums(portfolio, scenario.portfolio.premium) / moved


def curves_for(fit: RenewalFit, portfolio: Table, scenario: Scenario | None = None) -> Logistic:
    """Each policy's curve from the fit. Raises if a slope has the wrong sign.

    `portfolio` must hold its bands as columns. A fit with a market term needs the `scenario`.
    """
    if fit.wrong_sign:
        raise setting_error(_FACTORS, *wrong_sign(fit))
    odds = np.full(len(portfolio), fit.intercept)
    categories: dict[str, dict[str, float]] = {}
    linear = fit.linear_factors
    blanks = {e.factor: e.value for e in fit.effects if e.factor in linear and e.level is not None}
    for effect in fit.effects:
        if effect.level is None:
            odds += _linear(portfolio, effect.factor, effect.value, blanks.get(effect.factor))
        elif effect.factor not in linear:
            categories.setdefault(effect.factor, {})[effect.level] = effect.value
    faults: list[Fault] = []
    for name, values in categories.items():
        odds += _by_level(portfolio, name, values, faults)
    if faults:
        raise InputError(faults)
    slope: PerPolicy = fit.slope.value
    if fit.slope_by is not None:
        slopes = {own.segment or "": own.value for own in fit.slopes}
        slope = _by_level(portfolio, fit.slope_by, slopes, faults)
    if fit.market is None:
        return Logistic(odds, slope)
    assert scenario is not None
    ratio = market_ratio(fit, portfolio, scenario)
    assert ratio is not None
    # The term is linear in the change, so it folds into each policy's own curve.
    return Logistic(odds + fit.market.value * (ratio - 1), slope + fit.market.value * ratio)


def _linear(table: Table, name: str, value: float, blank: float | None) -> Floats:
    """`blank` is the effect of an unknown value, if the history had any."""
    numbers = control_numbers(table, name, _FACTORS)
    unknown = np.isnan(numbers)
    if blank is None and unknown.any():
        message = "{value} is not a number, and the history has no offer without one."
        fix = "Enter a number, or remove this control."
        raise table.error(np.flatnonzero(unknown).tolist(), name, message, fix, _FACTORS)
    return np.where(unknown, blank or 0.0, value * numbers)


def respellings(fit: RenewalFit, portfolio: Table) -> list[str]:
    """Notes on the controls whose levels the history writes with other dashes or spaces."""
    notes, linear = [], fit.linear_factors
    for effect in fit.effects:
        levels = None if effect.factor in linear else portfolio.levels(effect.factor)
        if levels and effect.level and (at := levels.find(effect.level)) is not None:
            notes.append(respelling(effect.level, levels.labels[at], effect.factor))
    return [note for note in dict.fromkeys(notes) if note]


def _by_level(table: Table, name: str, values: Mapping[str, float], faults: list[Fault]) -> Floats:
    levels = table.levels(name, _FACTORS)
    level_values = np.array([*map(level_lookup(values), levels.labels)], dtype=float)  # None: NaN.
    counts = np.bincount(levels.codes, minlength=len(level_values))
    fix = "Merge it with a level that the history has, or remove this control."
    for code in np.flatnonzero(np.isnan(level_values) & (counts > 0))[:50].tolist():
        message = f"The history has no offer with {{value}} ({policies(int(counts[code]))})."
        faults.append(
            table.fault(int(np.argmax(levels.codes == code)), name, message, fix, _FACTORS)
        )
    return np.asarray(level_values[levels.codes])


def expected_slope_error(probability: Floats, change: Floats, count: PerPolicy = 1.0) -> float:
    """The slope's expected standard error from these offers; ∞ if their changes are equal.

    `probability` is each offer's renewal probability at its own change.
    """
    weights = count * probability * (1 - probability)
    if not np.sum(weights) > 0 or np.ptp(change) < 1e-12:
        return np.inf
    information = float(np.sum(weights * (change - np.average(change, weights=weights)) ** 2))
    return float(information**-0.5) if information > 0 else np.inf
