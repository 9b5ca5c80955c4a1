"""Shows an extract that a decision has priced, or why it could not be."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from renewdesk.analysis.monitoring.applied import (
    Applied,
    applied_text,
    figures_beside,
    limits_beside,
    mix_beside,
)
from renewdesk.analysis.results.disclosure import exception_sentences, sample_sentence
from renewdesk.model.errors import Fault
from renewdesk.ui.widgets.basics import button, note, row, stack
from renewdesk.ui.widgets.exhibit_dialog import ExhibitDialog
from renewdesk.ui.widgets.faults import FaultTable, copy_faults


def show_applied(parent: QWidget, applied: Applied, export: Callable[[], None]) -> None:
    result = applied.result
    exhibits = (
        figures_beside(applied),
        limits_beside(applied).by_priority(),
        mix_beside(applied).by_priority(),
    )
    warnings = sample_sentence(result.problem), *exception_sentences(result), *result.warnings
    title, action = f"Applied to {result.problem.table.file_name}", ("Export to Excel…", export)
    ExhibitDialog(
        parent, title, applied_text(applied), exhibits, [*filter(None, warnings)], action
    ).open()


def show_rejection(parent: QWidget, text: str, faults: Sequence[Fault]) -> None:
    dialog, table = QDialog(parent), FaultTable("rejection", max_rows=10)
    dialog.setWindowTitle("RenewDesk")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    table.show_faults(faults, shared_fix_shown=True)
    buttons = (
        button("Copy the list", lambda: copy_faults(faults)),
        button("Close", dialog.reject, name="close dialog"),
    )
    layout = stack(note(text, "strong"), note(faults[0].fix, ""), (table, 1), row(None, *buttons))
    layout.setContentsMargins(12, 12, 12, 12)
    dialog.setLayout(layout)
    dialog.setMinimumWidth(dialog.fontMetrics().horizontalAdvance("0") * 110)
    dialog.open()
