"""The indication for all policies or one segment, and the ways to act on it."""

from typing import Any

from renewdesk.analysis.costs.indication import (
    indication_exhibit,
    indication_sentence,
    rates_only,
    segment_indication_chart,
)
from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.impact.breakdown import columns_worth_showing
from renewdesk.api.editing.costs import indicated_proposal, target_position, with_target
from renewdesk.api.editing.edits import has_cost
from renewdesk.api.editing.own_prices import has_room_for_a_proposal, with_proposal
from renewdesk.api.run.costing import Costing
from renewdesk.api.run.indication import PlanIndications, plan_indications
from renewdesk.model.costs.projection import Indication
from renewdesk.model.wording import shortened
from renewdesk.scenario.drafts import edited
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.costs.cost_view import CostView
from renewdesk.ui.widgets.basics import Combo, button, holder, named, note, row, stack, tip
from renewdesk.ui.widgets.tables import CellTable

_NO_COST = (
    "Without an expected cost there is no profit, no loss ratio and no indicated change.\n\nChoose "
    "a column of costs at the left, or estimate them from the claims."
)
_TARGET = "Holds the average change, weighted by premium, at the indicated one."
_IS_TARGET = "✓ It is a target, to within the tolerance that its limit on Prices gives."
_NO_TARIFF = (
    "This cover has no tariff, so its premium cannot move to a target. Give it one on Tariff."
)
_PROPOSAL = "Adds a plan to Compare in which every premium changes by the indicated change."


class IndicationView(CostView):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._found: PlanIndications | None = None
        self._chosen: str | None = None  # A segment's label; None for all policies.
        self._sentence, self._remark = note("…", "strong"), note()
        self._warnings, self._method = note(role="warning"), note()
        self._sentence.setObjectName("indication")
        self._target = button("Make it a target", self._make_target, name="make target")
        self._propose = button("Compare with it", self._make_proposal, name="make proposal")
        self._all = button("All policies", lambda: self._choose(None), "link", "all policies")
        self._target.setToolTip(tip(_TARGET))
        self._propose.setToolTip(tip(_PROPOSAL))
        self._column = named(Combo(characters=16), "indication column", "Column")
        self._column.activated.connect(lambda _: self._change_column())
        self._lines = CellTable("indication lines", max_rows=11)
        self._lines.rigid = True
        self._table = CellTable("indication segments")
        self._chart = ChartView("indication chart", 130, titled=False)
        self._chart.on_click(self._choose)
        self._table.row_opened.connect(self._choose)
        self._table.clicked.connect(lambda index: self._choose(index.row()))
        words = stack(self._sentence, self._remark)
        actions = row((words, 1), self._all, self._target, self._propose)
        card = holder(stack(actions, self._warnings), 8, "card")
        by_column = stack(row("By", (self._column, 1)), (self._table, 1))
        middle = row((stack(self._lines, self._method), 1), (by_column, 1))
        self.lay_out(stack(card, middle, (self._chart, 1)))
        self.store.state_changed.connect(self._follow_state)
        self._was_current = False

    def _follow_state(self) -> None:
        if self.store.is_current != self._was_current:
            self.redraw()

    def lack(self) -> str:
        return "" if has_cost(self.cover.draft) else _NO_COST

    def draw_costs(self, costing: Costing) -> None:
        names, store = costing.table.names, self.store
        self._was_current = store.is_current
        # A model's warnings are on its own view.
        own = costing.warnings if costing.costs.model is None else ()
        self._warnings.show_text("\n".join(f"⚠ {text}" for text in own))
        usual = columns_worth_showing(costing.table, costing.scenario)[0]
        column = self._column.chosen if self._column.chosen in names else usual
        self._column.offer([(name, name) for name in names], column)
        for press in (self._target, self._propose):
            press.setEnabled(False)  # Until the figures are those of the settings.
        if self.live.is_current:
            if self._chosen is None and store.solving:  # The segments wait for the solve.
                self._show_lines(costing.costs.indication, None)
            result = store.result if store.is_current else None
            cover = self.cover.name
            self.compute(
                lambda _: plan_indications(costing, str(column), result, cover), self._take
            )

    def _change_column(self) -> None:
        self._chosen = None
        self.redraw()

    def _take(self, found: PlanIndications) -> None:
        self._found, exhibit = found, found.segments.exhibit(found.proposed)
        self._table.show_exhibit(rates_only(exhibit))
        self._chart.show_chart(segment_indication_chart(exhibit))
        self._show_chosen()

    def _choose(self, at: int | None) -> None:
        if self._found is not None:
            labels = self._found.segments.labels[:-1]
            self._chosen = labels[at] if at is not None and at < len(labels) else None
            self._show_chosen()

    def _entry(self) -> tuple[int, Indication, dict[str, Any] | None]:
        """The chosen segment's place, its indication and its filter."""
        assert self._found is not None
        segments = self._found.segments
        at = segments.labels.index(self._chosen) if self._chosen in segments.labels else -1
        at = -1 if segments.totals[at] is None else at
        totals = segments.totals[at]
        assert totals is not None
        return at, totals, self._found.filters[at]

    def _show_lines(self, totals: Indication, proposed: float | None, segment: str = "") -> None:
        cover = "" if self.cover.name is None else f"{shortened(self.cover.name, 40)}. "
        self._sentence.show_text(f"{cover}{segment}{indication_sentence(totals, proposed)}")
        self._lines.show_exhibit(lines := indication_exhibit(totals, proposed, every_line=True))
        self._method.show_text(lines.note)

    def _show_chosen(self) -> None:
        found, draft = self._found, self.store.document.draft
        assert found is not None
        at, totals, where = self._entry()
        name = f"{found.segments.column.name}: {found.segments.labels[at]}"
        segment = "" if at < 0 else f"{shortened(name, 60)}. "
        self._show_lines(totals, found.proposed[at] if found.proposed else None, segment)
        self._all.setVisible(at >= 0)
        cover = self.cover.name
        self._propose.setVisible(at < 0 and cover is None)
        is_set = (
            where is not None
            and edited(draft, with_target(draft, totals.change, where, cover)) == draft
        )
        is_other = (
            where is not None and not is_set and target_position(draft, where, cover) is not None
        )
        self._target.setText("Update the target" if is_other else "Make it a target")
        costing = self.costing if self.live.is_current else None
        fresh = costing is not None and costing.costs.indication is found.segments.totals[-1]
        stays = cover is not None and self.cover.get(SETTINGS.tariff) is None
        self._target.setEnabled(fresh and where is not None and not (is_set or stays))
        self._target.setToolTip(tip(_NO_TARIFF if stays else _TARGET))
        self._propose.setEnabled(fresh and found.on_the_table and has_room_for_a_proposal(draft))
        if stays:
            self._remark.show_text(_NO_TARIFF, "faint")
        elif caution := self._caution(found, at, totals.change):
            self._remark.show_text(f"⚠ {caution}", "warning")
        elif is_set:
            self._remark.show_text(_IS_TARGET, "good")
        else:
            hint = "Click a segment, in the chart or the table, for its own lines and target."
            self._remark.show_text(hint if at < 0 else "", "faint")

    def _caution(self, found: PlanIndications, at: int, change: float) -> str:
        low, high = found.reach[at] if found.reach else (None, None)
        texts = []
        if low is not None and high is not None and not low <= change <= high:
            side, end = ("at most", high) if change > high else ("at least", low)
            limit = shown(Figure(end, "change"))
            texts.append(f"A target cannot be met: the allowed changes average {side} {limit}.")
        if at < 0 and not found.on_the_table:
            texts.append("The renewal table ends before this change, so it cannot be compared.")
        return " ".join(texts)

    def _make_target(self) -> None:
        (_, totals, where), document = self._entry(), self.store.document
        assert where is not None
        edits = with_target(document.draft, totals.change, where, self.cover.name)
        document.edit(edits, "target of the indication")

    def _make_proposal(self) -> None:
        document, proposal = self.store.document, indicated_proposal(self._entry()[1].change)
        document.edit(with_proposal(document.draft, proposal), "adding of a proposal")
        self.context.go("Compare", "Plans")
