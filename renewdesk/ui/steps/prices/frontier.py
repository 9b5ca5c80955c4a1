"""The Frontier: what each value of a limit is worth, with a click to go there."""

from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from renewdesk.analysis.alternatives.frontier_exhibits import frontier_exhibit
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.edits import frontier_adoption
from renewdesk.api.run.frontiers import (
    Along,
    TracedFrontiers,
    TracedMap,
    frontier_choices,
    frontier_marks,
)
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.solver.frontiers.one_limit import Frontier
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.prices.frontier_map import FrontierMapPage
from renewdesk.ui.widgets.basics import Combo, holder, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_HINT = "Point at the curve to read it; click, or open a row below, to adopt that point."


@dataclass(frozen=True, eq=False)
class _Traced:
    source: TracedFrontiers
    frontier: Frontier
    exhibit: Exhibit
    individual: Exhibit | None  # The second line, if the tariff's premiums are delivered.


class FrontierView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.along, self.plot = Combo("frontier limit", 28), Plot(name="frontier")
        self.reading, self.table = note(_HINT), CellTable("frontier points", max_rows=4)
        self.reading.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.traced: _Traced | None = None
        self._marker = self.plot.ring()
        self.along.activated.connect(lambda _: self.redraw())
        self.plot.on_hover(lambda x, _: self._read(self._nearest(x)))
        self.plot.on_click(lambda x, _: self._adopt(self._nearest(x)))
        self.table.row_opened.connect(self._adopt)
        self.against, self.map = Combo("frontier second limit", 24), FrontierMapPage(store)
        self.against.activated.connect(lambda _: self.redraw())
        self._curve = holder(stack((self.plot, 1), self.reading, self.table))
        self.map.hide()
        choices = row("Along", self.along, "against", self.against, None)
        self.lay_out(stack(choices, (self._curve, 1), (self.map, 1)))

    def draw_without_prices(self, result: Result) -> None:
        self._trace(result)

    def draw(self, result: Result, prices: Prices) -> None:
        self._trace(result)

    def _trace(self, result: Result) -> None:
        choices = frontier_choices(result.problem)
        self.along.offer([*choices], self.along.chosen)
        along = cast("Along", self.along.chosen)
        seconds = [] if along == "risk" else [c for c in choices if c[1] not in (along, "risk")]
        self.against.offer([("No second limit", None), *seconds], self.against.chosen)
        self.against.setEnabled(bool(seconds))
        against = self.against.chosen
        self._curve.setVisible(against is None)
        self.map.setVisible(against is not None)
        if isinstance(along, int) and isinstance(against, int):
            self._trace_map(result, (along, against))
        else:
            self._trace_curve(result, along)

    def _trace_map(self, result: Result, positions: tuple[int, int]) -> None:
        table, known = self.store.document.table, self.map.traced
        if known is not None and known.positions == positions and known.is_valid_for(table, result):
            self.map.show_map(known)
            return

        def reported(done: float) -> None:
            self.map.reading.show_text(f"Tracing the map… {done:.0%}")

        self.map.empty()
        reported(0.0)
        work = partial(TracedMap.of, table, result, positions)
        self.compute(work, self.map.show_map, reported=reported)

    def _trace_curve(self, result: Result, along: Along) -> None:
        table, known = self.store.document.table, self.traced
        if (
            known is None
            or known.source.along != along
            or not known.source.is_valid_for(table, result)
        ):
            self.traced = known = None
            self.plot.clear()
            self.plot.item.hide()  # Empty axes would read 0 to 1.
            self.table.fill((), 0, lambda *_: None)
            self.reading.show_text("Tracing the frontier…")
        others = {
            name: other
            for name, other in self.store.current_results().items()
            if other is not result
        }

        def work(progress: Progress) -> tuple[_Traced, Exhibit]:
            traced = known
            if traced is None:
                source = TracedFrontiers.of(table, result, along, progress)
                frontier, *others_traced = source.frontiers
                individual = next(map(frontier_exhibit, others_traced), None)
                traced = _Traced(source, frontier, frontier_exhibit(frontier), individual)
            return traced, frontier_marks(traced.frontier, result, others, progress)

        self.compute(work, self._show, reported=None if known else self._show_progress)

    def _show_progress(self, done: float) -> None:
        self.reading.show_text(f"Tracing the frontier… {done:.0%}")

    def _show(self, answer: tuple[_Traced, Exhibit]) -> None:
        self.traced, marks = answer
        self.store.traced = self.traced.source
        exhibit, frontier = self.traced.exhibit, self.traced.frontier
        x_name, y_name = exhibit.headers[:2]
        self.plot.clear()
        self.plot.item.show()
        self.plot.label(x_name, frontier.limit.measure.unit, y_name, frontier.objective.unit)
        along, best = exhibit.numbers(x_name), exhibit.numbers(y_name)
        if (individual := self.traced.individual) is None:
            self.plot.line(along, best, 0, "Best possible")
        else:
            self.plot.line(along, best, 0, "The tariff")
            self.plot.points(along, best, 0, size=6)
            self.plot.line(
                individual.numbers(x_name), individual.numbers(y_name), 1, "Individual prices"
            )
        for at, (x, y) in enumerate(zip(marks.numbers(x_name), marks.numbers(y_name), strict=True)):
            self.plot.points([x], [y], at, shown(marks.rows[at][0]), size=14)
        self._marker = self.plot.ring()
        self.table.show_exhibit(exhibit)
        self.reading.show_text(
            _HINT if exhibit.rows else "The other limits cannot be met, whatever this one is."
        )

    def _nearest(self, x: float) -> int | None:
        if self.traced is None or not self.traced.exhibit.rows:
            return None
        exhibit = self.traced.exhibit
        return int(np.abs(np.array(exhibit.numbers(exhibit.headers[0])) - x).argmin())

    def _read(self, at: int | None) -> None:
        if self.traced is not None and at is not None:
            exhibit = self.traced.exhibit
            self.reading.show_text(self.table.row_in_words(at))
            self._marker.setData(*([exhibit.numbers(header)[at]] for header in exhibit.headers[:2]))

    def _adopt(self, at: int | None) -> None:
        if self.traced is None or at is None:
            return
        if self.store.is_current:
            document, frontier = self.store.document, self.traced.frontier
            edits = frontier_adoption(document.draft, frontier, frontier.points[at].setting)
            document.edit(edits, "adoption of a point")
        self.store.solve()
