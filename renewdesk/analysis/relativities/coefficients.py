"""A tariff's coefficients, status and capping, as exhibits and sentences."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.alternatives.approaches import broken_rules, tariff_name
from renewdesk.analysis.exhibits.change_bands import change_bands
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import (
    Exhibit,
    Figure,
    Row,
    amount_text,
    figure,
    formatted,
    growth,
)
from renewdesk.analysis.impact.breakdown import across
from renewdesk.model.arrays import Floats, spread, sum_by
from renewdesk.model.wording import policies
from renewdesk.problem.problem import Problem
from renewdesk.tariff.results.result import Coefficient, TariffResult

INDICATED, PREMIUMS = "Indicated", "Premiums"
_STATES = ("Before capping", "After capping")


def coefficients_exhibit(coefficients: tuple[Coefficient, ...]) -> Exhibit:
    rows = tuple(
        (
            coefficient.cover,
            coefficient.own_factor,
            coefficient.level,
            Figure(coefficient.current, "number"),
            Figure(coefficient.new, "number"),
            figure(coefficient.indicated, "number"),
            "locked"
            if coefficient.locked and not coefficient.typed
            else growth(coefficient.new, coefficient.current),
            figure(coefficient.premium_change, "change"),
            Figure(coefficient.exposure, "count"),
        )
        for coefficient in coefficients
    )
    headers = (
        "Cover",
        "Factor",
        "Level",
        "Current",
        "New",
        INDICATED,
        "Move",
        PREMIUMS,
        "Policies",
    )
    largest_first = tuple(-abs(c.new / c.current - 1) if c.current else 0 for c in coefficients)
    exhibit = _if_indicated(Exhibit("Coefficients", headers, rows, priority=largest_first))
    has_covers = any(c.cover for c in coefficients)
    exhibit = exhibit if has_covers else exhibit.without("Cover")
    if all(c.premium_change is None for c in coefficients):
        return exhibit.without(PREMIUMS)
    what = "for that cover" if has_covers else "in all"
    return replace(exhibit, note=f"{PREMIUMS}: the change in what the level's policies pay {what}.")


def _if_indicated(exhibit: Exhibit) -> Exhibit:
    """Without that column, where no level has an indicated multiplier."""
    at = exhibit.position(INDICATED)
    return exhibit if any(row[at] for row in exhibit.rows) else exhibit.without(INDICATED)


def indicated_sentence(coefficients: Sequence[Coefficient]) -> str:
    """What the indicated multipliers are; empty if there are none."""
    if all(c.indicated is None for c in coefficients):
        return ""
    if all(c.current == 1 for c in coefficients if c.level is not None):
        return (
            "Indicated are the costs' own relativities. They are not moves, as today's premiums "
            "may already reflect them."
        )
    return "Indicated are the multipliers that follow the projected costs, at today's level."


def tariff_verdict(tariff: TariffResult) -> str:
    name = tariff_name(tariff).lower()
    if not tariff.met and tariff.status == "amended":
        return f"The {name} breaks: {broken_rules(tariff)}."
    if not tariff.met:
        return f"The {name} is not a solution. It breaks: {broken_rules(tariff)}."
    text = f"The {name} meets the limits"
    if tariff.kept is not None:
        kept = formatted(Figure(tariff.kept, "rate"))
        text += f" and keeps {kept} of the gain of individual premiums without steps"
    return f"{text}."


def uncapped_sentence(tariff: TariffResult, currency: str | None = None) -> str:
    uncapped = tariff.uncapped
    lowest, highest = (
        formatted(Figure(end, "change")) for end in (uncapped.min_change, uncapped.max_change)
    )
    if not uncapped.capped:
        return f"It needs no capping: its changes run from {lowest} to {highest}."
    sides = (
        (uncapped.capped_down, "lowers the premium of {} by {} in total", uncapped.given_away),
        (uncapped.capped_up, "raises the premium of {} by {} in total", uncapped.held_back),
    )
    effects = ", and ".join(
        template.format(policies(round(count)), amount_text(money, "money", currency))
        for count, template, money in sides
        if count
    )
    return f"Before capping, its changes run from {lowest} to {highest}. Capping {effects}."


def _capped(problem: Problem, tariff: TariffResult) -> Floats:
    """The tariff's premiums after capping, ignoring overrides and the test group."""
    return problem.caps.capped(tariff.uncapped.premium)


def capping_exhibit(problem: Problem, tariff: TariffResult) -> Exhibit:
    uncapped, portfolio, premium = tariff.uncapped, problem.portfolio, _capped(problem, tariff)
    change = premium / portfolio.start - 1
    weighted = portfolio.total(premium) / portfolio.total(portfolio.start) - 1
    changes = (
        ("Lowest change", uncapped.min_change, change.min()),
        ("Highest change", uncapped.max_change, change.max()),
        (
            "Average change, by policy",
            uncapped.average_change,
            portfolio.total(change) / portfolio.total(1.0),
        ),
        ("Average change, by premium", uncapped.weighted_change, weighted),
    )
    rows: list[Row] = [
        (name, *(figure(float(v), "change") for v in pair)) for name, *pair in changes
    ]
    rows += [
        ("Policies above their caps", Figure(uncapped.capped_down, "count"), None),
        ("Increases removed by capping", Figure(uncapped.given_away, "money"), None),
        ("Policies below their caps", Figure(uncapped.capped_up, "count"), None),
        ("Decreases removed by capping", Figure(uncapped.held_back, "money"), None),
    ]
    note = (
        "New business and next year's renewal start from the uncapped tariff. "
        "Amounts are premium offered, before any lapses."
    )
    return Exhibit("The tariff before capping", ("Figure", *_STATES), tuple(rows), note)


def uncapped_chart(problem: Problem, tariff: TariffResult) -> Chart:
    """The share of policies by change, before and after capping."""
    portfolio = problem.portfolio
    both = np.concatenate([tariff.uncapped.premium, _capped(problem, tariff)])
    bands = change_bands(both / np.tile(portfolio.start, 2) - 1)
    count, size = spread(portfolio.count, len(portfolio)), len(bands.centres)
    shares = [sum_by(half, count, size) / count.sum() for half in np.split(bands.band, 2)]
    rows = tuple(
        (centre, *(Figure(float(share[at]), "rate") for share in shares))
        for at, centre in enumerate(bands.figures)
    )
    exhibit = Exhibit("Share of policies by the tariff's change", ("Change", *_STATES), rows)
    chart = Chart.of(exhibit.title, exhibit, "columns", across=across(exhibit, "Change"))
    return replace(chart, before=_STATES[:1], after=_STATES[1:])


_MAX_LEVELS = 30  # More cannot be told apart along an axis.
_HEADERS = ("Level", "Policies", "Current", "New", "Move", INDICATED)


class LevelRow(NamedTuple):
    name: str
    policies: float
    current: float | None
    new: float | None
    indicated: float | None = None


def _levels_exhibit(title: str, levels: Sequence[LevelRow]) -> Exhibit:
    rows = tuple(
        (
            name,
            Figure(policies, "count"),
            figure(current, "number"),
            figure(new, "number"),
            Figure(new / current - 1, "change") if current and new is not None else None,
            figure(indicated, "number"),
        )
        for name, policies, current, new, indicated in levels
    )
    largest_first = tuple(-level.policies for level in levels)
    return _if_indicated(Exhibit(title, _HEADERS, rows, priority=largest_first))


def relativity_chart(factor: str, levels: Sequence[LevelRow]) -> Chart:
    rest = "on the Tariff sheet. These have the most policies."
    exhibit = _levels_exhibit(factor, levels).cut_to(_MAX_LEVELS, rest)
    cut = f"The {_MAX_LEVELS} largest levels" if levels[_MAX_LEVELS:] else ""
    title = f"{factor} ({cut.lower()})" if cut else factor
    indicated = (5,) if INDICATED in exhibit.headers else ()
    return Chart(
        title, exhibit, "relativities", (2, 3, *indicated), cut, exposure=1, points_only=indicated
    )


def moves_chart(coefficients: Sequence[LevelRow]) -> Chart:
    """For Base and a formula's coefficients, which share no scale."""
    return Chart.of("Move", _levels_exhibit("Moves", coefficients), "columns", "Move", up="Move")


def relativity_charts(tariff: TariffResult) -> list[Chart]:
    levelled = (c for c in tariff.coefficients if c.level is not None)
    return [
        relativity_chart(
            factor, [LevelRow(c.level or "", c.exposure, c.current, c.new, c.indicated) for c in cs]
        )
        for factor, cs in groupby(levelled, lambda c: c.factor)
    ]
