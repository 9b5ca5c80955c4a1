"""The stress test's charts: plain ones for the pack, and annotated ones for the window."""

from dataclasses import replace

from renewdesk.analysis.exhibits.charts import Chart, ReferenceLine
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, summary_label
from renewdesk.analysis.sensitivity.stress import SENSITIVITIES, Stress
from renewdesk.model.pricing.measures import RETENTION, VOLUME, Measure
from renewdesk.problem.problem import Problem

_ACROSS = "Sensitivity, as a multiple of that assumed"


def stress_charts(stress: Stress) -> list[Chart]:
    return [
        Chart.of(f"{m.label} under stress", stress.exhibit, "lines", m.label, across=_ACROSS)
        for m in (VOLUME, RETENTION)
    ]


def annotated_charts(stress: Stress, problem: Problem) -> list[Chart]:
    """With no change, the 95% ranges, the floor, and where the gain ends or a limit breaks."""
    floors = [
        ReferenceLine(limit.minimum, "Floor", "up")
        for limit in problem.limits
        if limit.measure is RETENTION and limit.rows is None and not limit.weighted
        if limit.minimum is not None and limit.stress == 1
    ]
    gone = [ReferenceLine(at, "No gain") for at in stress.gain_gone_at]
    breaks = [ReferenceLine(at, "A limit breaks") for at in stress.breaks_at]
    return [
        replace(_chart(stress, VOLUME, {"No change": stress.volume_before}), references=(*gone,)),
        replace(_chart(stress, RETENTION, {}), references=(*breaks, *floors)),
    ]


def _chart(stress: Stress, measure: Measure, others: dict[str, list[float]]) -> Chart:
    lines = {"This plan": stress.exhibit.numbers(measure.label), **others}
    assumed, blanks = Figure(1.0, "times"), [None] * len(lines)
    rows = [
        (Figure(sensitivity, "times"), *(Figure(value, measure.unit) for value in values), None)
        for sensitivity, *values in zip(SENSITIVITIES, *lines.values(), strict=True)
    ]
    ends = [(assumed, *blanks, Figure(end, measure.unit)) for end in stress.ranges[measure.key]]
    title = summary_label(measure.label)
    exhibit = Exhibit(title, ("Sensitivity", *lines, "95% range"), (*rows, *ends))
    return Chart.of(title, exhibit, "lines", across=_ACROSS)
