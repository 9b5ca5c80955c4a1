"""Where a chart's parts lie on its own axes, for the window and the PDF alike."""

import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from renewdesk.analysis.exhibits.axes import Axis
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Cell, Figure, formatted
from renewdesk.analysis.exhibits.inks import Ink

Point: TypeAlias = tuple[float, float]
Axes: TypeAlias = tuple[Axis | None, Axis]  # The first column's, if it has a scale; the values'.
MAX_DOTS = 30  # A line through more points than this is drawn without symbols.


def has_scale(chart: Chart) -> bool:
    """Whether rows lie at their own values. Otherwise they stand side by side, from 0."""
    return chart.kind == "points" or (chart.kind == "lines" and not chart.has_named_rows)


def axes_of(chart: Chart, also: tuple[Point, ...] = ()) -> Axes:
    """Axes that cover the chart and these further points."""
    first = chart.first_axis([x for x, _ in also]) if has_scale(chart) else None
    return first, chart.value_axis([y for _, y in also])


def along(chart: Chart, value: float) -> float:
    """Where a value of the first column lies. Bands count by row."""
    if has_scale(chart) or chart.has_named_rows:
        return value
    return float(np.interp(value, chart.values(0), range(chart.size)))


def series_points(chart: Chart, column: int) -> dict[int, Point]:
    """By row, the points of one series. Empty cells have none."""
    first = chart.series[0] if chart.kind == "points" else 0
    places = chart.values(first) if has_scale(chart) else range(chart.size)
    pairs = enumerate(zip(places, chart.values(column), strict=True))
    return {at: (x, y) for at, (x, y) in pairs if math.isfinite(x + y)}


def error_bars(chart: Chart, axis: Axis, cap: float) -> list[list[Point]]:
    """The strokes of the intervals. Caps are `cap` wide, and an end beyond the axis has none."""
    if chart.interval is None:
        return []
    lows, highs = (series_points(chart, column) for column in chart.interval)
    strokes = []
    for at in sorted(lows.keys() & highs.keys()):
        (x, low), (_, high) = lows[at], highs[at]
        strokes.append([(x, max(low, axis.low)), (x, min(high, axis.high))])
        ends = (end for end in (low, high) if axis.low <= end <= axis.high)
        strokes += [[(x - cap / 2, end), (x + cap / 2, end)] for end in ends]
    return strokes


class Bar(NamedTuple):
    start: float  # In rows.
    end: float
    figure: Figure
    ink: Ink


def bars_of(chart: Chart, widest: float) -> list[Bar]:
    """Each series' bar in each row, side by side, and none wider than this many rows."""
    inks = zip(chart.lines, chart.inks, strict=False)
    series = [(at, ink) for (_, _, at), ink in inks if at not in chart.points_only]
    width = min(0.8 / max(len(series), 1), widest)
    return [
        Bar(start := at + (number - len(series) / 2) * width, start + width, cell, ink)
        for number, (column, ink) in enumerate(series)
        for at, row in enumerate(chart.rows)
        if isinstance(cell := row[column], Figure) and math.isfinite(cell.value)
    ]


class LegendEntry(NamedTuple):
    name: str
    kind: Literal["point", "bar", "line"]
    ink: Ink | None  # None for the exposure.


def legend_of(chart: Chart) -> list[LegendEntry]:
    """Empty for a single series."""
    usual: Literal["bar", "line"] = "bar" if chart.has_bars else "line"
    inks = iter(chart.inks)
    entries = [
        LegendEntry(name, "point" if column in chart.points_only else usual, next(inks))
        for name, _, column in chart.lines
    ]
    entries += [LegendEntry(mark.name, "point", next(inks)) for mark in chart.marked]
    if chart.exposure is not None:
        entries.append(LegendEntry(f"{chart.exhibit.headers[chart.exposure]} (right)", "bar", None))
    return [] if len(entries) == len(chart.lines) == 1 else entries


def band_label(cell: Cell) -> str:
    """A band's centre in few characters."""
    if not isinstance(cell, Figure) or cell.style not in ("change", "or_more", "or_less"):
        return formatted(cell)
    percent = round(100 * cell.value, 2)
    return f"{percent:+g}%".replace("-", "−") if percent else "0%"
