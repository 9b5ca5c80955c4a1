"""The dislocation: policies and premium by size of change, and the largest moves."""

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.breakdown import dislocation, dislocation_chart, largest_moves
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.page import CLICK_A_BAR, WAITING, Page
from renewdesk.ui.widgets.basics import Label, stack
from renewdesk.ui.widgets.tables import CellTable


class SizesPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._bands: Exhibit | None = None
        self._moves: Exhibit | None = None
        self.choices = (Label(CLICK_A_BAR, "faint"),)
        self.chart = ChartView("dislocation chart", titled=False)
        self.bands, self.moves = CellTable("dislocation", 5), CellTable("largest moves", 4)
        self.chart.show_message(WAITING)
        self.chart.on_click(self._open_band)
        self.bands.row_opened.connect(self._open_band)
        self.moves.row_opened.connect(self._open_move)
        self._moves_title = Label(role="heading")
        self.lay_out(stack((self.chart, 1), self.bands, self._moves_title, self.moves))

    def draw(self, result: Result, prices: Prices) -> None:
        problem, self._bands, self._moves = result.problem, None, None
        self.compute(
            lambda _: (
                dislocation(problem, prices, result.proposals),
                largest_moves(problem, prices),
            ),
            self._show,
        )

    def _show(self, answer: tuple[Exhibit, Exhibit]) -> None:
        self._bands, self._moves = bands, moves = answer
        self.chart.show_chart(dislocation_chart(bands))
        self.bands.show_exhibit(bands)
        self.moves.show_exhibit(moves)
        self.moves.setHidden(not moves.rows)
        self._moves_title.setText(moves.title if moves.rows else "No premium changes")

    def _open_band(self, at: int) -> None:
        self.open_group(self._bands, at, "Change near")

    def _open_move(self, at: int) -> None:
        if (moves := self._moves) is not None and moves.groups is not None:
            self.show_policies(f"Policy {shown(moves.rows[at][1])}", moves.groups == at)
