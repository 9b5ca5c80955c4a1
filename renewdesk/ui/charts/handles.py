"""A chart of lines with points that can be dragged up and down."""

import math
from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent

from renewdesk.report.drawing.charts import Axes, axes_of
from renewdesk.report.drawing.surface import Area, Point, Surface
from renewdesk.ui.charts.chart_view import ChartView

_RADIUS, _REACH = 5, 10


class HandleChartView(ChartView):
    def __init__(
        self,
        name: str,
        moved: Callable[[int, float], None],
        held: Callable[[bool], None],
        height: int = 150,
        titled: bool = True,
    ) -> None:
        """`moved` gets a handle's key and its new value, a probability. `held` brackets a drag."""
        super().__init__(name, height, titled)
        self._moved, self._held = moved, held
        self.handles: dict[int, Point] = {}
        self._dragged: int | None = None
        self._still: Axes | None = None  # The axes stand still during a drag.
        self._start, self._start_pixel, self._per_pixel = 0.0, 0.0, 0.0

    def show_handles(self, points: Mapping[int, Point]) -> None:
        self.handles = {key: point for key, point in points.items() if math.isfinite(sum(point))}
        self.canvas.setToolTip("Drag a ringed point up or down." if points else "")
        self.canvas.update()

    def axes(self) -> Axes | None:
        assert self.chart is not None
        return self._still or axes_of(self.chart, tuple(self.handles.values()))

    def paint(self, surface: Surface, area: Area) -> None:
        super().paint(surface, area)
        for point in self.handles.values():
            surface.ring(self.position_of(*point), _RADIUS, filled=True)

    def _handle_under(self, event: QMouseEvent) -> int | None:
        if not self.items():
            return None
        pointer = event.position().x(), event.position().y()
        away = {key: math.dist(self.position_of(*at), pointer) for key, at in self.handles.items()}
        return min((key for key in away if away[key] <= _REACH), key=away.__getitem__, default=None)

    def pressed(self, event: QMouseEvent) -> None:
        if (key := self._handle_under(event)) is not None and self.drawn is not None:
            self._dragged, self._still = key, self.axes()
            self._start, self._start_pixel = self.handles[key][1], event.globalPosition().y()
            self._per_pixel = 1 / self.drawn.frame.up.slope
            self._held(True)

    def pointed(self, event: QMouseEvent) -> None:
        if self._dragged is None:
            near = self._handle_under(event) is not None
            self.canvas.setCursor(
                Qt.CursorShape.SizeVerCursor if near else Qt.CursorShape.ArrowCursor
            )
            super().pointed(event)
            return
        # Measured on the screen: each move's result may resize the chart under the pointer.
        pixels = event.globalPosition().y() - self._start_pixel
        self._moved(self._dragged, min(max(self._start + pixels * self._per_pixel, 0.0), 1.0))

    def released(self, event: QMouseEvent) -> None:
        if self._dragged is None:
            super().released(event)
            return
        self._dragged = self._still = None
        self._held(False)
        self.canvas.update()
