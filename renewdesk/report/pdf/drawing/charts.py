"""Paints a chart of any kind."""

from dataclasses import replace

from renewdesk.analysis.exhibits.chart_layout import (
    MAX_DOTS,
    along,
    axes_of,
    bars_of,
    error_bars,
    series_points,
)
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Figure, formatted
from renewdesk.report.pdf.drawing.frame import Frame, exposure_scale, sideways_frame, upright_frame
from renewdesk.report.pdf.drawing.legend import with_legend
from renewdesk.report.pdf.drawing.surface import Area, Point, Surface


def draw_chart(surface: Surface, chart: Chart, area: Area) -> None:
    """The chart must not be empty. Its title is left to the caller."""
    first, axis = axes_of(chart)
    area = with_legend(surface, chart, area)
    if chart.kind == "bars":
        room = max(surface.width(formatted(row[at])) for row in chart.rows for at in chart.series)
        frame = sideways_frame(
            surface, chart, area, axis, (room + surface.line / 2) * chart.has_bars
        )
    else:
        frame = upright_frame(surface, chart, area, axis, first)
    inks = chart.inks
    if chart.exposure is not None:
        _exposure(surface, chart, chart.exposure, frame)
    series = [(source, at, ink) for (_, source, at), ink in zip(chart.lines, inks, strict=False)]
    if chart.has_bars:
        _bars(surface, chart, frame)
    elif chart.kind in ("columns", "bars"):
        _spans(surface, chart, frame)
    _references(surface, chart, frame)
    for stroke in error_bars(chart, axis, surface.line / 2 / max(frame.along.slope, 1e-3)):
        surface.stroke([frame.point(*end) for end in stroke], surface.palette.colour(inks[0]))
    for source, column, ink in sorted(series, key=lambda line: line[2].meaning == "after"):
        points = [*_points(source, column, frame).values()]
        if column in chart.points_only:
            for point in points:
                surface.symbol(point, ink, 4.5)
        elif not chart.has_bars:
            surface.stroke(points, surface.palette.colour(ink), 2, ink.dash)
            for point in points if len(points) <= MAX_DOTS else ():
                surface.symbol(point, ink, 3.5)
    marks = zip(chart.marked, inks[len(series) :], strict=True)
    for mark, ink in sorted(marks, key=lambda pair: pair[1].meaning == "after"):
        surface.symbol(frame.point(along(chart, mark.x.value), mark.y.value), ink, 7)


def _points(chart: Chart, column: int, frame: Frame) -> dict[int, Point]:
    return {at: frame.point(*point) for at, point in series_points(chart, column).items()}


def _exposure(surface: Surface, chart: Chart, column: int, frame: Frame) -> None:
    behind = replace(frame, up=exposure_scale(surface, chart, frame.area))
    half = min(0.35 * frame.along.slope, 2 * surface.line)
    for x, y in _points(chart, column, behind).values():
        surface.box(Area(x - half, y, x + half, frame.area.bottom), surface.palette.exposure)


def _bars(surface: Surface, chart: Chart, frame: Frame) -> None:
    bars = bars_of(
        chart, (4 if frame.sideways else 5) * surface.line / max(frame.along.slope, 1e-3)
    )
    for start, end, figure, ink in bars:
        if figure.value:
            corners = *frame.point(start, 0), *frame.point(end, figure.value)
            surface.bar(Area(*corners), ink, frame.sideways)
    zero = [frame.point(at, 0) for at in (frame.along.low, frame.along.high)]
    surface.stroke(zero, surface.palette.faint)
    if bars:
        width = bars[0].end - bars[0].start if len({bar.ink for bar in bars}) > 1 else 1
        ends = [((bar.start + bar.end) / 2, bar.figure) for bar in bars]
        _bar_labels(surface, ends, frame, width * frame.along.slope)


def _spans(surface: Surface, chart: Chart, frame: Frame) -> None:
    """Joins each row's points, so that they read as one move."""
    series = [_points(chart, column, frame) for column in chart.series]
    for at in range(chart.size):
        surface.stroke([points[at] for points in series if at in points], surface.palette.faint)


def _bar_labels(
    surface: Surface, ends: list[tuple[float, Figure]], frame: Frame, room: float
) -> None:
    """Every bar's figure if they all fit, and otherwise the longest bar's."""
    labelled = [(at, cell.value, formatted(cell)) for at, cell in ends]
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


def _references(surface: Surface, chart: Chart, frame: Frame) -> None:
    area, line = frame.area, surface.line
    taken: list[Area] = []
    for value, label, axis in chart.references:
        at = frame.along(along(chart, value)) if axis == "across" else frame.up(value)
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
