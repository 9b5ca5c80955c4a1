"""What the tariff is missing: a list, in which one click adopts an entry."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QScrollArea

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.relativities.suggestions import Suggestion, gain_figure
from renewdesk.analysis.results.result import Result
from renewdesk.api.run.suggesting import suggestions
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.objective_and_limits import Objective
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.results.result import TariffResult
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.step import Context
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.document import Document
from renewdesk.ui.steps.tariff.coefficients import CoefficientsView
from renewdesk.ui.steps.tariff.tariff_view import TariffView
from renewdesk.ui.widgets.basics import Label, button, empty, holder, note, row, shrinkable, stack

_JOB = "project suggestions"
_UNASKED = "RenewDesk can try other columns, bands and interactions, each with a full fit."


def _priced(document: Document) -> tuple[object, Draft]:
    """What suggestions depend on: all but the pack's texts."""
    draft = {key: value for key, value in document.draft.items() if key != "report"}
    return document.project.table, draft


class _SuggestionList(QScrollArea):
    def __init__(self, adopt: Callable[[Suggestion], None]) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Suggestions")
        self._adopt, self._cards, self._note = adopt, stack(), note("…")
        self.setWidget(holder(stack(self._note, self._cards, None)))

    def show_text(self, words: str) -> None:
        empty(self._cards)
        self._note.show_text(words)

    def show_suggestions(self, suggestions: Sequence[Suggestion], objective: Objective) -> None:
        found = (
            f"Each gain is in {objective.label.lower()}, from a full fit under the same rules. "
            "Gains do not add up: adopt one, then ask again."
        )
        self.show_text(
            found if suggestions else "Nothing that was tried does better than this tariff."
        )
        for at, suggestion in enumerate(suggestions):
            count = (
                "1 new coefficient"
                if suggestion.coefficients == 1
                else f"{suggestion.coefficients} new coefficients"
            )
            size = shown(Figure(suggestion.thinnest_policies, "count"))
            facts = f"{count}. Thinnest level: {suggestion.thinnest_level} (policies: {size})."
            title = Label(suggestion.name, "heading")
            words = stack(shrinkable(title), note(facts))
            words.setSpacing(0)
            for caution in suggestion.cautions:
                words.addWidget(note(f"⚠ {caution}", "warning"))
            gain = Label(shown(gain_figure(suggestion.gain, objective)), "heading")
            adopt = button("Adopt", partial(self._adopt, suggestion), name=f"adopt suggestion {at}")
            adopt.setAccessibleName(f"Adopt {suggestion.name}")
            self._cards.addWidget(holder(row((words, 1), gain, adopt), margin=6, role="card"))


class SuggestionsView(TariffView):
    """Opening it asks for suggestions. After an edit, the button does."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self._go, self._list = context.go, _SuggestionList(self._adopt)
        self._suggested_for: tuple[object, Draft] | None = None
        self._ask_button = button("What is this tariff missing?", self._ask, "main", "suggest")
        self.lay_out(stack(row(self._ask_button, None), (self._list, 1)))
        self._forget()
        self.store.document.changed.connect(self._follow)
        self.store.state_changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._suggested_for is None and not event.spontaneous():
            self._ask()

    def draw_tariff(self, result: Result, tariff: TariffResult) -> None:
        self._follow()

    def _follow(self) -> None:
        if self._suggested_for not in (None, _priced(self.store.document)):
            self.store.runner.drop(_JOB)
            self._forget()
        self._ask_button.setEnabled(self.store.is_current)

    def _forget(self) -> None:
        self._suggested_for = None
        self._list.show_text(_UNASKED)
        self._ask_button.show()

    def _ask(self) -> None:
        document, result = self.store.document, self.store.result
        if result is None or result.tariff is None or not self.store.is_current:
            return

        def rejected(error: InputError) -> None:
            self._list.show_text(f"⚠ {error.faults[0].message} {error.faults[0].fix}")

        self._suggested_for = _priced(document)
        self._ask_button.hide()
        self._list.show_text("Trying columns, bands and interactions…")
        work = partial(suggestions, document.draft, result)
        done = partial(self._list.show_suggestions, objective=result.problem.objective)
        job = Job(_JOB, work, done, rejected, "Screening the columns", self._forget)
        self.store.runner.submit(job)

    def _adopt(self, suggestion: Suggestion) -> None:
        coefficients = self._go("Tariff", "Coefficients")
        assert isinstance(coefficients, CoefficientsView)
        coefficients.editor.choose(suggestion.factor)
        sections = SETTINGS.bands, SETTINGS.tariff, SETTINGS.covers
        edits = {section: value_at(suggestion.draft, section) for section in sections}
        self.store.document.edit(edits, "adoption of a suggestion")
        ChosenCover.of(self.store.document).choose(suggestion.cover)
        if not self.store.solving:
            self.store.solve()
