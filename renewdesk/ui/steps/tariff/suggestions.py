"""What the tariff is missing: a list, in which one click adopts an entry."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QFrame, QScrollArea

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.relativities.suggestions import Suggestion, gain_figure
from renewdesk.model.pricing.objective_and_limits import Objective
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.widgets.basics import Label, button, empty, holder, note, row, shrinkable, stack


class SuggestionList(QScrollArea):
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
