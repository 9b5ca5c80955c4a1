"""Conduct: prices by tenure and against the new-business price, and what drives them."""

from collections.abc import Callable

from PySide6.QtWidgets import QStackedWidget, QTabBar

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.drivers import drivers_exhibit
from renewdesk.analysis.results.conduct import (
    NO_VERDICT,
    conduct_findings,
    has_conduct,
    new_business_exhibit,
    tenure_charts,
    tenure_exhibit,
)
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import button, holder, named, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_Found = tuple[list[str], Exhibit | None, Exhibit | None, Exhibit]


class ConductView(View):
    def __init__(self, store: ResultStore, show_settings: Callable[[], None]) -> None:
        super().__init__(store)
        self.findings, self.pages, self.what = note(role=""), QStackedWidget(), QTabBar()
        self.findings.setObjectName("conduct findings")
        named(self.what, "conduct what", "Conduct pages")
        self.what.setDrawBase(False)
        self.what.setExpanding(False)
        self.name_columns = button("Name the columns…", show_settings, name="name conduct columns")
        self.tenure, self.above = CellTable("by tenure", 5), CellTable("above new business", 5)
        self.drivers, self.drivers_note, self.above_note = CellTable("drivers", 5), note(), note()
        self.plots = (
            Plot("Change, by premium", "change by tenure"),
            Plot("Margin", "margin by tenure"),
        )
        self.shares = Plot("Share of policies above it, by tenure", "above by tenure")
        self.explained = Plot(
            "Share of the variation in change that a column explains", "explained"
        )
        for title, page in (
            ("By tenure", stack((row(*((plot, 1) for plot in self.plots)), 1), self.tenure)),
            ("New-business price", stack(self.above, self.above_note, (self.shares, 100), None)),
            ("What drives prices", stack((self.explained, 1), self.drivers, self.drivers_note)),
        ):
            self.what.addTab(title)
            self.pages.addWidget(holder(page))
        self.what.currentChanged.connect(self.pages.setCurrentIndex)
        self.what.setToolTip(NO_VERDICT)
        self.lay_out(
            stack(row((self.findings, 1), self.name_columns), row(self.what, None), (self.pages, 1))
        )

    def draw(self, result: Result, prices: Prices) -> None:
        problem = result.problem

        def work(progress: Progress) -> _Found:
            return (
                conduct_findings(problem, prices),
                tenure_exhibit(problem, prices),
                new_business_exhibit(problem, prices),
                drivers_exhibit(problem, prices, progress),
            )

        self.name_columns.setHidden(has_conduct(problem))
        self.compute(work, self._show)

    def _show(self, found: _Found) -> None:
        findings, tenure, above, drivers = found
        unnamed = (
            "With columns of tenure and new-business prices, this shows how loyal customers fare."
        )
        hint = unnamed if self.name_columns.isVisibleTo(self) else ""
        self.findings.show_text(" ".join(findings) or hint)
        for at, exhibit in enumerate((tenure, above)):
            newly_named = exhibit is not None and not self.what.isTabEnabled(at)
            self.what.setTabEnabled(at, exhibit is not None)
            if newly_named:
                self.what.setCurrentIndex(at)
        self.drivers.show_exhibit(drivers)
        self.drivers_note.show_text(drivers.note)
        self.explained.clear()
        self.explained.label("", "rate", "", "number")
        self.explained.categories([str(cells[0]) for cells in drivers.rows], down=True)
        self.explained.sideways_bars(drivers.numbers("Explains"))
        charts = [] if tenure is None else tenure_charts(tenure)
        for plot, chart in zip((*self.plots, self.shares), charts, strict=False):
            plot.setHidden(chart is None)
            if chart is not None:
                plot.show_columns(chart)
        if tenure is None:
            self.shares.hide()
        else:
            self.tenure.show_exhibit(tenure)
        if above is not None:
            self.above.show_exhibit(above)
            self.above_note.show_text(above.note)
