"""Scenarios side by side, methods side by side, and a frontier as a table."""

import math
from collections.abc import Mapping
from typing import get_args

import numpy as np

from renewdesk.analysis.breakdown import band_width, seen_change
from renewdesk.analysis.exhibit import Cell, Exhibit, Figure, Row, figure, growth
from renewdesk.analysis.headline import cost_of_a_point, proof, style_of
from renewdesk.analysis.result import Result
from renewdesk.model.arrays import spread, sum_by
from renewdesk.model.errors import InputError
from renewdesk.model.measures import MEASURES
from renewdesk.model.prices import Prices
from renewdesk.model.progress import Progress, stage
from renewdesk.problem.problem import Problem
from renewdesk.scenario.goal import METHODS, Method
from renewdesk.scenario.words import in_words
from renewdesk.solver.frontier import Frontier
from renewdesk.solver.solve import solve_problem


def _solved_prices(result: Result) -> Prices | None:
    return result.prices if result.solved else None


def scenario_figures(results: Mapping[str, Result]) -> Exhibit:
    after = [
        (result, prices.figures if (prices := _solved_prices(result)) else {})
        for result in results.values()
    ]
    rows: list[Row] = []
    for key in dict.fromkeys(key for _, figures in after for key in figures):
        values = [figures.get(key) for _, figures in after]
        if key == "variance":
            deviations = (
                figure(None if variance is None else math.sqrt(variance), "money")
                for variance in values
            )
            rows.append(("Standard deviation of volume", *deviations))
            continue
        style = style_of(MEASURES[key])
        rows.append((MEASURES[key].label, *(figure(value, style) for value in values)))
        if key == "volume":
            grown = (
                growth(f[key], result.before.figures[key]) if f else None for result, f in after
            )
            rows.append(("Growth of volume", *grown))
    rows.append(("Proof", *(proof(result) for result in results.values())))
    return Exhibit("Scenarios side by side", ("Figure", *results), tuple(rows))


def scenario_differences(results: Mapping[str, Result]) -> Exhibit:
    scenarios = [result.problem.scenario for result in results.values()]
    flat = [in_words(scenario) for scenario in scenarios]
    keys = dict.fromkeys(
        key for scenario in scenarios for key in in_words(scenario, defaults=False)
    )
    rows = tuple(
        (key, *(settings.get(key, "—") for settings in flat))
        for key in keys
        if len({settings.get(key) for settings in flat}) > 1
    )
    return Exhibit("Settings that differ", ("Setting", *results), rows)


def scenario_distributions(results: Mapping[str, Result]) -> Exhibit:
    """Each scenario's share of policies by band of change, on common bands."""
    changes = {
        name: (
            seen_change(result.problem, prices),
            spread(result.problem.portfolio.count, len(prices.premium)),
        )
        for name, result in results.items()
        if (prices := _solved_prices(result)) is not None
    }
    every = np.concatenate([np.zeros(0), *(change for change, _ in changes.values())])
    width = band_width(every) if changes else 1.0
    first, last = (round(float(end(every)) / width) if changes else 0 for end in (np.min, np.max))
    shares = [
        sum_by(np.rint(change / width).astype(np.intp) - first, count, last - first + 1)
        / count.sum()
        for change, count in changes.values()
    ]
    rows = tuple(
        (
            Figure((first + at) * width, "change"),
            *(Figure(float(share[at]), "rate") for share in shares),
        )
        for at in range(last - first + 1 if shares else 0)
    )
    return Exhibit("Share of policies by change", ("Change", *changes), rows)


def compare_methods(problem: Problem, progress: Progress) -> Exhibit:
    rows: list[Row] = []
    for done, method in enumerate(get_args(Method)):
        name = METHODS[method].label
        method_progress = stage(
            progress, done / len(METHODS), (done + 1) / len(METHODS), f"Trying: {name}"
        )
        try:
            found = solve_problem(problem, method_progress, method)
        except InputError as refusal:
            rows.append((name, None, None, None, refusal.faults[0].message))
            continue
        objective = figure(found.prices.objective if found.prices else None, problem.objective.unit)
        cells = objective, figure(found.gap, "small"), Figure(found.seconds, "seconds")
        rows.append((name, *cells, found.status.capitalize()))
    headers = ("Method", problem.objective.label, "Gap", "Time", "Outcome")
    note = "Every method passes the same verification, and its gap is to the same proved bound."
    return Exhibit("Methods", headers, tuple(rows), note)


def frontier_exhibit(frontier: Frontier) -> Exhibit:
    """The first column is the moving limit's measure, the second the objective."""
    limit, objective = frontier.limit, frontier.objective
    risk = limit.measure.unit == "squared"
    others = [MEASURES[key] for key in ("volume", "retention", "average_change")]
    others = [measure for measure in others if measure.label not in (limit.name, objective.label)]

    def along(value: float) -> Cell:
        return Figure(math.sqrt(value), "money") if risk else Figure(value, limit.measure.unit)

    rows = tuple(
        (
            along(point.value),
            Figure(point.objective, objective.unit),
            *(Figure(point.figures[measure.key], style_of(measure)) for measure in others),
            cost_of_a_point(objective, limit, point.shadow_price),
        )
        for point in frontier.points
    )
    first = "Standard deviation of volume" if risk else limit.name
    second = objective.label if objective.label != first else f"Best {objective.label.lower()}"
    headers = (first, second, *(measure.label for measure in others), "One point costs")
    return Exhibit(
        "Frontier", headers, rows, "Each row is solved and verified, with the other limits held."
    )
