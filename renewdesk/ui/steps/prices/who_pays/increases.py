"""Who the policies above a chosen increase are."""

from functools import partial

from PySide6.QtWidgets import QLineEdit

from renewdesk.analysis.impact.increase_profile import (
    IncreaseProfile,
    increase_profile,
    profile_chart,
)
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop.numbers import entered, shown, typed
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.prices.who_pays.page import WAITING, Page
from renewdesk.ui.widgets.basics import button, named, note, restyle, row, stack
from renewdesk.ui.widgets.tables import CellTable

_USUAL = 0.05


class IncreasesPage(Page):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._profile: IncreaseProfile | None = None
        self.increase = named(QLineEdit(entered(_USUAL, "percent")), "increase above", "Increase")
        self.increase.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * 10)
        self.increase.textEdited.connect(lambda _: self.redraw())
        self.choices = "of", self.increase
        self.sentence, self.note = note(WAITING, role=""), note()
        self.sentence.setObjectName("increase profile")
        self.listing = button("List these policies", self._open_all, name="list increases")
        self.chart, self.table = ChartView("increase levels"), CellTable("over-represented", 4)
        self.chart.show_message(WAITING)
        self.chart.on_click(self._open)
        self.table.row_opened.connect(self._open)
        top = row((self.sentence, 1), self.listing)
        self.lay_out(stack(top, (self.chart, 1), self.table, self.note))

    def draw(self, result: Result, prices: Prices) -> None:
        self._profile, increase = None, typed(self.increase.text(), "percent")
        restyle(self.increase, "wrong", not isinstance(increase, float))
        if isinstance(increase, float):
            self.compute(partial(increase_profile, result, prices, increase), self._show)
            return
        self.sentence.show_text("⚠ Enter the increase as a percentage, such as 5%.", "bad")
        self.chart.show_message("There is no increase to look above.")
        self.listing.setEnabled(False)
        self.table.hide()
        self.note.hide()

    def _show(self, profile: IncreaseProfile) -> None:
        self._profile, exhibit, any_above = profile, profile.exhibit, bool(profile.policies.any())
        self.sentence.show_text(profile.sentence, "")
        self.listing.setEnabled(any_above)
        alike = "No level of any column is much commoner among them than in the whole book."
        self.chart.show_chart(
            profile_chart(profile), alike if any_above else "Try a lower increase."
        )
        self.table.show_exhibit(exhibit)
        self.table.setHidden(not exhibit.rows)
        self.note.show_text(exhibit.note if exhibit.rows else "")

    def _open_all(self) -> None:
        if self._profile is not None:
            self.show_policies(self._profile.name, self._profile.policies)

    def _open(self, at: int) -> None:
        if (profile := self._profile) is not None:
            name = f"{profile.name}, {shown(profile.exhibit.rows[at][0])}"
            self.show_policies(name, profile.members[at])
