"""Lists what was edited in an exported workbook, and offers to take it."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from renewdesk.analysis.exhibits.exhibit import Alert, Cell, Figure, Style, figure, growth
from renewdesk.files.exported.edits import TARIFF, Edit
from renewdesk.ui.widgets.basics import Label, button, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_HEADERS = ("Cell", "Policy or coefficient", "Exported", "Now", "Move", "Note")
_MEANING = (
    "If you take them, each premium becomes an override and each coefficient a typed value, and "
    "the rest is solved around them. Undo reverts them."
)


def _cells(edit: Edit) -> tuple[Cell, ...]:
    style: Style = "number" if edit.sheet == TARIFF else "premium"
    return (
        f"{edit.sheet}!{edit.cell}",
        ": ".join(filter(None, (edit.name, edit.level))),
        Figure(edit.exported, style),
        figure(edit.now, style),
        None if edit.fault else growth(edit.now, edit.exported),
        Alert(f"Not taken. {edit.fault.message}") if edit.fault else edit.reason,
    )


class EditsDialog(QDialog):
    def __init__(
        self, parent: QWidget, file_name: str, edits: Sequence[Edit], take: Callable[[], None]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Edits made in Excel")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        listed = sorted(edits, key=lambda edit: edit.fault is None)
        usable, table = sum(edit.fault is None for edit in edits), CellTable("edits", max_rows=12)
        table.setAccessibleName("Edits")
        table.fill(_HEADERS, len(listed), lambda at, column: _cells(listed[at])[column])
        cells = "1 cell was" if len(edits) == 1 else f"{len(edits):,} cells were"
        text = "Take the edits" if usable == len(edits) else f"Take the {usable:,} that can be used"
        accept = button(text, self.accept, "main", "take edits")
        accept.setEnabled(bool(usable))
        accept.setDefault(True)
        self.accepted.connect(take)
        layout = stack(
            Label(f"{cells} edited in {file_name}", "heading", wrap=True),
            (table, 1),
            note(_MEANING),
            row(None, accept, button("Leave them", self.reject, name="leave edits")),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 110)
