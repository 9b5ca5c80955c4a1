"""The amendments with their reasons, the figures against the plan before, and who is affected."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.results.amendments import (
    FOR_LIMITS,
    affected_exhibit,
    amendments_exhibit,
    difference_exhibit,
)
from renewdesk.api.editing.amendments import Amendment, amendments, subject
from renewdesk.model.progress import Progress
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.project.amending import is_held, remove
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, button, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_JOB = "project amendments"
_FIGURES = ("Was", "Now", "Change", "Policies")
_COLUMNS = (
    GridColumn("Amended", "text", fixed=True),
    *(GridColumn(title, fixed=True) for title in _FIGURES),
    GridColumn("Reason", "text"),
)
_Figures = dict[tuple[str | None, ...], list[str]]


def _name(amendment: Amendment) -> str:
    name = ": ".join(filter(None, subject(amendment)))
    return f"Policy {name}" if "policy" in amendment else name


def _reason(amendment: Amendment) -> str:
    return amendment.get("reason") or (FOR_LIMITS if amendment.get("for_limits") else "")


class AmendmentsDialog(QDialog):
    """The list follows the draft, so that an amendment at fault can be removed too."""

    def __init__(self, parent: QWidget, store: ResultStore) -> None:
        super().__init__(parent.window())
        self.setWindowTitle("Amendments")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._store, self._figures = store, _Figures()
        self._grid = GridField(
            store.document,
            SETTINGS.hold.amendments,
            _COLUMNS,
            self._rows,
            self._write,
            grows=False,
            max_rows=5,
        )
        self._grid.view.narrow(1, 2, 3, 4, letters=11)
        self._against, self._rest = Label("Against the plan before", "heading"), note()
        self._difference = CellTable("against the plan before", max_rows=5)
        self._affected = CellTable("who is affected")
        self._remove = button("Remove", self._remove_selected, name="remove amendment")
        close = button("Close", self.reject, name="close dialog")
        for press in (self._remove, close):
            press.setAutoDefault(False)
        layout = stack(
            self._grid.widget,
            row((note("Type each one's reason, for the pack."), 1), self._remove),
            self._against,
            self._difference,
            Label("Who is affected", "heading"),
            (self._affected, 1),
            row(self._rest, None, close),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.resize(self.fontMetrics().horizontalAdvance("0") * 115, 620)
        self._rest.setWordWrap(False)
        self._grid.view.selectionModel().selectionChanged.connect(self._offer_removal)
        store.document.changed.connect(self._follow)
        store.result_changed.connect(self._calculate)
        self.finished.connect(lambda _: store.runner.drop(_JOB))
        self._grid.refresh()
        self._grid.view.setCurrentIndex(self._grid.model.index(0, len(_COLUMNS) - 1))
        self._offer_removal()
        self._calculate()

    def _offer_removal(self) -> None:
        self._remove.setEnabled(self._grid.view.selectionModel().hasSelection())

    def _follow(self) -> None:
        if is_held(self._store.document.draft):
            self._grid.refresh()
        else:
            self.reject()

    def _rows(self) -> Rows:
        rows: Rows = []
        for entry in amendments(self._store.document.draft):
            unpriced = ["", entry.get("premium", entry.get("value", "")), "", ""]
            figures = self._figures.get(subject(entry), unpriced)
            rows.append([_name(entry), *figures, _reason(entry)])
        return rows

    def _write(self, rows: Rows) -> None:
        listed = [
            entry if reason == _reason(entry) else entry | {"reason": reason}
            for entry, reason in zip(
                amendments(self._store.document.draft),
                (str(cells[-1]).strip() for cells in rows),
                strict=True,
            )
        ]
        self._store.edit_and_solve({SETTINGS.hold.amendments: listed}, "reason for an amendment")

    def _remove_selected(self) -> None:
        listed = amendments(self._store.document.draft)
        chosen = self._grid.view.selectedIndexes()
        remove(self._store, {subject(listed[index.row()]) for index in chosen})

    def _calculate(self) -> None:
        result, listed = self._store.result, amendments(self._store.solved_draft)
        if result is None or result.amended is None or not self._store.is_current:
            return

        def work(_: Progress) -> tuple[Exhibit, ...]:
            return amendments_exhibit(result), difference_exhibit(result), affected_exhibit(result)

        def done(exhibits: tuple[Exhibit, ...]) -> None:
            own, difference, affected = exhibits
            self._figures = {
                subject(entry): [shown(cell) for cell in cells[1:-1]]
                for entry, cells in zip(listed, own.rows, strict=True)
            }
            self._grid.refresh()
            self._against.setText(difference.title)
            self._difference.show_exhibit(difference)
            self._affected.show_exhibit(affected)
            self._rest.show_text(affected.note)

        self._store.runner.submit(Job(_JOB, work, done))
