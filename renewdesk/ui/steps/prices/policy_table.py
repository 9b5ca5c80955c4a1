"""The table of policies, in which new premiums and their reasons can be typed or pasted."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QTableView, QWidget

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.impact.listing import MARK, NEW_PREMIUM, OVERRIDE
from renewdesk.api.editing.own_prices import Override, with_overrides, without_overrides
from renewdesk.model.errors import Fault, InputError
from renewdesk.ui.desktop.clipboard import copied_cells
from renewdesk.ui.desktop.numbers import entered, typed
from renewdesk.ui.forms.grid_columns import GridColumn, pasted_rows
from renewdesk.ui.project.document import Document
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

    def __init__(self, document: Document, policy_id: Callable[[int], str]) -> None:
        """`policy_id` gives that of a row on show."""
        super().__init__("policies")
        self._document, self._policy_id = document, policy_id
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
        self._document.edit(with_overrides(self._document.draft, overrides), "override")

    def _remove(self, rows: Sequence[int]) -> None:
        ids = {self._policy_id(row) for row in rows}
        self._document.edit(without_overrides(self._document.draft, ids), "removal of an override")

    def _type(self, row: int, header: str, text: str) -> None:
        policy = {"policy": self._policy_id(row)}
        if header == OVERRIDE:  # A reason for a policy without an override holds it where it is.
            premium = self.cells.cell(row, self.cells.headers.index(NEW_PREMIUM))
            assert isinstance(premium, Figure)
            given = with_overrides(self._document.draft, [policy | {"reason": text.strip()}])
            ((path, overrides),) = given.items()
            held = [o if "premium" in o else o | {"premium": premium.value} for o in overrides]
            self._document.edit({path: held}, "reason for an override")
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
