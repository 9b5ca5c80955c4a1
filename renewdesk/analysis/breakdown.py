"""Who gets what: by band of change, by any column, and the largest moves."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.charts import Chart
from renewdesk.analysis.exhibit import Exhibit, Figure, Row, figure, growth
from renewdesk.analysis.result import JudgedProposal, Result
from renewdesk.model.arrays import Floats, Ints, PerPolicy, spread, sum_by
from renewdesk.model.level_order import BLANK
from renewdesk.model.prices import Prices
from renewdesk.model.table import Column, Levels
from renewdesk.model.wording import percent, shortened
from renewdesk.problem.columns import band_labels
from renewdesk.problem.problem import Problem

MOST_LEVELS = 60
_MOST_BANDS = 31
_SHARES = ("Share of policies", "Share of premium")
_AVERAGE_CHANGE = "Average change"
FROM_CURRENT = "Change from the current premium"


def seen_change(problem: Problem, prices: Prices) -> Floats:
    """Dislocation is the change from the current premium, as the customer sees it."""
    return prices.premium / problem.portfolio.current - 1


class ChangeBands(NamedTuple):
    width: float
    centres: Floats  # Round, so that steps never straddle two bands.
    band: Ints  # Each policy's.


def change_bands(change: Floats) -> ChangeBands:
    """The narrowest round width that gives a readable number of bands, none empty between steps."""
    span = float(np.ptp(change))
    widths = (size * 10.0**power for power in range(-3, 20) for size in (1, 2.5, 5))
    narrowest = 0.01 if span > 0.051 else 0.005
    width = next(w for w in widths if w >= narrowest and span / w <= _MOST_BANDS - 0.5)
    number = np.rint(change / width).astype(np.intp)
    lowest = int(number.min())
    number -= lowest
    taken = (lowest + np.flatnonzero(np.bincount(number))).tolist()
    step = math.gcd(*taken)
    if len(taken) > 1 and step > 1 and step * width <= 0.051:
        width, lowest, number = step * width, lowest // step, number // step
    return ChangeBands(width, (lowest + np.arange(int(number.max()) + 1)) * width, number)


def proposal_header(proposal: JudgedProposal, what: str) -> str:
    return f"{shortened(proposal.name, 40)}: {what.lower()}"


def dislocation(
    problem: Problem, prices: Prices, proposals: Sequence[JudgedProposal] = ()
) -> Exhibit:
    portfolio, change = problem.portfolio, seen_change(problem, prices)
    proposed = [seen_change(problem, proposal.prices) for proposal in proposals]
    # A proposal's few wild changes must not squeeze everything else into one band.
    ends = [np.quantile(changes, (0.005, 0.995), method="nearest") for changes in proposed]
    width, centres, band = change_bands(np.concatenate([change, *ends]) if ends else change)
    band, count = band[: len(change)], spread(portfolio.count, len(portfolio))

    def total(values: Floats, bands: Ints = band) -> Floats:
        return sum_by(bands, values, len(centres))

    policies, current = total(count), total(count * portfolio.current)
    new, renewals = total(count * prices.premium), total(count * prices.probability)
    places = [np.rint((changes - centres[0]) / width).astype(np.intp) for changes in proposed]
    shares = [total(count, np.clip(at, 0, len(centres) - 1)) / count.sum() for at in places]
    rows = tuple(
        (
            Figure(float(centres[at]), "change"),
            Figure(float(policies[at]), "count"),
            Figure(float(policies[at] / policies.sum()), "rate"),
            Figure(float(current[at]), "money"),
            Figure(float(current[at] / current.sum()), "rate"),
            Figure(float(new[at]), "money"),
            Figure(float(renewals[at] / policies[at]), "rate") if policies[at] else None,
            *(Figure(float(share[at]), "rate") for share in shares),
        )
        for at in range(len(centres))
    )
    headers = ("Change", "Policies", _SHARES[0], "Current premium", _SHARES[1])
    note = (
        f"Each band reaches {percent(width / 2)} to either side of its change, which is measured "
        "from the current premium."
    )
    if any(at.min() < 0 or at.max() >= len(centres) for at in places):
        note += " The outer bands also hold a proposal's few changes beyond them."
    further = (proposal_header(proposal, _SHARES[0]) for proposal in proposals)
    return Exhibit(
        "Dislocation", (*headers, "New premium", "Retention", *further), rows, note, band
    )


def proposal_shares(exhibit: Exhibit) -> dict[str, list[float]]:
    """From a dislocation: each proposal's share of the policies in each band."""
    places = range(exhibit.position("Retention") + 1, len(exhibit.headers))
    return {exhibit.headers[at].rpartition(": ")[0]: exhibit.column(at) for at in places}


def dislocation_chart(exhibit: Exhibit) -> Chart:
    proposed = exhibit.headers[exhibit.position("Retention") + 1 :]
    series = (_SHARES[0], *proposed) if proposed else _SHARES
    return Chart.of("Who gets which change", exhibit, "columns", *series, across=FROM_CURRENT)


def _grouping(column: Column) -> Levels:
    """A column's levels; a number with many values is cut into about ten round bands."""
    levels = column.levels
    if len(levels.labels) > 24 and column.kind == "number" and not column.doubt:
        known = np.isfinite(column.numbers)
        cuts = np.quantile(column.numbers[known], np.arange(1, 10) / 10) if known.any() else [0]
        digits = 1 - math.floor(math.log10(float(np.ptp(cuts)) / 2 or 1))
        edges = sorted({round(float(cut), digits) for cut in cuts})
        codes = np.where(known, np.searchsorted(edges, column.numbers, "right"), len(edges) + 1)
        return Levels(codes, (*band_labels(edges), "(no number)"))
    if column.faults:
        codes = levels.codes.copy()
        codes[list(column.faults)] = len(levels.labels)
        levels = Levels(codes, (*levels.labels, "(error)"))
    if len(levels.labels) <= MOST_LEVELS:
        return levels
    kept = np.sort(np.argsort(-np.bincount(levels.codes), kind="stable")[: MOST_LEVELS - 1])
    recode = np.full(len(levels.labels), len(kept))
    recode[kept] = np.arange(len(kept))
    others = f"({len(levels.labels) - len(kept):,} others)"
    return Levels(recode[levels.codes], (*(levels.labels[at] for at in kept), others))


def segments(result: Result, prices: Prices, name: str) -> Exhibit:
    portfolio, before = result.problem.portfolio, result.before
    column = result.problem.table.column(name)
    levels = _grouping(column)
    present, group = np.unique(levels.codes, return_inverse=True)
    count = spread(portfolio.count, len(portfolio))

    def total(values: PerPolicy) -> list[float]:
        sums = sum_by(group, count * values).tolist()
        return [*sums, math.fsum(sums)]

    policies, changes = total(1.0), total(prices.premium / portfolio.start - 1)
    volumes = [total(offered.premium * offered.probability) for offered in (before, prices)]
    kept = [total(offered.probability) for offered in (before, prices)]
    costs = (
        [total(portfolio.cost * offered.probability) for offered in (before, prices)]
        if portfolio.has_cost
        else []
    )
    proposed = [
        (total(offered.premium / portfolio.start - 1), total(offered.probability))
        for offered in (proposal.prices for proposal in result.proposals)
    ]
    labels = [*(levels.labels[at] or BLANK for at in present), "All policies"]
    rows = tuple(
        (
            label,
            Figure(policies[at], "count"),
            Figure(changes[at] / policies[at], "change"),
            *(Figure(renewals[at] / policies[at], "rate") for renewals in kept),
            *(Figure(volume[at], "money") for volume in volumes),
            growth(volumes[1][at], volumes[0][at]),
            *(
                figure(cost[at] / volume[at] if volume[at] else None, "rate")
                for cost, volume in zip(costs, volumes, strict=False)
            ),
            *(
                cell
                for moves, stays in proposed
                for cell in (
                    Figure(moves[at] / policies[at], "change"),
                    Figure(stays[at] / policies[at], "rate"),
                )
            ),
        )
        for at, label in enumerate(labels)
    )
    headers = ["Policies", _AVERAGE_CHANGE, "Retention before", "Retention after"]
    headers += ["Volume before", "Volume after", "Growth"]
    headers += ["Loss ratio before", "Loss ratio after"] if costs else []
    for proposal in result.proposals:
        headers += [proposal_header(proposal, what) for what in (_AVERAGE_CHANGE, "Retention")]
    return Exhibit(f"By {column.name}", (column.name, *headers), rows, groups=group, has_total=True)


def segment_chart(exhibit: Exhibit) -> Chart:
    series = (header for header in exhibit.headers[1:] if header.lower().endswith("average change"))
    return Chart.of(f"{_AVERAGE_CHANGE} by {exhibit.headers[0]}", exhibit, "bars", *series)


def segment_columns(problem: Problem, most: int = 8) -> list[str]:
    """The columns worth a breakdown: those that the scenario names, then other short lists."""
    scenario, table = problem.scenario, problem.table
    wheres = scenario.wheres
    named = [
        *(limit.each for limit in scenario.limits),
        *(key for where in wheres for key in where),
    ]
    named += [*(scenario.tariff.factors if scenario.tariff else ()), *scenario.bands]
    short = [
        column.name
        for column in table.columns
        if column.kind == "text" and 1 < len(column.labels) <= 30
    ]
    found = [table.find(name) for name in (*named, *short) if name]
    names = list(dict.fromkeys(column.name for column in found if column is not None))
    return names[:most] or [table.column(scenario.portfolio.premium).name]


def policy_name(problem: Problem, position: int) -> str:
    name, table = problem.scenario.portfolio.id, problem.table
    return str(table.rows[position]) if name is None else table.column(name).text(position)


def largest_moves(problem: Problem, prices: Prices, each: int = 10) -> Exhibit:
    move = prices.premium - problem.portfolio.current
    rows: list[Row] = []
    group, ranks = np.full(len(move), -1), list[float]()
    for kind, size in (("Increase", move), ("Decrease", -move)):
        top = np.argpartition(-size, each)[:each] if len(size) > each else np.arange(len(size))
        largest_first = sorted(top[size[top] > 0].tolist(), key=lambda at: (-size[at], at))
        ranks += range(len(largest_first))
        for at in largest_first:
            current, new = float(problem.portfolio.current[at]), float(prices.premium[at])
            group[at] = len(rows)
            money = (
                Figure(current, "premium"),
                Figure(new, "premium"),
                Figure(new - current, "gain"),
            )
            rows.append((kind, policy_name(problem, at), *money, growth(new, current)))
    headers = ("Move", "Policy", "Current premium", "New premium", "Difference", "Change")
    return Exhibit(
        "Largest increases and decreases", headers, tuple(rows), groups=group, priority=tuple(ranks)
    )
