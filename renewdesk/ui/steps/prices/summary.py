"""The Summary: who gets what change, the frontier, and what the plan gains."""

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.breakdown import dislocation, dislocation_chart
from renewdesk.analysis.pack.page_one_wording import payer_text
from renewdesk.analysis.pack.plan_summary import summary_exhibit
from renewdesk.analysis.results.headline import limits_exhibit, verdict
from renewdesk.analysis.results.overrides import overrides_sentence
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.conflicts import Conflicts
from renewdesk.ui.pages.shortfalls import with_shortfalls
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.view import View
from renewdesk.ui.steps.prices.frontier import FrontierPane
from renewdesk.ui.steps.prices.policies import PoliciesView
from renewdesk.ui.widgets.basics import Label, holder, note, row, stack
from renewdesk.ui.widgets.tables import CellTable


class SummaryView(View):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self._context = context
        self._bands: Exhibit | None = None
        self._sentence, self._verdict = note(role=""), note(role="")
        self._sentence.setObjectName("summary")
        self._changes, self._frontier = ChartView("changes"), FrontierPane(context.store)
        self._changes.canvas.setToolTip("Click a bar to see its policies.")
        self._changes.on_click(self._open_band)
        self._figures, self._limits = CellTable("figures", 6), CellTable("limits", 3)
        self._conflicts = Conflicts(context.store)
        self._unsolved = holder(
            stack(Label("No prices meet the limits", "heading"), self._verdict, self._conflicts)
        )
        charts = row((self._changes, 4), (self._frontier, 5))
        self.lay_out(
            stack(self._unsolved, self._sentence, (charts, 1), self._figures, self._limits)
        )
        self._frontier.widened.connect(self._show_changes)

    def _show_changes(self) -> None:
        self._changes.setVisible(self._bands is not None and not self._frontier.is_wide)

    def _lay_out_for(self, result: Result) -> None:
        self._unsolved.setHidden(result.solved)
        self._verdict.show_text(verdict(result))
        self._conflicts.show_attainable(result, () if result.solved else result.attainable)
        for widget in (self._sentence, self._figures):
            widget.setVisible(result.solved)
        self._show_changes()

    def draw_without_prices(self, result: Result) -> None:
        self._bands = None
        self._limits.hide()
        self._lay_out_for(result)

    def draw(self, result: Result, prices: Prices) -> None:
        self._bands = dislocation(result.problem, prices, ())
        self._changes.show_chart(dislocation_chart(self._bands))
        self._sentence.show_text(f"{payer_text(result, prices)} {overrides_sentence(result)}")
        limits = with_shortfalls(limits_exhibit(result, prices))
        self._limits.show_exhibit(limits.by_priority())
        self._limits.setHidden(not limits.rows)
        self._lay_out_for(result)
        if result.solved:
            self._figures.blank()
            self.compute(
                lambda progress: summary_exhibit(result, prices, progress),
                self._figures.show_exhibit,
            )

    def _open_band(self, at: int) -> None:
        if (bands := self._bands) is not None and bands.groups is not None:
            policies = self._context.go("Prices", "Policies")
            assert isinstance(policies, PoliciesView)
            policies.narrow(f"Change near {shown(bands.rows[at][0])}", bands.groups == at)
