"""Which columns explain the differences in change between policies."""

from collections.abc import Iterator

import numpy as np

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row
from renewdesk.analysis.exhibits.grouping import MAX_LEVELS, grouping
from renewdesk.model.arrays import spread, sum_by
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Column
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import tariffs_of
from renewdesk.scenario.paths import columns_named
from renewdesk.tariff.structure.build_form import tariff_columns

_MAX_OTHERS = 5  # Listed among the columns that are not used in pricing.
_NOTE = (
    "Explains: the share of the variation in the policies' changes that this column accounts for "
    "on its own (adjusted R²). Columns overlap, so the shares do not add up, and one that is "
    "not used can be correlated with one that is."
)


def _uses(problem: Problem) -> Iterator[tuple[str, list[str | None]]]:
    scenario = problem.scenario
    renewal, changes, roles = scenario.renewal, scenario.changes, scenario.portfolio
    yield "premium", [roles.premium, roles.starting_premium]
    for use, parts in (("renewal curves", renewal), ("caps", changes)):
        yield use, [name for part in (parts, *parts.segments) for name in columns_named(part)]
        yield use, [name for segment in parts.segments for name in segment.where]
    if renewal.estimate is not None:
        yield "renewal curves", [*renewal.estimate.factors, renewal.estimate.slope_by]
    measures = (problem.objective.measure, *(limit.measure for limit in problem.limits))
    if any(measure.needs_cost for measure in measures):
        yield "cost", [roles.cost, roles.commission if isinstance(roles.commission, str) else None]
        yield "cost", [*columns_named(scenario.cost)]
        yield "cost", [*scenario.cost.estimate.factors] if scenario.cost.estimate else []
        for cover in scenario.covers:
            yield "cost", [cover.cost, *(cover.estimate.factors if cover.estimate else ())]
    yield "objective", [*columns_named(scenario.objective)]
    yield "limits", [n for limit in scenario.limits for n in (limit.each, *(limit.where or ()))]
    yield "premium", [cover.premium for cover in scenario.covers]
    for _, tariff in tariffs_of(scenario):
        yield "premium", [*tariff.previous.values()]
        if problem.delivers_tariff:
            yield "tariff", [*tariff_columns(tariff, problem.table.names)]


def uses_by_column(problem: Problem) -> dict[Column, list[str]]:
    """Each column's uses in setting the delivered premiums, directly or through a band."""
    found: dict[Column, list[str]] = {}
    table = problem.table
    sources = {table.find(name): band.column for name, band in problem.scenario.bands.items()}
    for use, names in _uses(problem):
        for column in (table.column(name) for name in names if name and table.find(name)):
            uses = found.setdefault(table.column(sources.get(column, column.name)), [])
            if use not in uses:
                uses.append(use)
    return found


def drivers_exhibit(problem: Problem, prices: Prices, progress: Progress) -> Exhibit:
    portfolio, table, used = problem.portfolio, problem.table, uses_by_column(problem)
    count, change = spread(portfolio.count, len(portfolio)), prices.premium / portfolio.start - 1
    change -= np.average(change, weights=count)
    variation, scores = float(count @ change**2), []
    skipped = [
        table.find(name or "") for name in (problem.scenario.portfolio.id, *problem.scenario.bands)
    ]
    for column in table.columns if variation > 1e-8 * count.sum() else ():
        progress(0.0, "Looking at what drives the prices")
        listed = column.kind == "number" or len(column.labels) <= 10 * MAX_LEVELS
        if column in used or (listed and column not in skipped):
            group = np.unique(grouping(column).codes, return_inverse=True)[1]
            between = float(np.sum(sum_by(group, count * change) ** 2 / sum_by(group, count)))
            freedom = max(len(change) - int(group.max()) - 1, 0)
            share = 1 - (1 - between / variation) * (len(change) - 1) / freedom if freedom else 0.0
            scores.append((max(share, 0.0), column))
    scores.sort(key=lambda score: -score[0])
    others = [column for share, column in scores if column not in used and share >= 0.01]
    rows: tuple[Row, ...] = tuple(
        (column.name, Figure(share, "rate"), ", ".join(used.get(column, ["not used"])).capitalize())
        for share, column in scores
        if column in used or column in others[:_MAX_OTHERS]
    )
    note = _NOTE if rows else "Every policy gets the same change."
    return Exhibit(
        "What drives the differences in price", ("Column", "Explains", "Used for"), rows, note
    )


def drivers_chart(exhibit: Exhibit) -> Chart:
    title = "Share of the variation in change that each column explains"
    return Chart.of(title, exhibit, "bars", "Explains")
