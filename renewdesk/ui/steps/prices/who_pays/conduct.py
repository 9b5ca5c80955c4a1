"""Conduct: prices by tenure and against the new-business price, and what drives them."""

from functools import partial

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.impact.drivers import drivers_chart, drivers_exhibit
from renewdesk.analysis.results.conduct import (
    NO_VERDICT,
    conduct_findings,
    new_business_chart,
    new_business_exhibit,
    tenure_charts,
    tenure_exhibit,
)
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.page import WAITING, Page
from renewdesk.ui.widgets.basics import button, holder, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_Found = tuple[list[str], Exhibit | None, Exhibit | None]


class _ConductPage(Page):
    """It needs a column that is named on the Data step."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.tenure: Exhibit | None = None
        self.findings, self.body = note(role=""), stack()
        self.findings.setObjectName("conduct findings")
        go = partial(context.go, "Data", "")
        self._naming = button("Name the column on Data", go, "main", "name conduct columns")
        self._body = holder(stack((self.body, 1), note(NO_VERDICT)))
        self.lay_out(stack(self.findings, row(self._naming, None), (self._body, 100), None))

    def draw_if_named(self, result: Result, prices: Prices, column: str | None, why: str) -> None:
        problem, self.tenure = result.problem, None

        def work(_: Progress) -> _Found:
            exhibits = tenure_exhibit(problem, prices), new_business_exhibit(problem, prices)
            return conduct_findings(problem, prices), *exhibits

        def done(found: _Found) -> None:
            findings, self.tenure, above = found
            self.findings.show_text(" ".join(findings))
            self.show_exhibits(self.tenure, above)

        self._naming.setVisible(column is None)
        self._body.setHidden(column is None)
        if column is None:
            self.findings.show_text(why)
        else:
            self.compute(work, done)

    def show_exhibits(self, tenure: Exhibit | None, above: Exhibit | None) -> None:
        raise NotImplementedError

    def open_tenure(self, at: int) -> None:
        self.open_group(self.tenure, at)


class TenurePage(_ConductPage):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.charts = ChartView("change by tenure"), ChartView("margin by tenure")
        self.table = CellTable("by tenure", 5)
        self.table.row_opened.connect(self.open_tenure)
        for chart in self.charts:
            chart.show_message(WAITING)
            chart.on_click(self.open_tenure)
        self.body.addLayout(stack((row(*((chart, 1) for chart in self.charts)), 1), self.table))

    def draw(self, result: Result, prices: Prices) -> None:
        why = "With a column of tenure, this shows whether loyal customers get larger increases."
        self.draw_if_named(result, prices, result.problem.scenario.conduct.tenure, why)

    def show_exhibits(self, tenure: Exhibit | None, above: Exhibit | None) -> None:
        assert tenure is not None
        self.table.show_exhibit(tenure)
        for view, chart in zip(self.charts, tenure_charts(tenure), strict=False):
            view.setHidden(chart is None)
            view.show_chart(chart)


class NewBusinessPage(_ConductPage):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.chart, self.table = ChartView("above by tenure"), CellTable("above new business", 5)
        self.note = note()
        self.chart.show_message(WAITING)
        self.chart.on_click(self.open_tenure)
        self.body.addLayout(stack((self.chart, 1), self.table, self.note))

    def draw(self, result: Result, prices: Prices) -> None:
        why = (
            "With a column of new-business prices, this shows who is offered more than a new "
            "customer would pay."
        )
        self.draw_if_named(result, prices, result.problem.scenario.conduct.new_business, why)

    def show_exhibits(self, tenure: Exhibit | None, above: Exhibit | None) -> None:
        assert above is not None
        self.table.show_exhibit(above)
        self.note.show_text(above.note)
        chart = new_business_chart(above) if tenure is None else tenure_charts(tenure)[-1]
        self.chart.show_chart(chart, "The column of new-business prices is blank.")


class DriversPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.chart, self.table, self.note = ChartView("explained"), CellTable("drivers", 6), note()
        self.chart.show_message(WAITING)
        self.lay_out(stack((self.chart, 1), self.table, self.note))

    def draw(self, result: Result, prices: Prices) -> None:
        self.compute(partial(drivers_exhibit, result.problem, prices), self._show)

    def _show(self, drivers: Exhibit) -> None:
        self.chart.show_chart(drivers_chart(drivers), drivers.note)
        self.table.show_exhibit(drivers)
        self.table.setHidden(not drivers.rows)
        self.note.show_text(drivers.note if drivers.rows else "")
