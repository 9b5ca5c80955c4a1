"""A chart of lines with points that can be dragged up and down."""

import math
from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent

from renewdesk.analysis.exhibits.chart_layout import Axes, Point, axes_of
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
        self.redraw()

    def axes(self) -> Axes:
        assert self.chart is not None
        return self._still or axes_of(self.chart, tuple(self.handles.values()))

    def plot(self) -> None:
        super().plot()
        if self.handles:
            self.canvas.rings([*self.handles.values()], 2 * _RADIUS, filled=True)

    def _handle_under(self, event: QMouseEvent) -> int | None:
        if not self.items():
            return None
        offsets = {
            key: self.pixel_of(*at) - event.position().toPoint() for key, at in self.handles.items()
        }
        away = {key: math.hypot(offset.x(), offset.y()) for key, offset in offsets.items()}
        return min((key for key in away if away[key] <= _REACH), key=away.__getitem__, default=None)

    def pressed(self, event: QMouseEvent) -> None:
        if (key := self._handle_under(event)) is not None:
            self._dragged, self._still = key, self.axes()
            self._start, self._start_pixel = self.handles[key][1], event.globalPosition().y()
            self._per_pixel = -self.canvas.view.viewPixelSize()[1]
            self._held(True)

    def pointed(self, event: QMouseEvent) -> None:
        if self._dragged is None:
            near = self._handle_under(event) is not None
            self.canvas.viewport().setCursor(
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
        self.redraw()
