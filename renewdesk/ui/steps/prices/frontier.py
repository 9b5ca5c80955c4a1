"""The frontier of one limit or of two: what each value is worth, with a click to go there."""

from typing import cast

from PySide6.QtCore import QEvent, Signal
from PySide6.QtWidgets import QCheckBox

from renewdesk.analysis.alternatives.frontier_exhibits import frontier_chart
from renewdesk.analysis.alternatives.frontier_map import cells_exhibit, map_chart
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.edits import frontier_adoption, map_adoption
from renewdesk.api.run.frontiers import (
    Along,
    TracedFrontiers,
    TracedMap,
    frontier_choices,
    frontier_marks,
)
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.scenario.drafts import value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.charts.heat_map import HeatMap
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.amending import release
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Combo, Label, button, named, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_MAX_ROWS = 300_000  # For tracing unasked. A million rows would keep a core busy for 20 s.
_CLICK = "Click a point of the frontier to adopt it."
_CLICK_MAP = (
    "Each cell shows, rounded, what individual prices give up against the best cell. Where it is "
    "blank, none were found. Click a cell to adopt both limits."
)
_OPEN_ROW = "Double-click a row, or press Enter, to adopt it."
_NONE_FOUND = "No point was found that meets the other limits."
_NOT_TRACED = "No point was found for individual premiums. The tariff's line is not traced yet."
_INDIVIDUAL = "This line is for individual premiums."


class FrontierPane(View):
    widened = Signal()  # `is_wide` may have changed.

    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._traced: TracedFrontiers | None = None
        self._mapped: TracedMap | None = None
        self._asked_for: Result | None = None  # The result whose slow frontier the user wants.
        self._hint = ""
        self._along, self._against = Combo("frontier limit", 9), Combo("frontier second limit", 9)
        self._as_table = named(QCheckBox("Table"), "frontier as table", "Show as a table")
        self._curve, self._map = (
            ChartView("frontier", titled=False),
            HeatMap("frontier map", titled=False),
        )
        self._table, self._reading = CellTable("frontier points"), note("…")
        self._reading.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        self._trace = button("", self._ask, "link", "trace frontier")
        for signal in (self._along.activated, self._against.activated, self._as_table.clicked):
            signal.connect(lambda _: self.redraw())
        for chart in (self._curve, self._map):
            chart.on_hover(self._read)
            chart.on_click(self._adopt)
        self._table.row_opened.connect(self._adopt)
        top = row(Label("Frontier", "strong"), (self._along, 1), (self._against, 1), self._as_table)
        shown = ((widget, 1) for widget in (self._curve, self._map, self._table))
        self.lay_out(stack(top, *shown, row((self._reading, 1), self._trace)), margin=0)

    @property
    def is_wide(self) -> bool:
        """A map or a table needs the whole width."""
        return self._against.chosen is not None or self._as_table.isChecked()

    def draw_without_prices(self, result: Result) -> None:
        self._draw(result)

    def draw(self, result: Result, prices: Prices) -> None:
        self._draw(result)

    def _ask(self) -> None:
        self._asked_for = self.store.result
        self.redraw()

    def _draw(self, result: Result) -> None:
        choices = frontier_choices(result.problem)
        self._along.offer([*choices], self._along.chosen)
        along = cast("Along", self._along.chosen)
        seconds = [] if along == "risk" else [c for c in choices if c[1] not in (along, "risk")]
        self._against.offer([("No second limit", None), *seconds], self._against.chosen)
        self._against.setVisible(bool(seconds))
        against, as_table = self._against.chosen, self._as_table.isChecked()
        self._curve.setVisible(against is None and not as_table)
        self._map.setVisible(against is not None and not as_table)
        self._table.setVisible(as_table)
        self._trace.hide()
        self.widened.emit()
        if isinstance(along, int) and isinstance(against, int):
            self._trace_map(result, (along, against))
        else:
            self._trace_curve(result, along)

    def _say(self, text: str) -> None:
        """Words in place of whichever of the curve, the map and the table is on show."""
        self._traced = self._mapped = None
        self._curve.show_message(text)
        self._map.show_message(text)
        self._table.fill((), 0, lambda *_: None)
        self._show_hint(text if self._as_table.isChecked() else "")

    def _show_hint(self, text: str) -> None:
        self._hint = text
        self._reading.setText(text)

    def _show_progress(self, done: float) -> None:
        self._say(f"Tracing the frontier… {done:.0%}")

    def _offer_trace(self, text: str) -> None:
        self._trace.setText(text)
        self._trace.show()

    def _trace_curve(self, result: Result, along: Along) -> None:
        store, asked = self.store, self._asked_for is result
        table, known = store.document.table, self._traced
        if not (known and known.along == along and known.is_valid_for(table, result)) or (
            asked and result.delivers_tariff and not known.frontiers[0].of_tariff
        ):
            known = None
            if not (asked or (store.quick and len(table) <= _MAX_ROWS)):
                self._say("The frontier takes many solves, and this plan is slow to solve.")
                self._offer_trace("Trace the frontier")
                return
            self._show_progress(0.0)
        others = {n: other for n, other in store.current_results().items() if other is not result}

        def work(progress: Progress) -> tuple[TracedFrontiers, Chart]:
            traced = known or TracedFrontiers.of(table, result, along, progress, of_tariff=asked)
            marks = frontier_marks(result, others, progress, "This plan")
            return traced, frontier_chart(traced.frontiers, result.problem, marks)

        def done(answer: tuple[TracedFrontiers, Chart]) -> None:
            self._show_curve(*answer, result.delivers_tariff)

        self.compute(work, done, reported=None if known else self._show_progress, yields=not known)

    def _show_curve(self, traced: TracedFrontiers, chart: Chart, delivers_tariff: bool) -> None:
        if chart.is_empty and not chart.size:
            if delivers_tariff and not traced.frontiers[0].of_tariff:
                self._say(_NOT_TRACED)
                self._offer_trace("Trace the tariff's")
            else:
                self._say(_NONE_FOUND)
            return
        self._traced, self._mapped = traced, None
        self._curve.show_chart(chart, "This limit leaves no choice: the frontier is one point.")
        self._table.show_exhibit(chart.exhibit)
        self._show_hint(_OPEN_ROW if self._as_table.isChecked() else _CLICK)
        if delivers_tariff and not traced.frontiers[0].of_tariff:
            self._show_hint(_INDIVIDUAL)
            self._offer_trace("Trace the tariff's")
        else:
            self.store.traced = traced

    def _trace_map(self, result: Result, positions: tuple[int, int]) -> None:
        table, known = self.store.document.table, self._mapped
        if known is not None and known.positions == positions and known.is_valid_for(table, result):
            self._show_map(known)
            return
        self._show_progress(0.0)
        self.compute(
            lambda progress: TracedMap.of(table, result, positions, progress),
            self._show_map,
            reported=self._show_progress,
            yields=True,
        )

    def _show_map(self, mapped: TracedMap) -> None:
        found, draft = mapped.found, self.store.document.draft
        if not found.cells:
            self._say(_NONE_FOUND)
            return
        self._traced = None
        self._mapped = self.store.mapped = mapped
        across, up = (
            value_at(draft, SETTINGS.limits[at][axis.side])
            for at, axis in zip(mapped.positions, (found.across, found.up), strict=True)
        )
        self._map.show_chart(map_chart(found, across, up))
        self._table.show_exhibit(cells_exhibit(found))
        self._show_hint(_OPEN_ROW if self._as_table.isChecked() else _CLICK_MAP)

    def _read(self, at: int) -> None:
        self._curve.highlight(at)
        self._reading.setText(self._table.row_in_words(at))

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._curve.highlight(None)
        self._reading.setText(self._hint)

    def _adopt(self, at: int) -> None:
        draft, edits = self.store.document.draft, None
        if self.store.is_current and self._mapped is not None:
            edits = map_adoption(draft, self._mapped.found, at)
        elif self.store.is_current and self._traced is not None:
            frontier = self._traced.frontiers[0]
            edits = frontier_adoption(draft, frontier, frontier.points[at].setting)
        if edits is not None:
            if ending := release(self.store):  # Held prices would not move to the point.
                self.store.status_message.emit("The hold has ended: the rest is optimised again.")
            self.store.document.edit(ending | edits, "adoption of a point")
        self.store.solve()
