"""Shows any `Chart` that the pack can. Its items are the exhibit's rows."""

import math
from typing import Any

from PySide6.QtCore import QPointF

from renewdesk.analysis.exhibits.chart_layout import (
    Axes,
    Point,
    along,
    axes_of,
    has_scale,
    legend_of,
    series_points,
)
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.ui.charts.base import NOTHING, BaseChartView
from renewdesk.ui.charts.legend import legend_markup
from renewdesk.ui.charts.plotting import Plotter
from renewdesk.ui.desktop.numbers import shown

_REACH = 10  # Pixels beyond the axes within which a point on the edge can still be clicked.


class ChartView(BaseChartView):
    chart: Chart | None = None  # None while words are shown instead.

    def show_chart(self, chart: Chart | None, empty: str = "") -> None:
        """With no chart or an empty one, it shows the words `empty`."""
        self.chart = None if chart is None or chart.is_empty else chart
        if self.chart is None:
            self._announce("" if chart is None else chart.title, empty or NOTHING)
        else:
            legend = legend_markup(legend_of(self.chart), self.canvas.colours)
            self._announce(self.chart.title, "", legend)

    def show_message(self, text: str) -> None:
        self.chart = None
        super().show_message(text)

    def axes(self) -> Axes:
        assert self.chart is not None
        return axes_of(self.chart)

    def plot(self) -> None:
        assert self.chart is not None
        Plotter(self.canvas, self.chart, self.axes()).plot()

    def _points(self) -> dict[int, Point]:
        """Where each row's first figure is on the canvas's axes, by its number in the exhibit."""
        if (chart := self.chart) is None:
            return {}
        points = {} if has_scale(chart) else {at: (float(at), 0.0) for at in range(chart.size)}
        for column in reversed(chart.series[1:] if chart.kind == "points" else chart.series):
            points |= series_points(chart, column)
        return {chart.first + at: self._turned(points[at]) for at in sorted(points)}

    def _turned(self, point: Point) -> Point:
        return (point[1], point[0]) if self.chart and self.chart.kind == "bars" else point

    def items(self) -> list[int]:
        return list(self._points())

    def mark(self, item: int) -> Any:
        return self.canvas.rings([self._points()[item]], 16)

    def item_at(self, pixel: QPointF) -> int | None:
        area = self.canvas.data_area.adjusted(-_REACH, -_REACH, _REACH, _REACH)
        if self.chart is None or not area.contains(pixel):
            return None
        kind = self.chart.kind

        def distance(point: Point) -> float:
            away = QPointF(self.canvas.pixel(point)) - pixel
            if kind == "points":
                return math.hypot(away.x(), away.y())
            return abs(away.y() if kind == "bars" else away.x())

        points = self._points()
        return min(points, key=lambda at: distance(points[at]), default=None)

    def in_words(self, item: int) -> str:
        assert self.chart is not None
        chart, exhibit = self.chart, self.chart.exhibit
        columns = [0, *chart.series, *(chart.interval or ())]
        columns += [] if chart.exposure is None else [chart.exposure]
        cells = ((exhibit.headers[at], shown(exhibit.rows[item][at])) for at in columns)
        return "\n".join(f"{header}: {text}".removeprefix(": ") for header, text in cells if text)

    def place_of(self, x: float, y: float) -> Point:
        """For sideways bars too, `x` is the row and `y` the value."""
        assert self.chart is not None, self.message
        return self._turned((along(self.chart, x), y))
