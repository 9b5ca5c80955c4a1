"""The chosen prices when costs, loyalty or the market turn out otherwise."""

from functools import partial

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.analysis.sensitivity.shocks import shocks_chart, shocks_exhibit
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import note, stack
from renewdesk.ui.widgets.tables import CellTable


class ShocksView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.chart, self.table = ChartView("other risks"), CellTable("other stresses", 7)
        self.note = note()
        self.chart.show_message("Stressing the curves…")
        self.lay_out(stack((self.chart, 1), self.table, self.note))

    def draw(self, result: Result, prices: Prices) -> None:
        self.table.blank()
        self.compute(partial(shocks_exhibit, result, prices), self._show)

    def _show(self, exhibit: Exhibit) -> None:
        self.chart.show_chart(shocks_chart(exhibit))
        self.table.show_exhibit(exhibit)
        self.note.show_text(exhibit.note)
