"""Scenarios side by side, and methods side by side."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, get_args

import numpy as np

from renewdesk.analysis.exhibits.change_bands import change_bands
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import (
    Exhibit,
    Figure,
    Row,
    amount_apart,
    figure,
    growth,
    summary_label,
)
from renewdesk.analysis.impact.breakdown import across, seen_change
from renewdesk.analysis.results.headline import STATUS_LABELS, in_reading_order, label_of, style_of
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import spread, sum_by
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.measures import reported_measures
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress, stage
from renewdesk.model.wording import shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.objective import METHODS, Method
from renewdesk.scenario.words import in_words
from renewdesk.solver.solve import solve_problem


def _solved_prices(result: Result) -> Prices | None:
    return result.prices if result.solved else None


def _figure_rows(results: Mapping[str, Result]) -> dict[str, list[Figure | None]]:
    after = [
        (result, prices.figures if (prices := _solved_prices(result)) else {})
        for result in results.values()
    ]
    rows: dict[str, list[Figure | None]] = {}
    for key in in_reading_order({key: 0 for _, figures in after for key in figures}):
        values = [figures.get(key) for _, figures in after]
        if key == "variance":
            deviations = (None if value is None else math.sqrt(value) for value in values)
            rows["Standard deviation of volume"] = [figure(value, "money") for value in deviations]
            continue
        measure = reported_measures()[key]
        rows[label_of(measure)] = [figure(value, style_of(measure)) for value in values]
        if key == "volume":
            rows["Growth of volume"] = [
                growth(figures[key], result.before.figures[key]) if figures else None
                for result, figures in after
            ]
    return rows


def _difference(this: Figure | None, first: Figure | None) -> Figure | None:
    if this is None or first is None:
        return None
    return Figure(
        this.value - first.value, "points" if this.style in ("rate", "change") else "gain"
    )


def scenario_figures(results: Mapping[str, Result]) -> Exhibit:
    """Each scenario after the first is followed by its difference from the first."""
    names = list(results)
    rows: list[Row] = [
        (label, first, *(cell for other in others for cell in (other, _difference(other, first))))
        for label, (first, *others) in _figure_rows(results).items()
    ]
    statuses = [STATUS_LABELS[result.status] for result in results.values()]
    rows.append(("Proof", *statuses[:1], *(cell for s in statuses[1:] for cell in (s, None))))
    headers = (*names[:1], *(header for name in names[1:] for header in (name, "Difference")))
    note = f"Differences are from '{shortened(names[0], 60)}'." if names[1:] else ""
    return Exhibit("Scenarios side by side", ("Figure", *headers), tuple(rows), note)


class SettingsInWords(NamedTuple):
    every: dict[str, str]
    chosen: list[str]  # The labels of those that are not defaults.


def settings_in_words(scenario: Scenario) -> SettingsInWords:
    return SettingsInWords(in_words(scenario), list(in_words(scenario, defaults=False)))


def differing_settings(names: Sequence[str], scenarios: Sequence[SettingsInWords]) -> Exhibit:
    flat = [scenario.every for scenario in scenarios]
    keys = dict.fromkeys(key for scenario in scenarios for key in scenario.chosen)
    differing = [key for key in keys if len({settings.get(key) for settings in flat}) > 1]
    rows = tuple((key, *(settings.get(key, "—") for settings in flat)) for key in differing)
    # Settings that every scenario has come first.
    priority = tuple(any(key not in settings for settings in flat) for key in differing)
    return Exhibit(
        "Settings that differ", ("Setting", *names), rows, priority=priority
    ).by_priority()


def scenario_differences(results: Mapping[str, Result]) -> Exhibit:
    words = [settings_in_words(result.problem.scenario) for result in results.values()]
    return differing_settings(list(results), words)


def scenario_distributions(results: Mapping[str, Result]) -> Exhibit:
    return change_distributions(
        [
            (name, result.problem, prices)
            for name, result in results.items()
            if (prices := _solved_prices(result)) is not None
        ]
    )


def change_distributions(priced: Sequence[tuple[str, Problem, Prices]]) -> Exhibit:
    """The share of policies by band of change for each of these prices, on common bands."""
    changes = [
        (seen_change(problem, prices), spread(problem.portfolio.count, len(prices.premium)))
        for _, problem, prices in priced
    ]
    title, headers = "Share of policies by change", ("Change", *(name for name, *_ in priced))
    if not changes:
        return Exhibit(title, headers, ())
    bands = change_bands(np.concatenate([change for change, _ in changes]))
    counts = [count for _, count in changes]
    places = np.split(bands.band, np.cumsum([len(count) for count in counts[:-1]], dtype=int))
    shares = [
        sum_by(band, count, len(bands.centres)) / count.sum()
        for band, count in zip(places, counts, strict=True)
    ]
    rows = tuple(
        (centre, *(Figure(float(share[at]), "rate") for share in shares))
        for at, centre in enumerate(bands.figures)
    )
    return Exhibit(title, headers, rows)


def distributions_chart(exhibit: Exhibit) -> Chart:
    return Chart.of(exhibit.title, exhibit, "columns", across=across(exhibit))


def compare_methods(problem: Problem, progress: Progress) -> Exhibit:
    rows: list[Row] = []
    for done, method in enumerate(get_args(Method)):
        name = METHODS[method].label
        method_progress = stage(
            progress, done / len(METHODS), (done + 1) / len(METHODS), f"Trying: {name}"
        )
        try:
            found = solve_problem(problem, method_progress, method)
        except InputError as rejection:
            rows.append((name, None, None, None, rejection.faults[0].message))
            continue
        objective = figure(found.prices.objective if found.prices else None, problem.objective.unit)
        cells = objective, figure(found.gap, "small"), Figure(found.seconds, "seconds")
        rows.append((name, *cells, found.status.capitalize()))
    headers = ("Method", problem.objective.label, "Gap", "Time", "Outcome")
    note = "Every method passes the same verification, and its gap is to the same proved bound."
    return Exhibit("Methods", headers, tuple(rows), note)


def methods_chart(methods: Exhibit, result: Result) -> Chart:
    """`methods` is from `compare_methods`."""
    objective, before = result.problem.objective, result.before.objective
    rows = tuple(
        (cells[0], amount_apart(objective.sign * (value - before), objective.unit))
        for cells, value in zip(methods.rows, methods.column(1), strict=True)
    )
    title = f"Gain over no change, in {summary_label(objective.label).lower()}"
    return Chart.of(title, Exhibit(title, ("Method", "Gain"), rows), "columns")
