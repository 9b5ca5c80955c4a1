"""One figure by two columns, as a heat map and as a table with totals."""

from renewdesk.analysis.impact.breakdown import segment_columns
from renewdesk.analysis.impact.two_way import TwoWay, two_way, two_way_figures
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.heat_map import HeatMap
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.page import WAITING, Page, offer_columns
from renewdesk.ui.widgets.basics import note, stack
from renewdesk.ui.widgets.tables import CellTable

_HINT = "Click a shaded cell, or double-click one in the table, to see its policies."


class TwoColumnsPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._found: TwoWay | None = None
        self.figure = self.combo("two-way figure", "Figure", 12)
        self.down = self.combo("two-way rows", "Column for the rows", 10)
        self.across = self.combo("two-way columns", "Column across", 10)
        self.choices = self.figure, "by", self.down, "and", self.across
        self.columns = self.down, self.across
        self.map, self.table = HeatMap("two-way map", titled=False), CellTable("two-way", 4)
        self.map.show_message(WAITING)
        self.map.on_click(self._open_shaded)
        self.table.activated.connect(lambda index: self._open(index.row(), index.column() - 1))
        self.lay_out(stack((self.map, 1), self.table, note(_HINT)))

    def draw(self, result: Result, prices: Prices) -> None:
        problem = result.problem
        usual = [*segment_columns(problem), problem.scenario.portfolio.premium]
        down = offer_columns(self.down, problem.table.names, usual[0])
        across = offer_columns(self.across, problem.table.names, usual[1])
        self.figure.offer([(name, name) for name in two_way_figures(problem)], self.figure.chosen)
        self._found, figure = None, str(self.figure.chosen)
        self.compute(lambda _: two_way(result, prices, down, across, figure), self._show)

    def _show(self, found: TwoWay) -> None:
        self._found = found
        self.map.show_chart(found.chart, "No policy is expected to renew.")
        self.table.show_exhibit(found.exhibit)

    def _open_shaded(self, at: int) -> None:
        if self._found is not None:
            cell = self._found.chart.cells[at]
            self._open(cell.row, cell.column)

    def _open(self, row: int, column: int) -> None:
        if self._found is not None:
            self.show_policies(*self._found.policies(row, column))
