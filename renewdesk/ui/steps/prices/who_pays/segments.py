"""Before and after by any column, and the dislocation with its largest moves."""

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.breakdown import (
    dislocation,
    largest_moves,
    proposal_header,
    segment_columns,
    segments,
)
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.prices.summary import ChangePlot, ShowPolicies
from renewdesk.ui.widgets.basics import Combo, Label, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_HINT = "Click a bar, or open a row, to see its policies."


class SegmentsView(View):
    def __init__(self, store: ResultStore, show_policies: ShowPolicies) -> None:
        super().__init__(store)
        self._show_policies = show_policies
        self._exhibit: Exhibit | None = None
        self.column, self.table = Combo("segment column", 20), CellTable("segments", max_rows=8)
        self.change = Plot("Average change, by policy", "segment change")
        self.retention = Plot("Retention", "segment retention")
        self.column.activated.connect(lambda _: self.redraw())
        self.table.row_opened.connect(self._open)
        for plot in (self.change, self.retention):
            plot.on_click(lambda _, y: self._open(round(y)))
        plots = row((self.change, 1), (self.retention, 1))
        self.lay_out(stack(row("By", self.column, (note(_HINT), 1)), (plots, 1), self.table))

    def draw(self, result: Result, prices: Prices) -> None:
        names = result.problem.table.names
        chosen = (
            self.column.chosen
            if self.column.chosen in names
            else segment_columns(result.problem)[0]
        )
        self.column.offer([(name, name) for name in names], chosen)
        self._exhibit = None
        self.compute(lambda _: segments(result, prices, str(chosen)), self._show)

    def _show(self, exhibit: Exhibit) -> None:
        self._exhibit = exhibit
        self.table.show_exhibit(exhibit)
        labels = [shown(cells[0]) for cells in exhibit.rows[:-1]]
        places = np.arange(len(labels))
        for plot in (self.change, self.retention):
            plot.clear()
            plot.categories(labels, down=True)
        self.change.label("", "change", "", "number")
        self.change.sideways_bars(exhibit.numbers("Average change")[:-1])
        self.change.name("Average change", self.change.colours.accent, "▇")
        self.retention.label("", "rate", "", "number")
        self.retention.points(exhibit.numbers("Retention before")[:-1], places, 1, "Before")
        self.retention.points(exhibit.numbers("Retention after")[:-1], places, 0, "After")
        result = self.store.result
        for number, proposal in enumerate(result.proposals if result else (), 2):
            for plot, what in ((self.change, "Average change"), (self.retention, "Retention")):
                values = exhibit.numbers(proposal_header(proposal, what))[:-1]
                plot.points(values, places, number, proposal.name)

    def _open(self, at: int) -> None:
        exhibit = self._exhibit
        if exhibit is not None and exhibit.groups is not None and 0 <= at < len(exhibit.rows):
            whole = at == len(exhibit.rows) - 1
            name = "" if whole else f"{exhibit.headers[0]}: {shown(exhibit.rows[at][0])}"
            self._show_policies(name, (exhibit.groups == at) | whole)


class DislocationView(View):
    def __init__(self, store: ResultStore, show_policies: ShowPolicies) -> None:
        super().__init__(store)
        self._show_policies = show_policies
        self._moves: Exhibit | None = None
        self.policies = ChangePlot("In policies", "dislocation in policies", show_policies)
        self.premium = ChangePlot("In premium", "dislocation in premium", show_policies)
        self.bands, self.moves = CellTable("dislocation"), CellTable("largest moves")
        self.bands.row_opened.connect(self.policies.open_band)
        self.moves.row_opened.connect(self._open)
        plots = row((self.policies, 1), (self.premium, 1))
        title = Label("Largest increases and decreases", "heading")
        self.lay_out(stack((plots, 5), (self.bands, 4), title, (self.moves, 4)))

    def draw(self, result: Result, prices: Prices) -> None:
        problem = result.problem
        self.compute(
            lambda _: (
                dislocation(problem, prices, result.proposals),
                largest_moves(problem, prices),
            ),
            self._show,
        )

    def _show(self, answer: tuple[Exhibit, Exhibit]) -> None:
        bands, self._moves = answer
        self.policies.show_bands(bands)
        self.premium.show_bands(bands, "Current premium")
        self.bands.show_exhibit(bands)
        self.moves.show_exhibit(self._moves)

    def _open(self, at: int) -> None:
        if self._moves is not None and self._moves.groups is not None:
            self._show_policies(
                f"Policy {shown(self._moves.rows[at][1])}", self._moves.groups == at
            )
