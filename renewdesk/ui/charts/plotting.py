"""Puts a `Chart` of any kind on a canvas."""

from itertools import groupby

from renewdesk.analysis.exhibits.axes import Axis, short_band
from renewdesk.analysis.exhibits.chart_layout import (
    MAX_DOTS,
    Axes,
    Bar,
    Point,
    along,
    band_label,
    bars_of,
    error_bars,
    series_points,
)
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Cell
from renewdesk.model.wording import shortened
from renewdesk.ui.charts.canvas import Canvas
from renewdesk.ui.desktop.numbers import localised, shown

_EDGE = 9  # Pixels beyond the ends of a scale, so that a symbol there is whole.
_CAP = 8  # Pixels: the width of an error bar's ends.
_WIDEST_BAR = 5  # In lines of text.


def name_of(cell: Cell) -> str:
    return " ".join(shortened(short_band(shown(cell)), 80).split())


def _padded(axis: Axis, length: float, low: float, high: float) -> Point:
    """The axis's range, with this many pixels beyond each end."""
    per_pixel = (axis.high - axis.low) / max(length - low - high, 1)
    return axis.low - low * per_pixel, axis.high + high * per_pixel


class Plotter:
    """Points are given as (along the rows, value), whichever way the bars run."""

    def __init__(self, canvas: Canvas, chart: Chart, axes: Axes) -> None:
        self._canvas, self._chart, (self._first, self._axis) = canvas, chart, axes
        self.sideways = chart.kind == "bars"
        self._line, self._width = (
            canvas.fontMetrics().height(),
            canvas.fontMetrics().horizontalAdvance,
        )
        self._rows: Point = -0.5, chart.size - 0.5
        self._values: Point = self._axis.low, self._axis.high
        self._pitch = 1.0  # Pixels for each row.

    def place(self, point: Point) -> Point:
        return (point[1], point[0]) if self.sideways else point

    def plot(self) -> None:
        canvas, chart = self._canvas, self._chart
        (canvas.right.hide if chart.exposure is None else canvas.right.show)()
        if self.sideways:
            self._frame_sideways()
        else:
            self._frame_upright()
        if chart.exposure is not None:
            self._exposure(chart.exposure)
        if chart.has_bars:
            self._bars()
        elif chart.kind in ("columns", "bars"):
            self._spans()
        self._references()
        self._intervals()
        self._series()

    def _frame_sideways(self, room: float = 0) -> None:
        """`room` is kept beyond the high end, in pixels, for labels other than those of bars."""
        canvas, chart, axis = self._canvas, self._chart, self._axis
        height = canvas.height() - 3 * self._line - (self._line if chart.up else 0)
        names = [name_of(row[0]) for row in chart.rows]
        canvas.left.show_names(names, height, (0.5 if room else 0.35) * canvas.width())
        margin = canvas.bottom.widest(axis) / 2
        length = canvas.width() - canvas.left.thickness - margin
        label = _EDGE + room
        if chart.has_bars:
            label += max(self._width(shown(row[at])) for row in chart.rows for at in chart.series)
        low = label - room if axis.low < 0 or not chart.has_bars else 2 * _EDGE
        canvas.bottom.show_scale(axis, length - low - label, chart.up)
        self._values, self._pitch = _padded(axis, length, low, label), height / chart.size
        canvas.frame(self._values, self._rows[::-1], margin, sideways=True)

    def _frame_upright(self) -> None:
        canvas, chart, axis, first = self._canvas, self._chart, self._axis, self._first
        margin = max(canvas.bottom.widest(first) / 2, _EDGE) if first else 2 * _EDGE
        length = canvas.width() - canvas.left.widest(axis) - margin - 12
        length -= self._line + 4 if chart.up else 0
        if chart.exposure is not None:
            margin, length = 2, length - canvas.right.widest(chart.exposure_axis())
        if first is not None:
            canvas.bottom.show_scale(first, length, chart.across)
            self._rows = _padded(first, length, _EDGE, _EDGE)
        elif chart.has_named_rows:
            names = [name_of(row[0]) for row in chart.rows]
            canvas.bottom.show_names(names, length, 0.35 * canvas.height(), chart.across)
        else:
            labels = [localised(band_label(row[0])) for row in chart.rows]
            canvas.bottom.show_bands(labels, length, chart.across)
        height = canvas.height() - canvas.bottom.thickness - 20
        # Columns leave room for a figure beyond either end.
        above = self._line + 2 if chart.has_bars else _EDGE
        below = self._line // 2 + 1 if chart.has_bars and axis.low >= 0 else above
        canvas.left.show_scale(axis, height - above - below, chart.up)
        self._values, self._pitch = _padded(axis, height, below, above), length / chart.size
        canvas.frame(self._rows, self._values, margin)

    def _exposure(self, column: int) -> None:
        """Its bars are rescaled to the values' range, and its axis is labelled to match."""
        canvas, axis, bottom = self._canvas, self._chart.exposure_axis(), self._values[0]
        scale = (self._axis.high - bottom) / axis.high
        canvas.right.show_scale(axis, canvas.data_area.height(), place=lambda y: bottom + y * scale)
        half = min(0.35, 2 * self._line / self._pitch)
        points = series_points(self._chart, column).values()
        if boxes := [(x - half, bottom, x + half, bottom + y * scale) for x, y in points]:
            canvas.boxes(boxes, brush=canvas.colours.exposure)

    def _bars(self) -> None:
        canvas, bars = self._canvas, bars_of(self._chart, _WIDEST_BAR * self._line / self._pitch)
        for ink, alike in groupby((bar for bar in bars if bar.figure.value), lambda bar: bar.ink):
            boxes = [
                (*self.place((b.start, 0)), *self.place((b.end, b.figure.value))) for b in alike
            ]
            canvas.bars(boxes, ink, self.sideways)
        canvas.line([self.place((end, 0)) for end in self._rows], canvas.colours.faint)
        if bars:
            self._label_bars(bars)

    def _label_bars(self, bars: list[Bar]) -> None:
        """Every bar's figure if they all fit, and otherwise the longest bar's."""
        several = len({bar.ink for bar in bars}) > 1
        room = self._pitch * (bars[0].end - bars[0].start if several else 1)
        widths = (self._width(shown(bar.figure)) + 4 for bar in bars)
        if (0.8 * self._line if self.sideways else max(widths)) > room:
            bars = [max(bars, key=lambda bar: abs(bar.figure.value))]
        for start, end, figure, _ in bars:
            text, middle, is_down = shown(figure), (start + end) / 2, figure.value < 0
            if self.sideways:
                anchor = 1.04 if is_down else -0.04, 0.5
            else:
                half = (self._width(text) / 2 + 2) / self._pitch
                middle = min(max(middle, self._rows[0] + half), self._rows[1] - half)
                anchor = 0.5, 0.0 if is_down else 1.0
            self._canvas.text(self.place((middle, figure.value)), text, anchor)

    def _spans(self) -> None:
        """Joins each row's points, so that they read as one move."""
        series = [series_points(self._chart, column) for column in self._chart.series]
        for at in range(self._chart.size):
            ends = [self.place(points[at]) for points in series if at in points]
            self._canvas.line(ends, self._canvas.colours.faint)

    def _references(self) -> None:
        canvas, upright_lines = self._canvas, 0
        for value, label, axis in self._chart.references:
            if axis == "across":
                ends = [self.place((along(self._chart, value), end)) for end in self._values]
            else:
                ends = [self.place((end, value)) for end in self._rows]
            canvas.line(ends, canvas.colours.faint, dash="dash")
            if (axis == "across") == self.sideways:
                canvas.text(ends[1], label, (1, 1), faint=True)
                continue
            top = ends[0] if self.sideways else ends[1]
            fits = canvas.pixel(top).x() + self._width(label) + 4 < canvas.data_area.right()
            canvas.text(top, label, (-0.05 if fits else 1.05, -upright_lines), faint=True)
            upright_lines += 1  # Each has a line of its own, since they may lie close together.

    def _intervals(self) -> None:
        canvas, chart = self._canvas, self._chart
        per_pixel = (self._rows[1] - self._rows[0]) / (self._pitch * chart.size)
        for stroke in error_bars(chart, self._axis, _CAP * per_pixel):
            canvas.line([*map(self.place, stroke)], canvas.colours.colour(chart.inks[0]))

    def _series(self) -> None:
        """This plan's are drawn last, so that nothing hides them."""
        canvas, chart = self._canvas, self._chart
        lines = zip(chart.lines, chart.inks, strict=False)
        for (_, source, column), ink in sorted(lines, key=lambda pair: pair[1].meaning == "after"):
            points = [self.place(point) for point in series_points(source, column).values()]
            if column in chart.points_only:
                canvas.symbols(points, ink, 10)
            elif not chart.has_bars:
                canvas.line(points, canvas.colours.colour(ink), 2, ink.dash)
                canvas.symbols(points if len(points) <= MAX_DOTS else [], ink, 8)
        marks = zip(chart.marked, chart.inks[len(chart.lines) :], strict=True)
        for mark, ink in sorted(marks, key=lambda pair: pair[1].meaning == "after"):
            canvas.symbols([self.place((along(chart, mark.x.value), mark.y.value))], ink, 14)
