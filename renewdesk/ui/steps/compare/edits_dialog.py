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
    "If you take them, they amend the exported prices, and nothing else changes. You can then "
    "optimise the rest again, or undo them."
)
_AS_A_PLAN = (
    "It comes from the portfolio that is open. As a plan, it stands beside your others in Compare. "
    "Opened on its own, it replaces the open project."
)
_ALONE = 2  # The dialog's result, after Qt's own two.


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
    """With `open_alone`, taking the edits adds a plan to the open project."""

    def __init__(
        self,
        parent: QWidget,
        file_name: str,
        edits: Sequence[Edit],
        take: Callable[[], None],
        open_alone: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Edits made in Excel" if edits else "An exported workbook")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        listed = sorted(edits, key=lambda edit: edit.fault is None)
        usable, table = sum(edit.fault is None for edit in edits), CellTable("edits", max_rows=12)
        table.setAccessibleName("Edits")
        table.fill(_HEADERS, len(listed), lambda at, column: _cells(listed[at])[column])
        cells = {0: "No cell was", 1: "1 cell was"}.get(len(edits), f"{len(edits):,} cells were")
        some = "" if usable == len(edits) else f"the {usable:,} that can be used"
        if open_alone is None:
            text, others = f"Take {some or 'the edits'}", []
        else:
            text = f"Add as a plan, with {some}" if some else "Add as a plan"
            others = [button("Open on its own", lambda: self.done(_ALONE), name="open alone")]
            self.finished.connect(lambda code: open_alone() if code == _ALONE else None)
        accept = button(text, self.accept, "main", "take edits")
        accept.setEnabled(bool(usable) or not edits)
        accept.setDefault(True)
        self.accepted.connect(take)
        leave = button("Cancel" if others else "Leave them", self.reject, name="leave edits")
        words = [_AS_A_PLAN] * bool(others) + [_MEANING] * bool(edits)
        layout = stack(
            Label(f"{cells} edited in {file_name}", "heading", wrap=True),
            (table, 1),
            *map(note, words),
            row(None, accept, *others, leave),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        table.setHidden(not edits)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * (110 if edits else 70))
        accept.setFocus()
