"""Each cover's change, loss ratio and profit."""

from dataclasses import replace

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.results.covers import cover_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.page import WAITING, Page
from renewdesk.ui.widgets.basics import note, stack
from renewdesk.ui.widgets.tables import CellTable


class CoversPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._chart = ChartView("cover chart", titled=False)
        self._table, self._note = CellTable("by cover", max_rows=8), note()
        self.lay_out(stack((self._chart, 1), self._table, self._note))

    def draw(self, result: Result, prices: Prices) -> None:
        if not result.problem.covers:
            self.explain_absence(WAITING)
            return
        self.compute(lambda _: cover_exhibit(result.problem, result.before, prices), self._show)

    def _show(self, exhibit: Exhibit) -> None:
        series = [header for header in ("Indicated", "Change") if header in exhibit.headers]
        chart = Chart.of("The change by cover", exhibit, "columns", *series)
        self._chart.show_chart(replace(chart, after=("Change",)))
        self._table.show_exhibit(exhibit)
        self._note.show_text(exhibit.note)
