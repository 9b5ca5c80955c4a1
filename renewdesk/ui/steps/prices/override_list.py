"""Every override in one list, and the column that holds fixed premiums, folded away."""

from PySide6.QtGui import QShowEvent

from renewdesk.model.tables.table import value_label
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.form import Form
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.project.document import Document

_KEYS = ("policy", "premium", "reason")


class OverrideList(Form):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        fold = self.fold("All overrides", "all overrides")
        self.toggle = fold.toggle
        fold.add(SETTINGS.changes.fixed)
        columns = [GridColumn.of(SETTINGS.overrides.entry[key]) for key in _KEYS]
        grid = GridField(document, SETTINGS.overrides, columns, self._overrides, self._store)
        grid.replaceable = False
        grid.view.narrow(0, 1, letters=12)
        fold.add(grid)
        document.changed.connect(self._follow)
        document.faults_changed.connect(self._follow)

    def _follow(self) -> None:
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def _overrides(self) -> Rows:
        return [
            [
                value_label(given.get("policy", "")),
                given.get("premium", ""),
                given.get("reason", ""),
            ]
            for given in self._document.get(SETTINGS.overrides) or []
        ]

    def _store(self, rows: Rows) -> None:
        pairs = (zip(_KEYS, cells, strict=True) for cells in rows)
        overrides = [{k: v for k, v in pair if v != "" or k != "reason"} for pair in pairs]
        self._document.edit({SETTINGS.overrides: overrides or None}, "edit of the overrides")
