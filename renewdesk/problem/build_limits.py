"""Turns `[objective]` and `[[limits]]` into an objective and limits in absolute units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from renewdesk.data.filters import matching
from renewdesk.model.arrays import Ints
from renewdesk.model.capacity import MAX_LIMITS
from renewdesk.model.errors import setting_error, suggest
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.pricing.measures import (
    BY_COVER,
    MEASURES,
    PROFIT,
    RETENTION,
    VARIANCE,
    VOLUME,
    Measure,
)
from renewdesk.model.pricing.objective_and_limits import TARGET_WITHIN, Limit, Objective
from renewdesk.model.pricing.portfolio import Offer, Portfolio
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import amount, percent
from renewdesk.scenario.covers import find_cover
from renewdesk.scenario.criteria import describe
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.limits import LimitSettings
from renewdesk.scenario.sections.objective import ObjectiveSettings
from renewdesk.scenario.words import limit_name, named

_NAME_COST = "Name a cost column, or estimate the cost from the claims."


def build_objective(settings: ObjectiveSettings, portfolio: Portfolio) -> Objective:
    kind = settings.kind
    measure = RETENTION if kind == "loading" else MEASURES[kind]
    if (measure.needs_cost or kind == "loading") and not portfolio.has_cost:
        raise setting_error("portfolio.cost", f"The {kind} objective needs costs.", _NAME_COST)
    if (kind == "loading") != (settings.amount is not None):
        message = "An amount belongs to the loading objective, which needs one."
        raise setting_error("objective.amount", message, "Give both or neither.")
    for key in ("risk_aversion", "future_value"):
        if getattr(settings, key) and measure.unit != "money":
            message = (
                f"{named(SETTINGS.objective[key])} applies only to volume, difference and profit."
            )
            raise setting_error(f"objective.{key}", message, "Remove it.")
    with_future = bool(settings.future_value)
    return Objective(measure, measure is not VARIANCE, settings.risk_aversion, with_future)


def build_limits(
    table: Table,
    scenario: Scenario,
    portfolio: Portfolio,
    notes: list[str],
    covers: Sequence[Cover] = (),
) -> list[Limit]:
    before = portfolio.unchanged()
    limits = []
    for index, settings in enumerate(scenario.limits):
        setting = f"limits.{index}"
        measure = _checked_measure(settings, portfolio, setting)
        cover = _checked_cover(scenario, settings, covers, setting)
        for whose, rows in _segments(table, settings, setting, notes):
            offer = before.take(rows)
            if cover is not None:
                if not (own := cover.take(rows)).bought.any():
                    notes.append(f"{limit_name(settings, whose)} has no policies, and is not used.")
                    continue
                offer = own.offer(offer)
            limit = replace(_limit(settings, measure, whose, rows, offer, index), cover=cover)
            limits.append(limit)
            if settings.stress not in (None, 1):
                name = f"{limit.name} at {settings.stress:g} times the sensitivity"
                limits.append(replace(limit, name=name, stress=settings.stress or 1.0))
        if len(limits) > MAX_LIMITS:
            message = f"The scenario has more than {MAX_LIMITS:,} limits."
            raise setting_error(setting, message, "Group the column's values into bands.")
    if scenario.objective.amount is not None:
        raised, size = PROFIT.value(before), VOLUME.value(before)
        needed = scenario.objective.amount
        limits.append(Limit("Loading raised", PROFIT, needed, None, before=raised, size=size))
    return limits


def _checked_measure(settings: LimitSettings, portfolio: Portfolio, setting: str) -> Measure:
    measure = MEASURES.get(settings.measure)
    if measure is None:
        message = f"There is no measure '{settings.measure}'."
        raise setting_error(f"{setting}.measure", message, suggest(settings.measure, MEASURES))
    if measure.needs_cost and not portfolio.has_cost:
        raise setting_error(f"{setting}.measure", f"{measure.label} needs costs.", _NAME_COST)
    if settings.min is None and settings.max is None:
        message = f"The limit on {measure.label.lower()} has no value."
        raise setting_error(f"{setting}.min", message, "Give a minimum, a maximum or both.")
    if settings.min is not None and settings.max is not None and settings.min > settings.max:
        raise setting_error(f"{setting}.min", "The minimum is above the maximum.", "Swap them.")
    if settings.tolerance is not None and not settings.is_target:
        message = "A tolerance belongs to a target, whose minimum equals its maximum."
        raise setting_error(f"{setting}.tolerance", message, "Remove it, or make the two equal.")
    if settings.weighted and not measure.weighable:
        message = f"{measure.label} cannot be weighted by premium."
        raise setting_error(f"{setting}.weighted", message, "Remove 'weighted'.")
    if measure.needs_threshold != (settings.threshold is not None):
        message = "A threshold belongs to the measure share_above, which needs one."
        raise setting_error(f"{setting}.threshold", message, "Give both or neither.")
    _check_shares(settings, measure, setting)
    return measure


def _checked_cover(
    scenario: Scenario, settings: LimitSettings, covers: Sequence[Cover], setting: str
) -> Cover | None:
    if settings.cover is None:
        return None
    cover = covers[find_cover(scenario, settings.cover, f"{setting}.cover")]
    measure = MEASURES[settings.measure]
    if measure not in BY_COVER:
        fix = "Limit its volume, profit, loss ratio or average change."
        raise setting_error(f"{setting}.cover", f"{measure.label} is not a cover's own.", fix)
    if measure.needs_cost and cover.cost_share is None:
        message = f"{measure.label} needs the cost of the cover '{cover.name}'."
        raise setting_error(f"{setting}.cover", message, _NAME_COST)
    return cover


def _check_shares(settings: LimitSettings, measure: Measure, setting: str) -> None:
    if settings.basis != "absolute" or not (measure is RETENTION or measure.needs_threshold):
        return
    for key, bound in (("min", settings.min), ("max", settings.max)):
        if bound is not None and not 0 <= bound <= 1:
            message = f"{percent(bound)} is not a share between 0% and 100%."
            raise setting_error(f"{setting}.{key}", message, "In a file, write 90% as 0.9.")


def _segments(
    table: Table, settings: LimitSettings, setting: str, notes: list[str]
) -> list[tuple[str, Ints | None]]:
    rows, whose = None, ""
    if settings.where:
        rows = np.flatnonzero(matching(table, settings.where, f"{setting}.where", notes))
        whose = describe(settings.where)
        if not rows.size:
            message = f"No policy matches '{whose}'."
            raise setting_error(f"{setting}.where", message, "Widen the segment or drop the limit.")
    if settings.each is None:
        return [(whose, rows)]
    levels = table.levels(settings.each, f"{setting}.each")
    notes.append(levels.note)
    rows = np.arange(len(table)) if rows is None else rows
    codes = levels.codes[rows]
    present = np.flatnonzero(np.bincount(codes))
    if len(present) > MAX_LIMITS:
        message = f"Column '{settings.each}' has {len(present):,} different values."
        fix = f"Group them into bands: at most {MAX_LIMITS:,} limits are possible."
        raise setting_error(f"{setting}.each", message, fix)
    prefix = f"{whose}, {settings.each}" if whose else settings.each
    return [(f"{prefix}: {levels.labels[code]}", rows[codes == code]) for code in present]


def absolute_bounds(settings: LimitSettings, before: float) -> tuple[float | None, float | None]:
    """The minimum and the maximum, given the measure's value with no change."""

    def absolute(bound: float | None) -> float | None:
        if bound is None or settings.basis == "absolute":
            return bound
        return before * (1 + bound) if settings.basis == "growth" else before + bound

    return absolute(settings.min), absolute(settings.max)


def target_tolerance(settings: LimitSettings, size: float) -> float | None:
    """None unless the limit is a target. `size` is its measure's natural size."""
    return (settings.tolerance or TARGET_WITHIN * size) if settings.is_target else None


def _limit(
    settings: LimitSettings,
    measure: Measure,
    whose: str,
    rows: Ints | None,
    offer: Offer,
    index: int,
) -> Limit:
    threshold = settings.threshold or 0.0
    before = measure.value(offer, settings.weighted, threshold)
    name = limit_name(settings, whose)
    if settings.basis == "growth" and before <= 0:
        message = f"{name} is {amount(before, measure.unit)} before, so growth has no meaning."
        raise setting_error(f"limits.{index}.basis", message, "Give an amount or a shift instead.")

    size = 1.0
    if measure.unit != "rate":
        size = max((VOLUME if measure.unit == "money" else VARIANCE).value(offer), 1e-6)
    bounds = absolute_bounds(settings, before)
    within = target_tolerance(settings, size)
    return Limit(
        name, measure, *bounds, rows, settings.weighted, threshold, 1.0, before, size, index, within
    )
