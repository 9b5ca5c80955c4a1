"""Dislocation: the changes by band, by any column, and the largest ones."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from renewdesk.analysis.exhibits.change_bands import change_bands
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, figure, growth
from renewdesk.analysis.exhibits.grouping import MAX_LEVELS, present_levels
from renewdesk.analysis.results.result import JudgedProposal, Result
from renewdesk.model.arrays import Floats, Ints, PerPolicy, spread, sum_by
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.table import Column, Table
from renewdesk.model.wording import percent, shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import tariffs_of
from renewdesk.scenario.schema import Scenario

_SHARES = ("Share of policies", "Share of premium")
_AVERAGE_CHANGE = "Average change"
_VOLUMES = ("Volume before", "Volume after", "Growth")
BY_PREMIUM = "Change by premium"
TWO_AVERAGES = (
    "Average change counts each policy once. Change by premium compares the total premiums "
    "offered, so large policies count for more."
)
FROM_CURRENT = "Change from the current premium"


def seen_change(problem: Problem, prices: Prices) -> Floats:
    """Each policy's change from its current premium, which is what the customer sees."""
    return prices.premium / problem.portfolio.current - 1


def proposal_header(proposal: JudgedProposal, what: str) -> str:
    return f"{shortened(proposal.name, 40)}: {what.lower()}"


def dislocation(
    problem: Problem, prices: Prices, proposals: Sequence[JudgedProposal] = ()
) -> Exhibit:
    portfolio, change = problem.portfolio, seen_change(problem, prices)
    proposed = [seen_change(problem, proposal.prices) for proposal in proposals]
    bands = change_bands(np.concatenate([change, *proposed]))
    band, *places = np.split(bands.band, 1 + len(proposed))
    centres, count = bands.figures, spread(portfolio.count, len(portfolio))

    def total(values: Floats, places: Ints = band) -> Floats:
        return sum_by(places, values, len(centres))

    policies, current = total(count), total(count * portfolio.current)
    new, renewals = total(count * prices.premium), total(count * prices.probability)
    shares = [total(count, at) / count.sum() for at in places]
    rows = tuple(
        (
            centres[at],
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
        f"Each band extends {percent(bands.width / 2)} to either side of its change, which is "
        "measured from the current premium."
    )
    further = (proposal_header(proposal, _SHARES[0]) for proposal in proposals)
    return Exhibit(
        "Dislocation", (*headers, "New premium", "Retention", *further), rows, note, band
    )


def across(exhibit: Exhibit, title: str = FROM_CURRENT) -> str:
    """The title of an axis of bands, which are the exhibit's first column."""
    styles = {cell.style for cell, *_ in exhibit.rows if isinstance(cell, Figure)}
    sides = [side for side, key in (("first", "or_less"), ("last", "or_more")) if key in styles]
    bars = "outer bars hold" if sides[1:] else f"{''.join(sides)} bar holds"
    return f"{title} (the {bars} all outliers)" if sides else title


def dislocation_chart(exhibit: Exhibit) -> Chart:
    proposed = exhibit.headers[exhibit.position("Retention") + 1 :]
    series = (_SHARES[0], *proposed) if proposed else _SHARES
    chart = Chart.of("Distribution of changes", exhibit, "columns", *series, across=across(exhibit))
    return replace(chart, after=_SHARES[:1])


def segments(result: Result, prices: Prices, name: str, most: int = MAX_LEVELS) -> Exhibit:
    portfolio, before = result.problem.portfolio, result.before
    column = result.problem.table.column(name)
    levels = present_levels(column, most)
    group, count = levels.codes, spread(portfolio.count, len(portfolio))

    def total(values: PerPolicy) -> list[float]:
        sums = sum_by(group, count * values).tolist()
        return [*sums, math.fsum(sums)]

    policies, changes = total(1.0), total(prices.premium / portfolio.start - 1)
    offers, starts = total(prices.premium), total(portfolio.start)
    volumes = [total(offered.premium * offered.probability) for offered in (before, prices)]
    renewing = [total(offered.probability) for offered in (before, prices)]
    costs = (
        [total(portfolio.cost * offered.probability) for offered in (before, prices)]
        if portfolio.has_cost
        else []
    )
    proposed = [
        (total(offered.premium / portfolio.start - 1), total(offered.probability))
        for offered in (proposal.prices for proposal in result.proposals)
    ]
    labels = [*levels.labels, "All policies"]
    rows = tuple(
        (
            label,
            Figure(policies[at], "count"),
            Figure(changes[at] / policies[at], "change"),
            growth(offers[at], starts[at]),
            *(Figure(renewals[at] / policies[at], "rate") for renewals in renewing),
            *(Figure(volume[at], "money") for volume in volumes),
            growth(volumes[1][at], volumes[0][at]),
            *(
                figure(cost[at] / volume[at] if volume[at] else None, "rate")
                for cost, volume in zip(costs, volumes, strict=False)
            ),
            *(
                cell
                for moves, renewals in proposed
                for cell in (
                    Figure(moves[at] / policies[at], "change"),
                    Figure(renewals[at] / policies[at], "rate"),
                )
            ),
        )
        for at, label in enumerate(labels)
    )
    headers = ["Policies", _AVERAGE_CHANGE, BY_PREMIUM, "Retention before", "Retention after"]
    headers += _VOLUMES
    headers += ["Loss ratio before", "Loss ratio after"] if costs else []
    for proposal in result.proposals:
        headers += [proposal_header(proposal, what) for what in (_AVERAGE_CHANGE, "Retention")]
    return Exhibit(
        f"By {column.name}",
        (column.name, *headers),
        rows,
        TWO_AVERAGES,
        group,
        has_total=True,
        priority=tuple(-size for size in policies),
    )


def segment_chart(exhibit: Exhibit) -> Chart:
    series = [header for header in exhibit.headers[1:] if header.lower().endswith("average change")]
    title = f"Average change per policy, by {exhibit.headers[0]}"
    return replace(Chart.of(title, exhibit, "bars", *series), after=(_AVERAGE_CHANGE,))


def before_and_after_chart(exhibit: Exhibit, rate: str) -> Chart:
    """A segment's "Retention" or "Loss ratio", as points, so that the axis need not start at 0."""
    before, after = f"{rate} before", f"{rate} after"
    proposed = [header for header in exhibit.headers[1:] if header.endswith(f": {rate.lower()}")]
    chart = Chart.of(f"{rate}, by {exhibit.headers[0]}", exhibit, "bars", before, after, *proposed)
    return replace(chart, points_only=chart.series, before=(before,), after=(after,))


def with_rates_first(exhibit: Exhibit) -> Exhibit:
    """A table of segments with its volume last, and only after, to fit a narrow window."""
    exhibit = exhibit.without(_VOLUMES[0])
    last = [exhibit.position(header) for header in _VOLUMES[1:]]
    order = [at for at in range(len(exhibit.headers)) if at not in last] + last
    rows = tuple(tuple(row[at] for at in order) for row in exhibit.rows)
    return replace(exhibit, headers=tuple(exhibit.headers[at] for at in order), rows=rows)


def segment_columns(problem: Problem, most: int = 8) -> list[str]:
    return columns_worth_showing(problem.table, problem.scenario, most)


def _varies(column: Column) -> bool:
    """A filter can leave a column with one level."""
    values = column.numbers if column.codes is None else column.codes
    return bool(np.any(values != values[:1]))


def columns_worth_showing(table: Table, scenario: Scenario, most: int = 8) -> list[str]:
    """The columns worth a breakdown: those that the scenario names, then others with few levels."""
    wheres = scenario.wheres
    named = [
        *(limit.each for limit in scenario.limits),
        *(key for where in wheres for key in where),
    ]
    named += [*(name for _, own in tariffs_of(scenario) for name in own.factors), *scenario.bands]
    short = [
        column.name
        for column in table.columns
        if column.kind == "text" and 1 < len(column.labels) <= 30
    ]
    found = [table.find(name) for name in (*named, *short) if name]
    names = list(dict.fromkeys(column.name for column in found if column and _varies(column)))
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
