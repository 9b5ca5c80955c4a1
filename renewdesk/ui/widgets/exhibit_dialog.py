"""A dialog that shows some exhibits and asks for one decision."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.model.wording import first_few
from renewdesk.ui.widgets.basics import Label, button, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_MAX_WARNINGS = 4


class ExhibitDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        message: str,
        exhibits: Sequence[Exhibit],
        warnings: Sequence[str],
        action: tuple[str, Callable[[], object]],
    ) -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        layout, shown = stack(note(message, "strong")), [e for e in exhibits if e.rows]
        for exhibit in shown:
            table = CellTable(exhibit.title, max_rows=8 if exhibit is shown[0] else 4)
            table.rigid = True
            table.show_exhibit(exhibit)
            layout.addLayout(stack(Label(exhibit.title, "heading"), table))
        lines = [f"⚠ {text}" for text in warnings]
        layout.addWidget(note(first_few(lines, _MAX_WARNINGS, "\n"), "warning"))
        layout.addStretch()
        buttons = (
            button(action[0], self.accept, "main", "accept dialog"),
            button("Cancel", self.reject, name="close dialog"),
        )
        self.accepted.connect(action[1])
        layout.addLayout(row(None, *buttons))
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 90)
        # Left to itself, a dialog makes no room for the further lines of wrapped text.
        self.setMinimumHeight(layout.totalMinimumHeightForWidth(self.minimumWidth()))
