"""Why: the bridge from today to these prices, and what each rule costs."""

from renewdesk.analysis.alternatives.rule_costs import costs_exhibit
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.bridge import bridge_chart, bridge_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, note, row, stack
from renewdesk.ui.widgets.tables import CellTable


class WhyView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.bridge, self.costs = CellTable("bridge", 8), CellTable("costs", 8)
        self.plot = ChartView("bridge plot", height=110)
        self.bridge_note, self.costs_note = note(), note()
        self.bridge.rigid = True
        title = Label("From today to these prices", "heading")
        bridge = stack(title, self.bridge, self.bridge_note, None)
        costs = stack(Label("What each rule costs", "heading"), self.costs, self.costs_note, None)
        tables = row((bridge, 1), (costs, 2))
        tables.setSpacing(16)
        self.lay_out(stack(tables, (self.plot, 1)))

    def draw(self, result: Result, prices: Prices) -> None:
        self.costs.blank()
        self.costs_note.show_text("Solving again without each rule…")
        self.compute(lambda _: bridge_exhibit(result, prices), self._show_bridge, part="bridge")
        self.compute(lambda progress: costs_exhibit(result, progress), self._show_costs)

    def _show_bridge(self, exhibit: Exhibit) -> None:
        self.bridge.show_exhibit(exhibit)
        self.bridge_note.show_text(exhibit.note)
        self.plot.show_chart(bridge_chart(exhibit))

    def _show_costs(self, exhibit: Exhibit) -> None:
        self.costs.show_exhibit(exhibit)
        self.costs.setHidden(not exhibit.rows)
        self.costs_note.show_text(exhibit.note if exhibit.rows else "There is no rule to relax.")
