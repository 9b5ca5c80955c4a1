"""The Frontier: what each value of a limit is worth, with a click to go there."""

import math
from dataclasses import dataclass

import numpy as np

from renewdesk.analysis.exhibit import Exhibit
from renewdesk.analysis.frontier import frontier_exhibit
from renewdesk.analysis.result import Result
from renewdesk.analysis.simple_rules import one_change_for_all
from renewdesk.api.edits import frontier_adoption
from renewdesk.model.portfolio import Offer
from renewdesk.model.prices import Prices
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.solver.frontier import Frontier, limit_frontier, risk_frontier
from renewdesk.ui.numbers import shown
from renewdesk.ui.result_store import ResultStore
from renewdesk.ui.views.view import View
from renewdesk.ui.widgets.basics import Combo, note, row, stack
from renewdesk.ui.widgets.plot import Plot
from renewdesk.ui.widgets.tables import CellTable

_RISK = "risk"
_HINT = "Point at the curve to read it; click, or open a row below, to adopt that point."


@dataclass(frozen=True, eq=False)
class _Traced:
    inputs: object
    frontier: Frontier
    exhibit: Exhibit


def _position(frontier: Frontier, problem: Problem, prices: Prices) -> tuple[float, float]:
    """Where any premiums stand in a frontier's plot, judged by this problem's curves."""
    offer = Offer(problem.portfolio, prices.premium)
    along = frontier.limit.value(offer)
    risk = frontier.limit.measure.unit == "squared"
    return math.sqrt(along) if risk else along, frontier.objective.value(offer)


class FrontierView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.along, self.plot = Combo("frontier limit", 28), Plot(name="frontier")
        self.reading, self.table = note(_HINT), CellTable("frontier points", most_rows=4)
        self.reading.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.traced: _Traced | None = None
        self._marker = self.plot.ring()
        self.along.activated.connect(lambda _: self.redraw())
        self.plot.on_hover(lambda x, _: self._read(self._nearest(x)))
        self.plot.on_click(lambda x, _: self._adopt(self._nearest(x)))
        self.table.row_opened.connect(self._adopt)
        self.lay_out(
            stack(row("Along", self.along, None), (self.plot, 1), self.reading, self.table)
        )

    def draw_without_prices(self, result: Result) -> None:
        self._trace(result)

    def draw(self, result: Result, prices: Prices) -> None:
        self._trace(result)

    def _trace(self, result: Result) -> None:
        problem, scenario = result.problem, result.problem.scenario
        names: dict[int, str] = {}
        for limit in problem.limits:
            stated = None if limit.setting is None else scenario.limits[limit.setting]
            if stated is not None or not scenario.limits:
                each = (
                    f"{limit.measure.label}, each {stated.each}" if stated and stated.each else ""
                )
                names.setdefault(limit.setting or 0, each or limit.name)
        choices: list[tuple[str, object]] = [
            (name, at) for at, name in (names or {0: "A new limit"}).items()
        ]
        self.along.offer(
            [*choices, ("Risk: standard deviation of volume", _RISK)], self.along.chosen
        )
        chosen = self.along.chosen
        # Moving the limit itself leaves its frontier as it is.
        settings = scenario.model_dump(exclude={"tariff", "solver"})
        if isinstance(chosen, int) and scenario.limits:
            moving = settings["limits"][chosen]
            moving["min"], moving["max"] = moving["min"] is None, moving["max"] is None
        inputs = self.store.document.table, chosen, settings, result.fit
        known = self.traced if self.traced is not None and self.traced.inputs == inputs else None
        if known is None:
            self.traced = None
            self.plot.clear()
            self.plot.item.hide()  # Empty axes would read 0 to 1.
            self.table.fill((), 0, lambda *_: None)
            self.reading.say("Tracing the frontier…")
        others = {
            name: other
            for name, other in self.store.current_results().items()
            if other is not result
        }

        def work(progress: Progress) -> tuple[_Traced, dict[str, tuple[float, float]]]:
            traced = known
            if traced is None:
                points = (
                    40 if len(problem.limits) <= 1 and len(problem.portfolio) <= 300_000 else 15
                )
                frontier = (
                    limit_frontier(problem, chosen, points, progress)
                    if isinstance(chosen, int)
                    else risk_frontier(problem, points, progress)
                )
                traced = _Traced(inputs, frontier, frontier_exhibit(frontier))
            marked = {
                "This scenario": result.prices,
                "Today": result.before,
                "One change for all": one_change_for_all(problem, progress)[1],
                "The tariff": result.tariff.prices
                if result.tariff and not result.led_by_tariff
                else None,
                **{
                    f"Scenario {name}": other.prices
                    for name, other in others.items()
                    if other.solved
                },
            }
            return traced, {
                name: _position(traced.frontier, problem, prices)
                for name, prices in marked.items()
                if prices
            }

        self.compute(work, self._show, reported=None if known else self._show_progress)

    def _show_progress(self, done: float) -> None:
        self.reading.say(f"Tracing the frontier… {done:.0%}")

    def _show(self, answer: tuple[_Traced, dict[str, tuple[float, float]]]) -> None:
        self.traced, marks = answer
        exhibit, frontier = self.traced.exhibit, self.traced.frontier
        x_name, y_name = exhibit.headers[:2]
        self.plot.clear()
        self.plot.item.show()
        self.plot.label(x_name, frontier.limit.measure.unit, y_name, frontier.objective.unit)
        self.plot.line(exhibit.numbers(x_name), exhibit.numbers(y_name), 0, "Best possible")
        for number, (name, (x, y)) in enumerate(marks.items()):
            self.plot.points([x], [y], number, name, size=14)
        self._marker = self.plot.ring()
        self.table.show_exhibit(exhibit)
        self.reading.say(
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
            pairs = zip(exhibit.headers, exhibit.rows[at], strict=True)
            self.reading.say("  ·  ".join(f"{header} {shown(cell)}" for header, cell in pairs))
            self._marker.setData(*([exhibit.numbers(header)[at]] for header in exhibit.headers[:2]))

    def _adopt(self, at: int | None) -> None:
        if self.traced is None or at is None:
            return
        if self.store.is_current:
            document = self.store.document
            document.edit(
                frontier_adoption(document.draft, self.traced.frontier, at), "adoption of a point"
            )
        self.store.solve()
