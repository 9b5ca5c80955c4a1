"""Side by side: the scenarios, the ways to price, the proposals, or the methods."""

import numpy as np
from PySide6.QtWidgets import QStackedWidget, QTabBar

from renewdesk.analysis.alternatives.approaches import approaches_exhibit
from renewdesk.analysis.alternatives.comparison import (
    compare_methods,
    scenario_differences,
    scenario_distributions,
    scenario_figures,
)
from renewdesk.analysis.alternatives.proposals import broken_by_proposals, proposals_exhibit
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.breakdown import across
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.scenario.sections.objective import METHODS
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import button, holder, named, note, row, stack
from renewdesk.ui.widgets.tables import CellTable


def _place(plot: Plot, exhibit: Exhibit) -> None:
    """Each row's prices as a point."""
    plot.clear()
    plot.label("Retention", "rate", "Expected volume", "money")
    places = zip(exhibit.numbers("Retention"), exhibit.numbers("Expected volume"), strict=True)
    for at, (retention, volume) in enumerate(places):
        plot.points([retention], [volume], at, shown(exhibit.rows[at][0]), size=14)


class CompareView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.pages, self.what = QStackedWidget(), QTabBar()
        named(self.what, "compare what", "What to compare")
        self.what.setDrawBase(False)
        self.figures, self.differences = (
            CellTable("scenario figures", 10),
            CellTable("scenario differences", 4),
        )
        self.shares, self.missing = Plot("Share of policies by change", "scenario changes"), note()
        self.solve_all = button("Solve the others", store.solve_others, name="solve others")
        self.approaches, self.positions = CellTable("ways to price", 8), Plot(name="ways plot")
        self.methods, self.methods_note = CellTable("methods", 5), note("…")
        self.proposals, self.broken = CellTable("proposals", 6), CellTable("proposals' limits", 4)
        self.proposals_note, self.proposed = note("…"), Plot(name="proposals plot")
        self.gains = Plot("Gain over no change", "method gains")
        run = button("Run all five methods", self._run_methods, "main", "compare methods")
        for title, page in (
            (
                "Scenarios",
                stack(
                    row((self.missing, 1), self.solve_all),
                    self.figures,
                    self.differences,
                    (self.shares, 1),
                ),
            ),
            ("Ways to price", stack(self.approaches, (self.positions, 1))),
            (
                "Proposals",
                stack(self.proposals, self.proposals_note, self.broken, (self.proposed, 1)),
            ),
            ("Methods", stack(row(run, (self.methods_note, 1)), self.methods, (self.gains, 1))),
        ):
            self.what.addTab(title)
            self.pages.addWidget(holder(page))
        self.what.currentChanged.connect(lambda _: self.redraw())
        self._names = self._scenario_names()
        store.document.changed.connect(self._follow_names)
        self.lay_out(stack(row(self.what, None), (self.pages, 1)))

    def _scenario_names(self) -> list[str]:
        return [scenario.name for scenario in self.store.document.project.scenarios]

    def _follow_names(self) -> None:
        if self._names != (names := self._scenario_names()):
            self._names = names
            self.redraw()

    def draw_without_prices(self, result: Result) -> None:
        self._draw(result)

    def draw(self, result: Result, prices: Prices) -> None:
        self._draw(result)

    def _draw(self, result: Result) -> None:
        self.pages.setCurrentIndex(page := self.what.currentIndex())
        if page == 0:
            results = self.store.current_results()
            missing = [name for name in self._names if name not in results]
            text = (
                "To compare, choose Scenario > Duplicate, and change the copy."
                if len(self._names) == 1
                else ""
            )
            text = text or f"Differences are from '{next(iter(results), '')}'."
            self.missing.show_text(
                f"Not solved with their current settings: {', '.join(missing)}" if missing else text
            )
            self.solve_all.setHidden(not missing)
            tables = (scenario_figures, scenario_differences, scenario_distributions)
            self.compute(lambda _: [build(results) for build in tables], self._show_scenarios)
        elif page == 1:
            self.approaches.blank()
            self.compute(
                lambda progress: approaches_exhibit(result, progress), self._show_approaches
            )
        elif page == 2:
            self._show_proposals(result)
        else:
            self.methods.show_exhibit(
                Exhibit(
                    "Methods", ("Method",), tuple((method.label,) for method in METHODS.values())
                )
            )
            self.gains.clear()
            self.methods_note.show_text("Solves this scenario with each method, and compares them.")

    def _show_scenarios(self, exhibits: list[Exhibit]) -> None:
        figures, differences, shares = exhibits
        self.figures.show_exhibit(figures)
        self.differences.show_exhibit(differences)
        self.differences.setHidden(not differences.rows)
        self.shares.clear()
        self.shares.label(across(shares, "Change"), "change", "", "rate")
        along = shares.numbers("Change")
        for at, name in enumerate(shares.headers[1:]):
            self.shares.line(along, shares.column(at + 1), at, name, dots=True)

    def _show_approaches(self, exhibit: Exhibit) -> None:
        self.approaches.show_exhibit(exhibit)
        _place(self.positions, exhibit)

    def _show_proposals(self, result: Result) -> None:
        exhibit, broken = proposals_exhibit(result), broken_by_proposals(result)
        self.proposals.show_exhibit(exhibit)
        none = (
            "Press 'Add a proposal' to compare a flat change, or a column of premiums, with these."
        )
        self.proposals_note.show_text(exhibit.note if result.proposals else none)
        self.broken.show_exhibit(broken)
        self.broken.setHidden(not broken.rows)
        _place(self.proposed, exhibit)

    def _run_methods(self) -> None:
        if (result := self.store.result) is not None:
            self.compute(
                lambda progress: compare_methods(result.problem, progress),
                self._show_methods,
                "Comparing methods",
            )

    def _show_methods(self, exhibit: Exhibit) -> None:
        self.methods.show_exhibit(exhibit)
        self.methods_note.show_text(exhibit.note)
        if (result := self.store.result) is not None:
            objective = result.problem.objective
            gains = objective.sign * (np.array(exhibit.column(1)) - result.before.objective)
            self.gains.clear()
            self.gains.label("", "number", objective.label, objective.unit)
            self.gains.bars(np.arange(len(gains)), np.nan_to_num(gains), 0.6)
            self.gains.categories([shown(cells[0]) for cells in exhibit.rows])
