"""A plan's figures beside no change and one change for all, as the window's Summary shows them."""

import math

from renewdesk.analysis.alternatives.simple_rules import one_change_for_all
from renewdesk.analysis.exhibits.exhibit import Cell, Exhibit, Figure, Row, formatted, summary_label
from renewdesk.analysis.pack.page_one_wording import lapses
from renewdesk.analysis.results.headline import difference, label_of, style_of
from renewdesk.analysis.results.ranges import gain_measure
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.measures import reported_measures
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress

_FIRST = ("volume", "profit", "retention", "loss_ratio", "weighted_change", "average_change")


def summary_exhibit(result: Result, prices: Prices, progress: Progress) -> Exhibit:
    problem, ranges = result.problem, result.ranges
    assert ranges is not None
    change, uniform = one_change_for_all(problem, progress)
    compared, gained = (result.before, uniform, prices), gain_measure(problem).key
    likely: dict[str, Cell] = {
        gained: " to ".join(formatted(Figure(end, "gain")) for end in ranges.gain)
    }
    rows: list[Row] = []
    for key in dict.fromkeys(key for key in (*_FIRST, *prices.figures) if key in prices.figures):
        measure, values = reported_measures()[key], [p.figures[key] for p in compared]
        label, style = summary_label(label_of(measure)), style_of(measure)
        if key == "variance":
            label, style, values = (
                "Standard deviation of income",
                "money",
                [*map(math.sqrt, values)],
            )
        moved = difference(values[2], values[0], measure.unit)
        rows.append((label, *(Figure(value, style) for value in values), moved, likely.get(key)))
        if key == "retention":
            lost = [lapses(problem, p) for p in compared]
            counts = (Figure(count, "count") for count in lost)
            rows.append(
                ("Policies expected to lapse", *counts, Figure(lost[2] - lost[0], "more"), None)
            )
    if (objective := problem.objective).label != objective.measure.label:
        values = [p.objective for p in compared]
        moved = difference(values[2], values[0], objective.unit)
        rows.append((objective.label, *(Figure(v, objective.unit) for v in values), moved, None))
    flat = f"{formatted(Figure(change, 'change'))} for all" + (
        "" if uniform.met else " (breaks a limit)"
    )
    headers = ("Figure", "No change", flat, "This plan", "Against no change", "95% range")
    note = (
        "The change for all is the best flat change, within each policy's caps. The range is that "
        f"of the gain, and allows for {ranges.source}."
    )
    return Exhibit("What this plan gains", headers, tuple(rows), note)
