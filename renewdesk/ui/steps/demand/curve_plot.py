"""All segments' renewal curves together, with the points of the chosen table to drag."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.api.run.draft_curves import CurvePreview
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.forms.grid_columns import Rows
from renewdesk.ui.project.document import Document


class _Handles(pg.ScatterPlotItem):  # type: ignore[misc]
    def __init__(self, plot: "CurvePlot") -> None:
        super().__init__(
            size=11, brush=plot.colours.surface, pen=pg.mkPen(plot.colours.text, width=1.5)
        )
        self.setZValue(20)
        self.setToolTip("Drag a point up or down.")
        self._plot, self._held = plot, -1
        self._start, self._per_pixel = 0.0, 0.0

    def mouseDragEvent(self, event: Any) -> None:
        if event.isStart():
            points = self.pointsAt(event.buttonDownPos())
            if not len(points):
                event.ignore()
                return
            self._held, self._start = int(points[0].data()), points[0].pos().y()
            self._per_pixel = self.getViewBox().viewPixelSize()[1]
            self._plot.hold(True)
        event.accept()
        # Measured on the screen: each move's result may resize the plot under the pointer.
        down = event.screenPos().y() - event.buttonDownScreenPos().y()
        self._plot.moved(self._held, min(max(self._start - down * self._per_pixel, 0.0), 1.0))
        if event.isFinish():
            self._plot.hold(False)


class CurvePlot(Plot):
    def __init__(self, document: Document, moved: Callable[[int, float], None]) -> None:
        super().__init__(name="curves", height=190)
        self._document, self.moved = document, moved
        self._lines: list[Any] = []
        self.handles = _Handles(self)
        self.item.addItem(self.handles)
        self.label("Change", "change", "Renews", "rate")

    def hold(self, held: bool) -> None:
        """The axes stand still during a drag, which is undone as one step."""
        if held:
            self._document.begin_gesture()
            self.item.disableAutoRange()
        else:
            self._document.end_gesture()
            self.item.enableAutoRange()

    def show_points(self, rows: Rows, lapse: bool) -> None:
        spots = [
            {"pos": (change, 1 - probability if lapse else probability), "data": at}
            for at, (change, probability) in enumerate(rows)
            if isinstance(change, int | float) and isinstance(probability, int | float)
        ]
        self.handles.setData(spots=spots)

    def show_curves(self, preview: CurvePreview) -> None:
        for line in self._lines:
            self.item.removeItem(line)
        self.clear_legend()
        self._lines = [
            self.line(
                curve.changes,
                curve.chances,
                at,
                f"{curve.name}: {shown(Figure(curve.rows, 'count'))}",
            )
            for at, curve in enumerate(preview.curves)
        ]
