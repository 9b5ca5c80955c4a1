"""Draws a chart of any kind, and says where its rows ended up."""

import math
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.analysis.exhibits.axes import Axis
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.exhibits.inks import Ink
from renewdesk.report.drawing.frame import Frame, exposure_scale, sideways_frame, upright_frame
from renewdesk.report.drawing.legend import MOST_DOTS, with_legend
from renewdesk.report.drawing.surface import Area, Point, Surface

Axes = tuple[Axis | None, Axis]  # The first column's, where it has a scale, and the values'.


@dataclass(frozen=True)
class Drawn:
    chart: Chart
    frame: Frame

    def along(self, x: float) -> float:
        """A value of the first column on the frame's scale, which counts bands by row."""
        chart = self.chart
        if _has_scale(chart) or chart.has_named_rows:
            return x
        return float(np.interp(x, chart.values(0), range(chart.size)))

    def row_points(self) -> dict[int, Point]:
        """Where each row's first figure is, by its number in the exhibit."""
        chart, points = self.chart, dict[int, Point]()
        series = chart.series[1:] if chart.kind == "points" else chart.series
        for column in reversed(series):
            points |= _points(chart, column, self.frame)
        if not _has_scale(chart):
            points = {at: self.frame.point(at, 0) for at in range(chart.size)} | points
        return {chart.first + at: points[at] for at in sorted(points)}


def _has_scale(chart: Chart) -> bool:
    return chart.kind == "points" or (chart.kind == "lines" and not chart.has_named_rows)


def axes_of(chart: Chart, also: tuple[Point, ...] = ()) -> Axes:
    """Axes that cover the chart and these further points."""
    first = chart.first_axis([x for x, _ in also]) if _has_scale(chart) else None
    return first, chart.value_axis([y for _, y in also])


def draw_chart(surface: Surface, chart: Chart, area: Area, axes: Axes | None = None) -> Drawn:
    """The chart must not be empty. Its title is left to the caller."""
    first, axis = axes or axes_of(chart)
    area = with_legend(surface, chart, area)
    if chart.kind == "bars":
        room = max(
            surface.width(surface.shown(row[at])) for row in chart.rows for at in chart.series
        )
        frame = sideways_frame(
            surface, chart, area, axis, (room + surface.line / 2) * chart.has_bars
        )
    else:
        frame = upright_frame(surface, chart, area, axis, first)
    drawn, inks = Drawn(chart, frame), chart.inks
    if chart.exposure is not None:
        _exposure(surface, chart, chart.exposure, frame)
    series = [(source, at, ink) for (_, source, at), ink in zip(chart.lines, inks, strict=False)]
    if chart.has_bars:
        bars = [(at, ink) for _, at, ink in series if at not in chart.points_only]
        _bars(surface, chart, bars, frame)
    elif chart.kind in ("columns", "bars"):
        _spans(surface, chart, frame)
    _references(surface, drawn)
    for source, column, ink in sorted(series, key=lambda line: line[2].meaning == "after"):
        points = [*_points(source, column, frame).values()]
        if column in chart.points_only:
            for point in points:
                surface.symbol(point, ink, 4.5)
        elif not chart.has_bars:
            surface.stroke(points, surface.palette.colour(ink), 2, ink.dash)
            for point in points if len(points) <= MOST_DOTS else ():
                surface.symbol(point, ink, 3.5)
    marks = zip(chart.marked, inks[len(series) :], strict=True)
    for mark, ink in sorted(marks, key=lambda pair: pair[1].meaning == "after"):
        surface.symbol(frame.point(drawn.along(mark.x.value), mark.y.value), ink, 7)
    return drawn


def _points(chart: Chart, column: int, frame: Frame) -> dict[int, Point]:
    first = chart.series[0] if chart.kind == "points" else 0
    along = chart.values(first) if _has_scale(chart) else range(chart.size)
    pairs = enumerate(zip(along, chart.values(column), strict=True))
    return {at: frame.point(x, y) for at, (x, y) in pairs if math.isfinite(x + y)}


def _exposure(surface: Surface, chart: Chart, column: int, frame: Frame) -> None:
    behind = replace(frame, up=exposure_scale(surface, chart, frame.area))
    half = min(0.35 * frame.along.slope, 2 * surface.line)
    for x, y in _points(chart, column, behind).values():
        surface.box(Area(x - half, y, x + half, frame.area.bottom), surface.palette.exposure)


def _bars(surface: Surface, chart: Chart, bars: list[tuple[int, Ink]], frame: Frame) -> None:
    widest = (4 if frame.sideways else 5) * surface.line / max(frame.along.slope, 1e-3)
    width = min(0.8 / max(len(bars), 1), widest)  # In rows.
    ends: list[tuple[float, Figure]] = []
    for number, (column, ink) in enumerate(bars):
        offset = (number - len(bars) / 2) * width
        for at, row in enumerate(chart.rows):
            if isinstance(cell := row[column], Figure) and math.isfinite(cell.value):
                corners = (
                    *frame.point(at + offset, 0),
                    *frame.point(at + offset + width, cell.value),
                )
                if cell.value:
                    surface.bar(Area(*corners), ink, frame.sideways)
                ends.append((at + offset + width / 2, cell))
    zero = [frame.point(at, 0) for at in (frame.along.low, frame.along.high)]
    surface.stroke(zero, surface.palette.faint)
    _bar_labels(surface, ends, frame, (width if bars[1:] else 1) * frame.along.slope)


def _spans(surface: Surface, chart: Chart, frame: Frame) -> None:
    """Joins each row's points, so that they read as one move."""
    series = [_points(chart, column, frame) for column in chart.series]
    for at in range(chart.size):
        surface.stroke([points[at] for points in series if at in points], surface.palette.faint)


def _bar_labels(
    surface: Surface, ends: list[tuple[float, Figure]], frame: Frame, room: float
) -> None:
    """Every bar's figure if they all fit, and otherwise the longest bar's."""
    labelled = [(at, cell.value, surface.shown(cell)) for at, cell in ends]
    line, area = surface.line, frame.area
    sizes = (0.8 * line if frame.sideways else surface.width(t) + line / 4 for *_, t in labelled)
    if any(size > room for size in sizes):
        labelled = [max(labelled, key=lambda end: abs(end[1]))]
    for at, value, text in labelled:
        (x, y), sign, colour = frame.point(at, value), -1 if value < 0 else 1, surface.palette.text
        if frame.sideways:
            surface.text(x + sign * line / 4, y, text, "right" if value < 0 else "left", colour)
        elif value or frame.up.low < 0:
            half = surface.width(text) / 2
            x = min(max(x, area.left + half), area.right - half)
            surface.text(x, y - sign * 0.55 * line, text, "centre", colour)


def _references(surface: Surface, drawn: Drawn) -> None:
    frame, area, line = drawn.frame, drawn.frame.area, surface.line
    taken: list[Area] = []
    for value, label, axis in drawn.chart.references:
        at = frame.along(drawn.along(value)) if axis == "across" else frame.up(value)
        text = surface.elided(label, area.width / 2)
        width = surface.width(text) + line / 2
        if (axis == "across") != frame.sideways:
            ends = [(at, area.top), (at, area.bottom)]
            left, top = at if at + width <= area.right else at - width, area.top
        else:
            ends = [(area.left, at), (area.right, at)]
            left, top = area.right - width, at - line if at - line >= area.top else at
        box = Area(left, top, left + width, top + line)
        while any(box.rectangle.intersects(other.rectangle) for other in taken):
            box = box._replace(top=box.bottom + 1, bottom=box.bottom + 1 + line)
        taken.append(box)
        surface.stroke(ends, surface.palette.faint, 1, "dash")
        surface.text(box.left + line / 4, box.top + line / 2, text)
