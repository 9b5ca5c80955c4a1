"""What the coefficients give before capping, and how the tariff's premiums meet the limits."""

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.relativities.coefficients import (
    capping_exhibit,
    uncapped_chart,
    uncapped_sentence,
)
from renewdesk.analysis.results.headline import limits_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.tariff.results.result import TariffResult
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.pages.conflicts import Conflicts
from renewdesk.ui.pages.shortfalls import with_shortfalls
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.tariff.tariff_view import TariffView
from renewdesk.ui.widgets.basics import note, row, stack
from renewdesk.ui.widgets.tables import CellTable


class CappingView(TariffView):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._sentence, self._note = note("…", role=""), note("…")
        self._table, self._chart = CellTable("capping", max_rows=8), ChartView("uncapped changes")
        self._limits, self._conflicts = CellTable("tariff limits", max_rows=5), Conflicts(store)
        capping = row((stack(self._table, self._note, None), 1), (self._chart, 1))
        self.lay_out(stack(self._limits, self._conflicts, self._sentence, (capping, 1)))

    def draw_tariff(self, result: Result, tariff: TariffResult) -> None:
        problem, limits = result.problem, with_shortfalls(limits_exhibit(result, tariff.prices))
        self._sentence.show_text(uncapped_sentence(tariff))
        self._limits.show_exhibit(limits.by_priority())
        self._limits.setHidden(not limits.rows)
        self._conflicts.show_attainable(result, tariff.attainable)
        self.compute(
            lambda _: (capping_exhibit(problem, tariff), uncapped_chart(problem, tariff)),
            self._show,
        )

    def _show(self, answer: tuple[Exhibit, Chart]) -> None:
        figures, chart = answer
        self._table.show_exhibit(figures)
        self._note.show_text(figures.note)
        self._chart.show_chart(chart)
