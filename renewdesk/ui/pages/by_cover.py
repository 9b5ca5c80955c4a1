"""A result's change, loss ratio and profit for each cover, as a chart over a table."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.results.covers import cover_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.view import View
from renewdesk.ui.widgets.basics import note, stack
from renewdesk.ui.widgets.tables import CellTable


class ByCover(QWidget):
    def __init__(self, view: View) -> None:
        super().__init__()
        self._view, self._chart = view, ChartView("cover chart", titled=False)
        self._table, self._note = CellTable("by cover", max_rows=8), note()
        self.setLayout(stack((self._chart, 1), self._table, self._note))

    def on_click(self, chosen: Callable[[int], None]) -> None:
        self._chart.on_click(chosen)
        self._table.clicked.connect(lambda index: chosen(index.row()))
        self._table.row_opened.connect(chosen)

    def draw(self, result: Result, prices: Prices) -> None:
        """It shows only where there are several covers."""
        problem = result.problem
        self.setVisible(len(problem.covers) > 1)
        if len(problem.covers) > 1:
            self._view.compute(
                lambda _: cover_exhibit(problem, result.before, prices), self._show, part="covers"
            )

    def _show(self, exhibit: Exhibit) -> None:
        series = [header for header in ("Indicated", "Change") if header in exhibit.headers]
        chart = Chart.of("The change by cover", exhibit, "columns", *series)
        self._chart.show_chart(replace(chart, after=("Change",)))
        self._table.show_exhibit(exhibit)
        self._note.show_text(exhibit.note)
