"""Portfolio: the rows as they are priced, and their premiums' statistics and histogram."""

from typing import NamedTuple

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure
from renewdesk.analysis.results.portfolio_statistics import premium_histogram, statistics
from renewdesk.analysis.results.result import Result
from renewdesk.data.numbers import premiums
from renewdesk.data.prepare import named_for_draft, prepared_table
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.forms.roles import role_marks
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, row, stack
from renewdesk.ui.widgets.role_table import RoleTable
from renewdesk.ui.widgets.tables import CellTable

_STATISTICS, _STATISTICS_DIGITS = 9, 34


class _Described(NamedTuple):
    table: Table
    fault: str = ""  # Why the rows are shown as they were read, or have no statistics.
    statistics: Exhibit | None = None
    histogram: Chart | None = None


def _describe(read: Table, draft: Draft) -> _Described:
    table = named_for_draft(read, draft)
    try:
        scenario = partial_scenario(draft)
        table, count = prepared_table(read, scenario), scenario.portfolio.count
        values = premiums(table, scenario.portfolio.premium)
        weights = None if count is None else premiums(table, count)
    except InputError as error:
        return _Described(table, f"{error.faults[0].message} {error.faults[0].fix}")
    return _Described(table, "", statistics(values, weights), premium_histogram(values, weights))


class PortfolioView(View):
    """It needs no result, so it follows the document."""

    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._shown: object = None
        self.size_label, self.cells = Label(role="heading"), RoleTable("rows")
        self.size_label.setObjectName("rows priced")
        self.statistics = CellTable("statistics", max_rows=_STATISTICS)
        self.statistics.rigid = True
        self.statistics.setFixedWidth(
            self.fontMetrics().horizontalAdvance("0") * _STATISTICS_DIGITS
        )
        self.histogram = ChartView("premium histogram")
        below = row(self.statistics, (self.histogram, 1))
        self.lay_out(stack(self.size_label, (self.cells, 1), below))
        store.document.changed.connect(self.redraw)

    def draw(self, result: Result, prices: Prices) -> None:
        self.draw_without_result()

    def draw_without_prices(self, result: Result) -> None:
        self.draw_without_result()

    def draw_without_result(self) -> None:
        self.explain_absence("")
        read, draft = self.store.document.project.table, self.store.document.draft
        inputs = read, draft.get("portfolio"), draft.get("bands")

        def done(described: _Described) -> None:
            self._shown = inputs
            self._show(described, draft)

        if inputs != self._shown:
            self.compute(lambda _: _describe(read, draft), done)

    def _show(self, described: _Described, draft: Draft) -> None:
        table = described.table
        rows, left_out = (shown(Figure(n, "count")) for n in (len(table), table.left_out_count))
        omitted = f", {left_out} left out" if table.left_out_count else ""
        state = "" if described.fault else " to price"
        self.size_label.setText(f"{rows} {'row' if len(table) == 1 else 'rows'}{state}{omitted}")
        marks = role_marks(draft)
        bands = [(f"Band of {b.get('column')}", n) for n, b in (draft.get("bands") or {}).items()]
        self.cells.show_table(table, [*marks, *bands])
        self.statistics.setHidden(described.statistics is None)
        if described.statistics is not None:
            self.statistics.show_exhibit(described.statistics)
        self.histogram.show_chart(described.histogram, described.fault)
