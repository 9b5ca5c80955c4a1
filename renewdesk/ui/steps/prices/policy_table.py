"""The table of policies, in which new premiums and their reasons can be typed or pasted."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QTableView, QWidget

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.impact.listing import MARK, NEW_PREMIUM, OVERRIDE
from renewdesk.api.editing.amendments import amendments, subject, without_amendments
from renewdesk.api.editing.own_prices import Override, with_overrides, without_overrides
from renewdesk.model.errors import Fault, InputError
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.clipboard import copied_cells
from renewdesk.ui.desktop.numbers import entered, typed
from renewdesk.ui.forms.grid_columns import GridColumn, pasted_rows
from renewdesk.ui.project.amending import amend, amends
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.tables import CellModel, CellTable, Index, Role

_PASTED = (GridColumn("Policy", "text"), GridColumn("New premium"), GridColumn("Reason", "text"))


def _premium(value: Any) -> float:
    if isinstance(value, str) or value <= 0:
        message = (
            f"'{value}' is not a number." if isinstance(value, str) else "That is not a premium."
        )
        raise InputError(Fault(message, "Enter a premium above 0."))
    return float(value)


class _Model(CellModel):
    typed_in: Callable[[int, str, str], None]  # The row, the column's header and the text.

    def is_editable(self, column: int) -> bool:
        """Our columns precede any input columns with the same names."""
        return any(
            name in self.headers and column == self.headers.index(name)
            for name in (NEW_PREMIUM, OVERRIDE)
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if self.is_editable(index.column()) else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role != Role.EditRole:
            return super().data(index, role)
        cell = self.cell(index.row(), index.column())
        if isinstance(cell, Figure):
            return entered(cell.value, "number")
        return (cell or "").removeprefix(MARK).strip()

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if value != self.data(index, Role.EditRole):
            self.typed_in(index.row(), self.headers[index.column()], value)
        return True


class PolicyTable(CellTable):
    rejected = Signal(str)  # The error message; empty once an edit succeeds.
    editing_ended = Signal()
    model_type = _Model

    def __init__(self, store: ResultStore, policy_id: Callable[[int], str]) -> None:
        """`policy_id` gives that of a row on show."""
        super().__init__("policies")
        self._store, self._document, self._policy_id = store, store.document, policy_id
        assert isinstance(self.cells, _Model)
        self.cells.typed_in = lambda *given: self._attempt(lambda: self._type(*given))

    @property
    def is_editing(self) -> bool:
        return self.state() == QTableView.State.EditingState

    def _attempt(self, act: Callable[[], None]) -> None:
        try:
            act()
        except InputError as error:
            self.rejected.emit(
                f"⚠ Nothing was changed. {error.faults[0].message} {error.faults[0].fix}"
            )
        else:
            self.rejected.emit("")

    def _set(self, overrides: Sequence[Override]) -> None:
        if amends(self._store, coefficient=False):
            amend(self._store, overrides)
        else:
            self._document.edit(with_overrides(self._document.draft, overrides), "override")

    def _remove(self, rows: Sequence[int]) -> None:
        ids = {self._policy_id(row) for row in rows}
        draft = self._document.draft
        # An override under an amendment comes back, and takes a second Delete.
        amended = {(policy,) for policy in ids} & set(map(subject, amendments(draft)))
        edits = without_overrides(draft, {policy for policy in ids if (policy,) not in amended})
        if amended:
            edits |= without_amendments(draft, amended)
            self._store.edit_and_solve(edits, "removal of an amendment")
        else:
            self._document.edit(edits, "removal of an override")

    def _explain(self, policy: Override, premium: float, reason: str) -> None:
        """A reason for a policy that was not set by hand keeps its premium where it is."""
        draft, own = self._document.draft, subject(policy)
        amended = next((entry for entry in amendments(draft) if subject(entry) == own), None)
        overridden = any(subject(o) == own for o in self._document.get(SETTINGS.overrides) or [])
        if amended is None and overridden:
            edits = with_overrides(draft, [policy | {"reason": reason}])
            self._document.edit(edits, "reason for an override")
        else:
            self._set([(amended or policy | {"premium": premium}) | {"reason": reason}])

    def _type(self, row: int, header: str, text: str) -> None:
        policy = {"policy": self._policy_id(row)}
        if header == OVERRIDE:
            premium = self.cells.cell(row, self.cells.headers.index(NEW_PREMIUM))
            assert isinstance(premium, Figure)
            self._explain(policy, premium.value, text.strip())
        elif text.strip():
            self._set([policy | {"premium": _premium(typed(text, "number"))}])
        else:
            self._remove([row])

    def _selected_rows(self) -> list[int]:
        selection = self.selectionModel().selection()
        blocks = (selection.at(at) for at in range(selection.count()))
        return sorted({row for block in blocks for row in range(block.top(), block.bottom() + 1)})

    def _paste(self) -> None:
        """Ids with their premiums go to those policies, and premiums alone to the rows below."""
        grid, rows = copied_cells(), self._selected_rows()
        if grid.width > 1:
            block = [cells for cells in pasted_rows(grid, _PASTED) if any(c != "" for c in cells)]
            ids = [cells[0] for cells in block]
            if len(set(ids)) < len(ids):
                twice = next(policy for at, policy in enumerate(ids) if policy in ids[:at])
                raise InputError(Fault(f"Policy '{twice}' is pasted twice.", "Keep one."))
        else:
            values = [cells[0] for cells in pasted_rows(grid, _PASTED[1:2])]
            if not rows or self.cells.headers[self.currentIndex().column()] != NEW_PREMIUM:
                raise InputError(
                    Fault("Premiums alone go under New premium.", "Click there first.")
                )
            rows = rows if len(values) == 1 else list(range(rows[0], rows[0] + len(values)))
            if rows[-1] >= self.cells.size:
                raise InputError(
                    Fault("There are more premiums than rows.", "Paste ids with them.")
                )
            pairs = zip(rows, values * len(rows) if len(values) == 1 else values, strict=True)
            block = [[self._policy_id(row), value] for row, value in pairs if value != ""]
        self._set(
            [
                {"policy": policy, "premium": _premium(premium)}
                | ({"reason": reason[0]} if any(reason) else {})
                for policy, premium, *reason in block
            ]
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.is_editing:
            event.accept()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self._attempt(self._paste)
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._attempt(lambda: self._remove(self._selected_rows()))
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache and below.isValid():
            self.setCurrentIndex(below)
        self.editing_ended.emit()
