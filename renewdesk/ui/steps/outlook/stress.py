"""The chosen prices when customers are from half to twice as sensitive as assumed."""

from functools import partial

from renewdesk.analysis.results.result import Result
from renewdesk.analysis.sensitivity.stress import Stress, stress_test
from renewdesk.analysis.sensitivity.stress_charts import annotated_charts
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import note, row, stack
from renewdesk.ui.widgets.tables import CellTable


class StressView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.charts = ChartView("stressed volume", 190), ChartView("stressed retention", 190)
        self.findings, self.table = note(role=""), CellTable("stress", 5)
        self.findings.setObjectName("stress findings")
        for chart in self.charts:
            chart.show_message("Stressing the curves…")
        charts = row(*((chart, 1) for chart in self.charts))
        self.lay_out(stack(self.findings, (charts, 1), self.table))

    def draw(self, result: Result, prices: Prices) -> None:
        self.table.blank()
        self.compute(partial(stress_test, result, prices), partial(self._show, result))

    def _show(self, result: Result, stress: Stress) -> None:
        self.table.show_exhibit(stress.exhibit)
        self.findings.show_text("\n".join(f"• {finding}" for finding in stress.findings))
        for view, chart in zip(self.charts, annotated_charts(stress, result.problem), strict=True):
            view.show_chart(chart)
