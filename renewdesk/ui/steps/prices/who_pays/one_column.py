"""Before and after by any column."""

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.breakdown import (
    before_and_after_chart,
    segment_chart,
    segment_columns,
    segments,
    with_rates_first,
)
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.page import CLICK_A_BAR, WAITING, Page, offer_columns
from renewdesk.ui.widgets.basics import note, row, stack
from renewdesk.ui.widgets.tables import CellTable


class OneColumnPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._exhibit: Exhibit | None = None
        self.column = self.combo("segment column", "Column", 16)
        self.rate = self.combo("segment rate", "Second chart", 9)
        self.choices = self.column, "with", self.rate
        self.columns = (self.column,)
        self.table = CellTable("segments", max_rows=6)
        self.charts = ChartView("segment change"), ChartView("segment rates")
        self.table.row_opened.connect(self._open)
        for chart in self.charts:
            chart.show_message(WAITING)
            chart.on_click(self._open)
        charts = row(*((chart, 1) for chart in self.charts))
        self.lay_out(stack((charts, 1), self.table, note(CLICK_A_BAR)))

    def draw(self, result: Result, prices: Prices) -> None:
        problem = result.problem
        name = offer_columns(self.column, problem.table.names, segment_columns(problem)[0])
        rates = ["Loss ratio", "Retention"] if problem.portfolio.has_cost else ["Retention"]
        self.rate.offer([(rate, rate) for rate in rates], self.rate.chosen)
        self._exhibit = None
        self.compute(lambda _: segments(result, prices, name), self._show)

    def _show(self, exhibit: Exhibit) -> None:
        self._exhibit = exhibit
        self.table.show_exhibit(with_rates_first(exhibit))
        self.charts[0].show_chart(segment_chart(exhibit).upright_if_long())
        rates = before_and_after_chart(exhibit, str(self.rate.chosen))
        self.charts[1].show_chart(rates.upright_if_long(), "No policy is expected to renew.")

    def _open(self, at: int) -> None:
        self.open_group(self._exhibit, at)
