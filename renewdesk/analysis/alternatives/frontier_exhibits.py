"""A frontier as a table and a chart, with other sets of premiums marked on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure
from renewdesk.analysis.results.headline import cost_of_a_point, style_of
from renewdesk.model.pricing.measures import MEASURES, Measure
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Prices
from renewdesk.problem.problem import Problem
from renewdesk.solver.frontiers.one_limit import Frontier


def _axis_figure(frontier: Frontier, value: float) -> Figure:
    """A variance is shown as a standard deviation."""
    unit = frontier.limit.measure.unit
    return Figure(math.sqrt(value), "money") if unit == "squared" else Figure(value, unit)


def _axis_names(frontier: Frontier) -> tuple[str, str]:
    limit, label = frontier.limit, frontier.objective.label
    first = "Standard deviation of volume" if limit.measure.unit == "squared" else limit.name
    return first, label if label != first else f"Best {label.lower()}"


def other_measures(*frontiers: Frontier) -> list[Measure]:
    """The main figures, less any that is on an axis."""
    on_axes = {name for frontier in frontiers for name in _axis_names(frontier)}
    main = (MEASURES[key] for key in ("volume", "retention", "average_change"))
    return [measure for measure in main if measure.label not in on_axes]


def frontier_exhibit(frontier: Frontier) -> Exhibit:
    """The first column is the varied limit's measure, the second the objective."""
    limit, objective = frontier.limit, frontier.objective
    others = other_measures(frontier)
    rows = tuple(
        (
            _axis_figure(frontier, point.value),
            Figure(point.objective, objective.unit),
            *(Figure(point.figures[measure.key], style_of(measure)) for measure in others),
            cost_of_a_point(objective, limit, point.shadow_price),
            Figure(point.gap, "small"),
        )
        for point in frontier.points
    )
    headers = (
        *_axis_names(frontier),
        *(measure.label for measure in others),
        "Cost per point",
        "Gap",
    )
    note = (
        "Each row is solved and verified, with the other limits held. Average change is by policy. "
        "Gap is the proved maximum distance from the optimum."
    )
    return Exhibit(
        "Frontier of the tariff" if frontier.of_tariff else "Frontier of individual prices",
        headers,
        rows,
        note,
    )


def position(frontier: Frontier, problem: Problem, prices: Prices) -> tuple[Figure, Figure]:
    """The coordinates of any premiums in a frontier's plot, under this problem's curves."""
    offer, objective = Offer(problem.portfolio, prices.premium), frontier.objective
    return _axis_figure(frontier, frontier.limit.value(offer)), Figure(
        objective.value(offer), objective.unit
    )


def marks_exhibit(frontier: Frontier, problem: Problem, marked: Mapping[str, Prices]) -> Exhibit:
    rows = tuple((name, *position(frontier, problem, prices)) for name, prices in marked.items())
    return Exhibit("Points for comparison", ("Prices", *_axis_names(frontier)), rows)


def frontier_chart(
    frontiers: Sequence[Frontier], problem: Problem, marked: Mapping[str, Prices]
) -> Chart:
    """The first frontier is that of the delivered premiums."""
    along, objective = _axis_names(frontiers[0])
    title = f"{objective} along the frontier"
    first, *others = (
        Chart.of(title, frontier_exhibit(frontier), "lines", objective, across=along, up=objective)
        for frontier in frontiers
    )
    marks = tuple(
        Exhibit(name, (along, name), (position(frontiers[0], problem, prices),))
        for name, prices in marked.items()
    )
    return replace(
        first, marks=marks, second_line=next((other for other in others if other.size), None)
    )
