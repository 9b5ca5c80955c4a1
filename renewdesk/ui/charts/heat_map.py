"""Shows a `HeatChart`. Its items are the chart's cells, by their order in it."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF

from renewdesk.analysis.exhibits.charts import HeatChart
from renewdesk.ui.charts.base import NOTHING, BaseChartView
from renewdesk.ui.charts.canvas import Box
from renewdesk.ui.charts.plotting import name_of
from renewdesk.ui.desktop.numbers import shown

_MARGIN = 8


def _box(column: int, row: int) -> Box:
    return column - 0.5, row - 0.5, column + 0.5, row + 0.5


class HeatMap(BaseChartView):
    chart: HeatChart | None = None

    def show_chart(self, chart: HeatChart | None, empty: str = "") -> None:
        """With no chart or no cells, it shows the words `empty`."""
        self.chart = chart if chart is not None and chart.cells else None
        self._announce("" if chart is None else chart.title, "" if self.chart else empty or NOTHING)

    def show_message(self, text: str) -> None:
        self.chart = None
        super().show_message(text)

    def plot(self) -> None:
        assert self.chart is not None
        chart, canvas, colours = self.chart, self.canvas, self.canvas.colours
        columns, rows = ([*map(name_of, names)] for names in (chart.columns, chart.rows))
        metrics = canvas.fontMetrics()
        canvas.right.hide()
        height = canvas.height() - 4 * metrics.height()
        canvas.left.show_names(rows, height, 0.35 * canvas.width(), chart.up)
        width = canvas.width() - canvas.left.thickness - _MARGIN
        canvas.bottom.show_names(columns, width, 0.35 * canvas.height(), chart.across)
        up = (len(rows) - 0.5, -0.5) if chart.downward else (-0.5, len(rows) - 0.5)
        canvas.frame((-0.5, len(columns) - 0.5), up, _MARGIN)
        canvas.left.setGrid(False)
        # The deepest shades are left out, so that plain text stands out on every cell.
        brushes = [
            canvas.tint(
                colours.after if shade >= 0 else colours.others[0], 0.08 + 0.45 * min(abs(shade), 1)
            )
            for _, _, shade, _ in chart.cells
        ]
        boxes = [_box(cell.column, cell.row) for cell in chart.cells]
        canvas.boxes(boxes, brushes=brushes, pen=colours.background)
        area = canvas.data_area
        for column, row, _, content in chart.cells:
            fits = metrics.horizontalAdvance(shown(content)) <= area.width() / len(columns) - 2
            if fits and area.height() / len(rows) >= 0.8 * metrics.height():
                canvas.text((column, row), shown(content), (0.5, 0.5))
        if chart.outlined is not None:
            self._outline(*chart.outlined, width=2)

    def _outline(self, column: int, row: int, width: int) -> Any:
        pen = pg.mkPen(self.canvas.colours.text, width=width)
        return self.canvas.boxes([_box(column, row)], brush=pg.mkBrush(None), pen=pen)

    def mark(self, item: int) -> Any:
        assert self.chart is not None
        return self._outline(*self.chart.cells[item][:2], width=1)

    def items(self) -> list[int]:
        return [] if self.chart is None else list(range(len(self.chart.cells)))

    def item_at(self, pixel: QPointF) -> int | None:
        point = self.canvas.view.mapSceneToView(self.canvas.mapToScene(pixel.toPoint()))
        place, cells = (round(point.x()), round(point.y())), self.chart.cells if self.chart else ()
        return next((at for at, cell in enumerate(cells) if cell[:2] == place), None)

    def in_words(self, item: int) -> str:
        assert self.chart is not None
        chart, cell = self.chart, self.chart.cells[item]
        places = (chart.up, chart.rows[cell.row]), (chart.across, chart.columns[cell.column])
        return "\n".join(
            [*(f"{axis}: {shown(name)}" for axis, name in places), shown(cell.content)]
        )
