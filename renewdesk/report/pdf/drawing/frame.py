"""What surrounds a chart's data: its axes, with their titles, ticks and names."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from renewdesk.analysis.exhibits.axes import Axis, short_band
from renewdesk.analysis.exhibits.chart_layout import band_label
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Cell, formatted
from renewdesk.model.wording import shortened
from renewdesk.report.pdf.drawing.surface import Area, Point, Surface


@dataclass(frozen=True)
class Scale:
    """Maps values from `low` to `high` onto the surface from `start` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) * self.slope

    @property
    def slope(self) -> float:
        return (self.end - self.start) / (self.high - self.low)


def places(count: int, start: float, end: float) -> Scale:
    """Rows, by their numbers, side by side."""
    return Scale(-0.5, count - 0.5, start, end)


@dataclass(frozen=True)
class Frame:
    area: Area
    along: Scale  # The first column's values for lines and points, and otherwise rows' numbers.
    up: Scale
    sideways: bool = False

    def point(self, along: float, value: float) -> Point:
        point = self.along(along), self.up(value)
        return (point[1], point[0]) if self.sideways else point


def name_of(surface: Surface, cell: Cell) -> str:
    return shortened(short_band(formatted(cell)), 80)


def with_titles(surface: Surface, area: Area, across: str, up: str) -> Area:
    """Draws the axes' titles, and returns what is left."""
    room = 1.3 * surface.line
    inner = area._replace(
        left=area.left + 1.15 * room * bool(up), bottom=area.bottom - room * bool(across)
    )
    middle = (inner.left + inner.right) / 2, (inner.top + inner.bottom - surface.line) / 2
    if across:
        title = surface.elided(across, inner.width)
        surface.text(middle[0], area.bottom - surface.line / 2, title, "centre")
    if up:
        title = surface.elided(up, inner.height)
        surface.upright(area.left + surface.line / 2, middle[1], title, "centre")
    return inner


def names_below(surface: Surface, area: Area, names: Sequence[str]) -> float:
    """Draws names on one or two lines, or else upright and thinned. Returns their top."""
    x, line = places(len(names), area.left, area.right), surface.line
    room = x.slope - 4 * surface.unit
    wrapped = [_wrapped(surface, name, room) for name in names]
    fits = all(surface.width(text) <= room for lines in wrapped for text in lines)
    if fits or room > 3.5 * line:
        top = area.bottom - (0.2 + max(map(len, wrapped))) * line
        for at, lines in enumerate(wrapped):
            for number, text in enumerate(lines):
                surface.text(
                    x(at), top + (number + 0.7) * line, surface.elided(text, room), "centre"
                )
        return top
    widest = max(map(surface.width, names))
    if widest < 2 * line and all(name.isdecimal() for name in names):  # The gaps are plain.
        every = math.ceil((widest + line / 2) / max(x.slope, 1e-3))
        for at in range(0, len(names), every):
            surface.text(x(at), area.bottom - line / 2, names[at], "centre")
        return area.bottom - 1.2 * line
    length = min(widest, 7 * line, 0.4 * area.height)
    for at in range(0, len(names), math.ceil(0.85 * line / max(x.slope, 1e-3))):
        surface.upright(x(at), area.bottom - length, surface.elided(names[at], length), "right")
    return area.bottom - length - 0.3 * line


def _wrapped(surface: Surface, name: str, room: float) -> list[str]:
    if surface.width(name) <= room:
        return [name]
    first, *rest = name.split(" ")
    while rest and surface.width(f"{first} {rest[0]}") <= room:
        first += f" {rest.pop(0)}"
    return [first, " ".join(rest)] if rest else [first]


def names_width(surface: Surface, area: Area, names: Sequence[str]) -> float:
    return min(max(map(surface.width, names)), 0.35 * area.width) + surface.line / 2


def names_beside(
    surface: Surface, left: float, right: float, y: Scale, names: Sequence[str]
) -> None:
    right -= surface.line / 2
    for at in range(0, len(names), math.ceil(0.8 * surface.line / max(abs(y.slope), 1e-3))):
        surface.text(right, y(at), surface.elided(names[at], right - left), "right")


def _labels(surface: Surface, axis: Axis) -> list[str]:
    return [axis.label(tick) for tick in axis.ticks]


def _widest(surface: Surface, axis: Axis) -> float:
    return max(map(surface.width, _labels(surface, axis)))


def _thinned(surface: Surface, axis: Axis, scale: Scale, room: float) -> list[tuple[float, str]]:
    """The ticks that there is room to label, from the highest down."""
    every = math.ceil(room / max(abs(scale.slope) * axis.step, 1e-3))
    return [*zip(map(scale, axis.ticks), _labels(surface, axis), strict=True)][::-every]


def _ticks_below(surface: Surface, area: Area, axis: Axis, x: Scale, grid: bool) -> None:
    for at, label in _thinned(surface, axis, x, _widest(surface, axis) + surface.line / 2):
        top = area.top if grid else area.bottom
        surface.stroke([(at, top), (at, area.bottom + 3 * surface.unit)], surface.palette.grid)
        surface.text(at, area.bottom + 0.85 * surface.line, label, "centre")


def _bands_below(surface: Surface, chart: Chart, area: Area, x: Scale) -> None:
    cells = [row[0] for row in chart.rows]
    labels = [band_label(cell) for cell in cells]
    every = math.ceil((max(map(surface.width, labels)) + surface.line / 2) / max(x.slope, 1e-3))
    for at in range(labels.index("0%") % every if "0%" in labels else 0, chart.size, every):
        surface.text(x(at), area.bottom + 0.85 * surface.line, labels[at], "centre")


def sideways_frame(surface: Surface, chart: Chart, area: Area, axis: Axis, label: float) -> Frame:
    """`label` is the room for a figure at the end of a bar."""
    area = with_titles(surface, area, chart.up, "")
    names = [name_of(surface, row[0]) for row in chart.rows]
    left = area.left + names_width(surface, area, names)
    inner = area._replace(left=left, bottom=area.bottom - 1.35 * surface.line)
    ends = left + label * (axis.low < 0), area.right - max(label, _widest(surface, axis) / 2)
    x, y = Scale(axis.low, axis.high, *ends), places(chart.size, inner.top, inner.bottom)
    _ticks_below(surface, inner, axis, x, grid=True)
    names_beside(surface, area.left, left, y, names)
    return Frame(inner, y, x, sideways=True)


def upright_frame(
    surface: Surface, chart: Chart, area: Area, axis: Axis, first: Axis | None
) -> Frame:
    """Without a first axis, the rows stand side by side."""
    line, area = surface.line, with_titles(surface, area, chart.across, chart.up)
    right = line / 2 if first is None else _widest(surface, first) / 2
    if chart.exposure is not None:
        right = _widest(surface, chart.exposure_axis()) + line / 2
    inner = Area(
        area.left + _widest(surface, axis) + line / 2,
        area.top + line / 2,
        area.right - right,
        area.bottom - 1.35 * line,
    )
    if first is not None:
        x = Scale(first.low, first.high, inner.left, inner.right)
        _ticks_below(surface, inner, first, x, grid=False)
    else:
        x = places(chart.size, inner.left, inner.right)
        if chart.has_named_rows:
            names = [name_of(surface, row[0]) for row in chart.rows]
            bottom = names_below(surface, inner._replace(bottom=area.bottom), names)
            inner = inner._replace(bottom=bottom)
        else:
            _bands_below(surface, chart, inner, x)
    # Columns leave room for a figure beyond either end.
    above, below = (0.6 * line, line * (axis.low < 0)) if chart.has_bars else (0, 0)
    y = Scale(axis.low, axis.high, inner.bottom - below, inner.top + above)
    for at, label in _thinned(surface, axis, y, line):
        surface.stroke([(inner.left, at), (inner.right, at)], surface.palette.grid)
        surface.text(inner.left - 0.3 * line, at, label, "right")
    return Frame(inner, x, y)


def exposure_scale(surface: Surface, chart: Chart, area: Area) -> Scale:
    """Draws the axis on the right."""
    axis = chart.exposure_axis()
    y = Scale(axis.low, axis.high, area.bottom, area.top)
    for at, label in _thinned(surface, axis, y, surface.line):
        surface.text(area.right + 0.3 * surface.line, at, label)
    return y
