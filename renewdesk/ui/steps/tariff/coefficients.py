"""The tariff's verdict, over the editor of its coefficients."""

from PySide6.QtGui import QShowEvent

from renewdesk.analysis.relativities.coefficients import tariff_verdict
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.edits import delivers_tariff, has_tariff
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.results.result import TariffResult
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.tariff.editor import TariffEditor
from renewdesk.ui.steps.tariff.tariff_view import NO_TARIFF, TariffView
from renewdesk.ui.widgets.basics import button, holder, note, row, stack

_UNDELIVERED = "⚠ The header and the exports have individual premiums, not this tariff's."


class CoefficientsView(TariffView):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self._verdict, self.editor = note("…", role=""), TariffEditor(store)
        deliver = button("Deliver the tariff", self._deliver, name="deliver tariff")
        self._undelivered = holder(row((note(_UNDELIVERED, "warning"), 1), deliver))
        self.lay_out(stack(self._verdict, self._undelivered, (self.editor, 1)))
        store.document.changed.connect(self._follow)
        store.state_changed.connect(lambda: self._verdict.setEnabled(store.is_current))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _deliver(self) -> None:
        self.store.document.edit({SETTINGS.tariff.lead: "tariff"}, "delivery of the tariff")

    def _follow(self) -> None:
        """The editor follows the draft, whether or not that has a result."""
        if not self.isVisible():
            return
        draft = self.store.document.draft
        self.explain_absence("" if has_tariff(draft) else NO_TARIFF)
        self._undelivered.setHidden(delivers_tariff(draft))
        if has_tariff(draft):
            self.editor.refresh()

    def draw_without_tariff(self) -> None:
        self._follow()
        self._verdict.show_text("There are no new coefficients yet.", "faint")

    def draw_tariff(self, result: Result, tariff: TariffResult) -> None:
        self._follow()
        self._verdict.show_text(tariff_verdict(tariff), "" if tariff.met else "bad")
