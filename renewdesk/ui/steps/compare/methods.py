"""Methods: the current plan solved by each of the five methods."""

from renewdesk.analysis.alternatives.comparison import compare_methods, methods_chart
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.scenario.sections.objective import METHODS
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import button, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_LISTED = Exhibit(
    "Methods",
    ("Method", "What it does"),
    tuple((method.label, method.help) for method in METHODS.values()),
    "Solves this plan with each method, and compares them.",
)


class MethodsView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.table, self.note = CellTable("methods", len(METHODS)), note("…")
        self.gains = ChartView("method gains")
        run = button("Run all five methods", self._run, "main", "compare methods")
        self.lay_out(stack(row(run, (self.note, 1)), self.table, (self.gains, 1)))

    def draw(self, result: Result, prices: Prices) -> None:
        self.draw_without_prices(result)

    def draw_without_prices(self, result: Result) -> None:
        self._show_table(_LISTED)
        self.gains.show_message("Run the methods to see what each gains over no change.")

    def _show_table(self, exhibit: Exhibit) -> None:
        self.table.show_exhibit(exhibit)
        self.note.show_text(exhibit.note)

    def _run(self) -> None:
        if (result := self.store.result) is None:
            return

        def done(exhibit: Exhibit) -> None:
            self._show_table(exhibit)
            self.gains.show_chart(methods_chart(exhibit, result), "No method found prices.")

        self.compute(
            lambda progress: compare_methods(result.problem, progress), done, "Comparing methods"
        )
