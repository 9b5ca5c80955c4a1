"""Shows a `Chart`, drawn by the same code as the pack's. Its items are the exhibit's rows."""

import math

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.report.drawing.charts import Axes, Drawn, draw_chart
from renewdesk.report.drawing.surface import Area, Point, Surface
from renewdesk.ui.charts.base import NOTHING, BaseChartView
from renewdesk.ui.desktop.numbers import shown

_REACH = 10  # Pixels beyond the axes within which a point on the edge can still be clicked.


class ChartView(BaseChartView):
    def __init__(self, name: str, height: int = 150, titled: bool = True) -> None:
        super().__init__(name, height, titled)
        self.chart: Chart | None = None  # None while words are shown instead.
        self.drawn: Drawn | None = None

    def show_chart(self, chart: Chart | None, empty: str = "") -> None:
        """With no chart or an empty one, it shows the words `empty`."""
        self.chart, self.drawn = None if chart is None or chart.is_empty else chart, None
        title = "" if chart is None else chart.title
        self._announce(title, "" if self.chart else empty or NOTHING)

    def show_message(self, text: str) -> None:
        self.chart = self.drawn = None
        super().show_message(text)

    def axes(self) -> Axes | None:
        """Axes to use in place of the chart's own."""
        return None

    def paint(self, surface: Surface, area: Area) -> None:
        assert self.chart is not None
        self.drawn = draw_chart(surface, self.chart, area, self.axes())
        if self.highlighted is not None and (point := self._points().get(self.highlighted)):
            surface.ring(point, 8)

    def _points(self) -> dict[int, Point]:
        if self.drawn is None and self.chart is not None:
            self.canvas.grab()  # Places are worked out while painting.
        return {} if self.drawn is None else self.drawn.row_points()

    def items(self) -> list[int]:
        return list(self._points())

    def item_at(self, point: Point) -> int | None:
        points = self._points()
        if self.drawn is None:
            return None
        frame = self.drawn.frame
        if not frame.area.rectangle.adjusted(-_REACH, -_REACH, _REACH, _REACH).contains(*point):
            return None
        if self.drawn.chart.kind == "points":
            return min(points, key=lambda at: math.dist(points[at], point), default=None)
        axis = int(frame.sideways)
        return min(points, key=lambda at: abs(points[at][axis] - point[axis]), default=None)

    def in_words(self, item: int) -> str:
        assert self.chart is not None
        chart, exhibit = self.chart, self.chart.exhibit
        columns = [0, *chart.series, *([] if chart.exposure is None else [chart.exposure])]
        cells = ((exhibit.headers[at], shown(exhibit.rows[item][at])) for at in columns)
        return "\n".join(f"{header}: {text}".removeprefix(": ") for header, text in cells if text)

    def position_of(self, x: float, y: float) -> Point:
        """For sideways bars too, `x` is the row and `y` the value."""
        assert self.drawn is not None, self.message
        return self.drawn.frame.point(self.drawn.along(x), y)
