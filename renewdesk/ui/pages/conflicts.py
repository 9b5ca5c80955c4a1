"""The limits that cannot be met, what each could reach, and the fixes."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.results.headline import conflicts_exhibit
from renewdesk.analysis.results.result import Result
from renewdesk.api.run.issues import conflict_fixes
from renewdesk.ui.pages.fixes import Fixes
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import empty, note, stack
from renewdesk.ui.widgets.tables import CellTable


class Conflicts(QWidget):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self._store, self._offers = store, stack()
        self._table, self._note = CellTable("conflicts", max_rows=8), note()
        self._table.rigid = True
        self.setLayout(stack(self._table, self._note, self._offers))

    def show_attainable(self, result: Result, attainable: Sequence[float | None]) -> None:
        exhibit = conflicts_exhibit(result.problem, attainable)
        empty(self._offers)
        self.setHidden(not exhibit.rows)
        if not exhibit.rows:
            return
        self._table.show_exhibit(exhibit)
        self._note.show_text(exhibit.note)
        # The limits of a stale result may since have moved in the list.
        if self._store.is_current:
            fixes = conflict_fixes(result, self._store.document.draft, attainable)
            self._offers.addWidget(Fixes(self._store, fixes))
