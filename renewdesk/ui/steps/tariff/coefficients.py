"""The tariff's verdict, over the editor of its coefficients."""

from PySide6.QtGui import QShowEvent

from renewdesk.analysis.relativities.coefficients import tariff_verdict
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.edits import delivers_tariff, has_tariff
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.results.result import TariffResult
from renewdesk.ui.pages.by_cover import ByCover
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.tariff.ageing import ageing_sentence
from renewdesk.ui.steps.tariff.editor import TariffEditor
from renewdesk.ui.steps.tariff.tariff_view import NO_TARIFF, TariffView
from renewdesk.ui.widgets.basics import button, holder, named, note, row, stack

_UNDELIVERED = "⚠ The header and the exports have individual premiums, not this tariff's."
_CHOOSE = "Choose a cover to see and edit its coefficients."
_STAYS = "This cover has no tariff, so its premium stays as it is."


class CoefficientsView(TariffView):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._verdict, self.editor = note("…", role=""), TariffEditor(store)
        deliver = button("Deliver the tariff", self._deliver, name="deliver tariff")
        self._undelivered = holder(row((note(_UNDELIVERED, "warning"), 1), deliver))
        self._cover, self._by_cover = ChosenCover.of(store.document), ByCover(self)
        self._by_cover.on_click(self._open)
        self._ageing = named(note(role=""), "ageing effect", "Effect of ageing")
        self._overview = holder(stack((self._by_cover, 100), note(_CHOOSE), None))
        top = self._verdict, self._ageing, self._undelivered
        self.lay_out(stack(*top, (self._overview, 1), (self.editor, 1)))
        self._cover.chosen.connect(self._follow)
        store.document.changed.connect(self._follow)
        store.state_changed.connect(lambda: self._verdict.setEnabled(store.is_current))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _open(self, at: int) -> None:
        if at < len(self._cover.names):
            self._cover.choose(self._cover.names[at])

    def _deliver(self) -> None:
        self.store.document.edit({SETTINGS.tariff.lead: "tariff"}, "delivery of the tariff")

    def _follow(self) -> None:
        """The editor follows the draft, whether or not that has a result."""
        if not self.isVisible():
            return
        draft = self.store.document.draft
        is_rated, is_all = has_tariff(self._cover.draft), self._cover.is_all
        self.explain_absence(
            "" if is_rated or is_all else _STAYS if self._cover.name else NO_TARIFF
        )
        self._overview.setVisible(is_all)
        self.editor.setHidden(is_all)
        self._undelivered.setHidden(delivers_tariff(draft))
        if is_rated and not is_all:
            self.editor.refresh()

    def draw_without_tariff(self) -> None:
        self._follow()
        self._verdict.show_text("There are no new coefficients yet.", "faint")
        self._ageing.show_text("")
        self._by_cover.hide()

    def draw_tariff(self, result: Result, tariff: TariffResult) -> None:
        self._follow()
        self._verdict.show_text(tariff_verdict(tariff), "" if tariff.met else "bad")
        self._ageing.show_text(ageing_sentence(result.problem))
        self._by_cover.draw(result, tariff.prices)
