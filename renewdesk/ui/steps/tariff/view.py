"""The tab as a whole: the tariff's status, and its pages."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QTabBar

from renewdesk.analysis.relativities.coefficients import (
    capping_exhibit,
    tariff_verdict,
    uncapped_chart,
    uncapped_sentence,
)
from renewdesk.analysis.relativities.suggestions import Suggestion
from renewdesk.analysis.results.headline import limits_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.edits import has_tariff
from renewdesk.api.run.suggesting import suggestions
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.solution import Prices
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.pages.conflicts import Conflicts
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.document import Document
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.tariff.capping import CappingPage
from renewdesk.ui.steps.tariff.editor import TariffEditor
from renewdesk.ui.steps.tariff.suggestions import SuggestionList
from renewdesk.ui.widgets.basics import button, holder, named, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_ASK = "What is this tariff missing?"
_JOB = "project suggestions"
_UNASKED = f"Press '{_ASK}' to try other columns, bands and interactions, each with a full fit."


def _priced(document: Document) -> tuple[object, Draft]:
    """What suggestions depend on: all but the pack's texts."""
    return document.table, {key: value for key, value in document.draft.items() if key != "report"}


class TariffView(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.verdict, self.pages, self.what = note("…", role=""), QStackedWidget(), QTabBar()
        named(self.what, "tariff what", "Tariff pages")
        self.what.setDrawBase(False)
        self.editor, self.capping = TariffEditor(store), CappingPage()
        self.limits, self.limits_note = CellTable("tariff limits", max_rows=10), note()
        self.conflicts, self.suggestions = Conflicts(store), SuggestionList(self._adopt)
        self._limits_page = holder(stack(self.limits, self.limits_note, self.conflicts, None))
        self._suggested_for: tuple[object, Draft] | None = None
        for title, page in (
            ("Coefficients", self.editor),
            ("Capping", self.capping),
            ("Limits", self._limits_page),
            ("Suggestions", self.suggestions),
        ):
            self.what.addTab(title)
            self.pages.addWidget(page)
        self.what.currentChanged.connect(self.pages.setCurrentIndex)
        self.ask = button(_ASK, self._ask, name="suggest")
        self.suggestions.show_text(_UNASKED)
        self.lay_out(stack(self.verdict, row(self.what, None, self.ask), (self.pages, 1)))
        store.document.changed.connect(self._follow)
        store.state_changed.connect(self._follow_state)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _follow(self) -> None:
        """The editor follows the draft, whether or not that has a result."""
        document = self.store.document
        if self._suggested_for not in (None, _priced(document)):
            self._suggested_for = None
            self.store.runner.drop(_JOB)
            self.suggestions.show_text(_UNASKED)
        if not self.isVisible():
            return
        absent = "Tick 'Fit a tariff' on the Tariff tab at the left, and choose its rating factors."
        self.explain_absence("" if has_tariff(document.draft) else absent)
        if has_tariff(document.draft):
            self.editor.refresh()
        self._follow_state()

    def _follow_state(self) -> None:
        result = self.store.result
        self.ask.setEnabled(
            self.store.is_current and result is not None and result.tariff is not None
        )
        self.verdict.setEnabled(self.store.is_current)

    def draw_without_result(self) -> None:
        self._draw(None)

    def draw_without_prices(self, result: Result) -> None:
        self._draw(result)

    def draw(self, result: Result, prices: Prices) -> None:
        self._draw(result)

    def _draw(self, result: Result | None) -> None:
        self._follow()
        tariff = result.tariff if result else None
        for page in (self.capping, self._limits_page):
            self.what.setTabEnabled(self.pages.indexOf(page), tariff is not None)
        if result is None or tariff is None:
            self.verdict.show_text("There are no new coefficients yet.", "faint")
            return
        problem = result.problem
        self.verdict.show_text(
            f"{tariff_verdict(tariff)} {uncapped_sentence(tariff)}", "" if tariff.met else "bad"
        )
        limits = limits_exhibit(result, tariff.prices)
        self.limits.show_exhibit(limits.by_priority())
        self.limits.setHidden(not limits.rows)
        self.limits_note.show_text(limits.note if limits.rows else "The scenario has no limits.")
        self.conflicts.show_attainable(problem, tariff.attainable)
        self.compute(
            lambda _: (capping_exhibit(problem, tariff), uncapped_chart(problem, tariff)),
            self.capping.show_capping,
        )

    def _ask(self) -> None:
        document, result = self.store.document, self.store.result
        if result is None or not self.store.is_current:
            return

        def rejected(error: InputError) -> None:
            self.suggestions.show_text(f"⚠ {error.faults[0].message} {error.faults[0].fix}")

        self._suggested_for = _priced(document)
        self.what.setCurrentIndex(self.pages.indexOf(self.suggestions))
        self.suggestions.show_text("Trying columns, bands and interactions…")
        done = partial(self.suggestions.show_suggestions, objective=result.problem.objective)
        work, stopped = (
            partial(suggestions, document.draft, result),
            partial(self.suggestions.show_text, _UNASKED),
        )
        self.store.runner.submit(Job(_JOB, work, done, rejected, "Screening the columns", stopped))

    def _adopt(self, suggestion: Suggestion) -> None:
        self.editor.choose(suggestion.factor)
        self.what.setCurrentIndex(self.pages.indexOf(self.editor))
        edits = {key: value_at(suggestion.draft, key) for key in (SETTINGS.bands, SETTINGS.tariff)}
        self.store.document.edit(edits, "adoption of a suggestion")
        if not self.store.solving:
            self.store.solve()
