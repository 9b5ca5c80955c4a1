"""Draws the same charts as the workbook, as vectors."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from renewdesk.analysis.exhibits.charts import COLOURS, EXPOSURE_COLOUR, Axis, Chart, short_band
from renewdesk.model.wording import shortened
from renewdesk.report.palette import GREY, NAVY, RULE
from renewdesk.report.pdf.blocks import LEFT, WIDTH, Block
from renewdesk.report.pdf.canvas import Canvas, TextStyle

_LABEL, _TITLE = TextStyle(7, GREY), TextStyle(9, NAVY, bold=True)
_GUTTER = 18.0


class _Area(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


def charts(shown: Sequence[Chart], height: float = 155) -> Block:
    """Side by side. Those with nothing to show are left out."""
    shown = [chart for chart in shown if not chart.is_empty]

    def draw(canvas: Canvas, top: float) -> None:
        for at, chart in enumerate(shown):
            pitch = (WIDTH + _GUTTER) / len(shown)
            left = LEFT + at * pitch
            _chart(canvas, chart, _Area(left, top + 3, left + pitch - _GUTTER, top + height - 5))

    return Block(height if shown else 0, draw)


def _label(value: float, axis: Axis) -> str:
    value, decimals = (0.0 if abs(value) < axis.step / 1e6 else value), axis.decimals
    if axis.style in ("rate", "change"):
        text = f"{value:{'+' if axis.style == 'change' and value else ''}.{decimals}%}"
    else:
        text = f"{value:.1f}×" if axis.style == "times" else f"{value:,.{decimals}f}"
    return text.replace("-", "−")


def _scale(axis: Axis, start: float, end: float) -> Callable[[float], float]:
    return lambda value: start + (end - start) * (value - axis.low) / (axis.high - axis.low)


def _legend(canvas: Canvas, chart: Chart, area: _Area) -> float:
    """Draws the legend, and returns the top of the remaining area."""
    x, top = area.left, area.top + 14
    names = [name for name, *_ in chart.lines] + [mark.title for mark in chart.marks]
    if len(names) == 1:
        return top + 6
    entries = [*zip(names, COLOURS, strict=False)]
    if chart.exposure is not None:
        entries.append(("Policies (right)", EXPOSURE_COLOUR))
    for whole, colour in entries:
        name = _LABEL.elided(shortened(whole, 80), 200)
        if x > area.left and x + _LABEL.width(name) + 9 > area.right:
            x, top = area.left, top + 9
        canvas.box(x, top + 2, 6, 6, colour)
        canvas.text(x + 9, top, name, _LABEL)
        x += _LABEL.width(name) + 20
    return top + 17


def _chart(canvas: Canvas, chart: Chart, area: _Area) -> None:
    width, axis = area.right - area.left, chart.value_axis()
    canvas.text(area.left, area.top, _TITLE.elided(shortened(chart.title, 120), width), _TITLE)
    labels = [_label(tick, axis) for tick in axis.ticks]
    left = area.left + max(map(_LABEL.width, labels)) + 5
    inner = _Area(left, _legend(canvas, chart, area), area.right - 10, area.bottom - 24)
    if chart.has_named_rows:
        inner = _names(
            canvas,
            chart,
            inner if chart.exposure is None else inner._replace(right=area.right - 30),
        )
    if chart.exposure is not None:
        _exposure(canvas, chart, chart.exposure, inner)
    y = _scale(axis, inner.bottom, inner.top)
    for tick, label in zip(axis.ticks, labels, strict=True):
        canvas.stroke([(inner.left, y(tick)), (inner.right, y(tick))], RULE)
        canvas.text(inner.left - 4, y(tick) - 4.5, label, _LABEL, "right")
    across = _LABEL.elided(shortened(chart.across, 120), inner.right - inner.left)
    canvas.text((inner.left + inner.right) / 2, area.bottom - 10, across, _LABEL, "centre")
    {"lines": _lines, "relativities": _relativities}.get(chart.kind, _columns)(
        canvas, chart, inner, y
    )


def _places(chart: Chart, area: _Area) -> tuple[list[float], float]:
    """The middle of each row's place along the axis, and the distance between two."""
    pitch = (area.right - area.left) / chart.size
    return [area.left + (at + 0.5) * pitch for at in range(chart.size)], pitch


def _names(canvas: Canvas, chart: Chart, area: _Area) -> _Area:
    """Draws the labels under the axis, wrapped or else rotated. Returns the area above them."""
    (places, pitch), names = (
        _places(chart, area),
        [shortened(short_band(str(row[0])), 60) for row in chart.rows],
    )
    wrapped = [_LABEL.wrapped(name, pitch - 2, 2) for name in names]
    if all(" ".join(lines) == name for lines, name in zip(wrapped, names, strict=True)):
        bottom = area.bottom - 7 if chart.across and max(map(len, wrapped)) > 1 else area.bottom
        for x, lines in zip(places, wrapped, strict=True):
            canvas.lines(x, bottom + 3, lines, _LABEL, "centre")
        return area._replace(bottom=bottom)
    room = min(max(map(_LABEL.width, names)), 58)
    bottom = area.bottom + (8 if chart.across else 18) - room
    for x, name in zip(places, names, strict=True):
        canvas.upright(x, bottom + 3, _LABEL.elided(name, room), _LABEL)
    return area._replace(bottom=bottom)


def _exposure(canvas: Canvas, chart: Chart, column: int, area: _Area) -> None:
    axis, (places, pitch) = chart.exposure_axis(), _places(chart, area)
    y, width = _scale(axis, area.bottom, area.top), min(0.7 * pitch, 36)
    for tick in axis.ticks:
        canvas.text(area.right + 4, y(tick) - 4.5, _label(tick, axis), _LABEL)
    for x, value in zip(places, chart.values(column), strict=True):
        canvas.box(x - width / 2, y(value), width, y(0) - y(value), EXPOSURE_COLOUR)


def _relativities(canvas: Canvas, chart: Chart, area: _Area, y: Callable[[float], float]) -> None:
    for column, colour in zip(chart.series, COLOURS, strict=False):
        points = [*zip(_places(chart, area)[0], map(y, chart.values(column)), strict=True)]
        canvas.stroke(points, colour, 1.3)
        for point in points:
            canvas.dot(*point, 2, colour)


def _lines(canvas: Canvas, chart: Chart, area: _Area, y: Callable[[float], float]) -> None:
    axis = chart.first_axis()
    x = _scale(axis, area.left, area.right)
    widest = max(_LABEL.width(_label(tick, axis)) for tick in axis.ticks) + 5
    for tick in axis.ticks[:: math.ceil(widest / (x(axis.low + axis.step) - area.left))]:
        canvas.stroke([(x(tick), area.bottom), (x(tick), area.bottom + 2)], GREY)
        canvas.text(x(tick), area.bottom + 3, _label(tick, axis), _LABEL, "centre")
    for (_, source, column), colour in zip(chart.lines, COLOURS, strict=False):
        pairs = zip(source.values(0), source.values(column), strict=True)
        points = [(x(at), y(value)) for at, value in pairs if math.isfinite(at + value)]
        canvas.stroke(points, colour, 1.3)
        for point in points:
            canvas.dot(*point, 1.5, colour)
    for (along, value), colour in zip(chart.marked, COLOURS[len(chart.lines) :], strict=False):
        canvas.dot(x(along.value), y(value.value), 3.5, colour)


def _bands(canvas: Canvas, chart: Chart, area: _Area) -> None:
    places, pitch = _places(chart, area)
    labels = [f"{round(100 * at, 2):+g}%".replace("-", "−") for at in chart.values(0)]
    labels = ["0%" if label[1:] == "0%" else label for label in labels]
    every = math.ceil((max(map(_LABEL.width, labels)) + 4) / pitch)
    first = labels.index("0%") % every if "0%" in labels else 0
    for at in range(first, chart.size, every):
        canvas.text(places[at], area.bottom + 3, labels[at], _LABEL, "centre")


def _columns(canvas: Canvas, chart: Chart, area: _Area, y: Callable[[float], float]) -> None:
    places, pitch = _places(chart, area)
    width = min(0.76 * pitch / len(chart.series), 36)
    if not chart.has_named_rows:
        _bands(canvas, chart, area)
    for number, (column, colour) in enumerate(zip(chart.series, COLOURS, strict=False)):
        offset = (number - len(chart.series) / 2) * width
        for x, value in zip(places, chart.values(column), strict=True):
            if abs(value) > 0:
                canvas.box(x + offset, y(value), width, y(0) - y(value), colour)
