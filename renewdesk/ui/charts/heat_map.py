"""Shows a `HeatChart`. Its items are the chart's cells, by their order in it."""

from renewdesk.analysis.exhibits.charts import HeatChart
from renewdesk.report.drawing.frame import Frame
from renewdesk.report.drawing.heat_maps import cell_area, draw_heat_map
from renewdesk.report.drawing.surface import Area, Point, Surface
from renewdesk.ui.charts.base import NOTHING, BaseChartView
from renewdesk.ui.desktop.numbers import shown


class HeatMap(BaseChartView):
    def __init__(self, name: str, height: int = 150, titled: bool = True) -> None:
        super().__init__(name, height, titled)
        self.chart: HeatChart | None = None
        self._frame: Frame | None = None

    def show_chart(self, chart: HeatChart | None, empty: str = "") -> None:
        """With no chart or no cells, it shows the words `empty`."""
        self.chart, self._frame = chart if chart is not None and chart.cells else None, None
        title = "" if chart is None else chart.title
        self._announce(title, "" if self.chart else empty or NOTHING)

    def show_message(self, text: str) -> None:
        self.chart = self._frame = None
        super().show_message(text)

    def paint(self, surface: Surface, area: Area) -> None:
        assert self.chart is not None
        self._frame = draw_heat_map(surface, self.chart, area)
        if self.highlighted in self.items() and self.highlighted is not None:
            cell = self.chart.cells[self.highlighted]
            surface.outline(cell_area(self._frame, cell.column, cell.row), surface.palette.text)

    def items(self) -> list[int]:
        return [] if self.chart is None else list(range(len(self.chart.cells)))

    def item_at(self, point: Point) -> int | None:
        if self._frame is None:
            self.canvas.grab()  # Places are worked out while painting.
        if self.chart is None or self._frame is None:
            return None
        areas = (cell_area(self._frame, cell.column, cell.row) for cell in self.chart.cells)
        return next((at for at, area in enumerate(areas) if area.rectangle.contains(*point)), None)

    def in_words(self, item: int) -> str:
        assert self.chart is not None
        chart, cell = self.chart, self.chart.cells[item]
        places = (chart.up, chart.rows[cell.row]), (chart.across, chart.columns[cell.column])
        return "\n".join(
            [*(f"{axis}: {shown(name)}" for axis, name in places), shown(cell.content)]
        )

    def position_of(self, x: float, y: float) -> Point:
        assert self._frame is not None, self.message
        return self._frame.point(x, y)
