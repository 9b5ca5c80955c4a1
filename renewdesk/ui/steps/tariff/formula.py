"""The field for a tariff's formula."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import Field
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.widgets.basics import claims_undo
from renewdesk.ui.widgets.formula_box import FormulaBox


class _Box(FormulaBox):
    def __init__(self, field: "FormulaField") -> None:
        super().__init__("MIN(M0, MAX(EXP(a*x + b*y), m0 + m1*x + m2*y))")
        self._field = field

    def event(self, event: QEvent) -> bool:
        # Half-typed text is undone within the box; after that, the project's edits are.
        if claims_undo(event) and self.toPlainText() == self._field.shown:
            return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._field.store(self.toPlainText())
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self._field.value is not None and self.toPlainText() != self._field.shown:
            self._field.store(self.toPlainText())


class FormulaField(Field):
    labelled = False

    def __init__(self, document: ChosenCover) -> None:
        self.box, self.shown = _Box(self), ""
        super().__init__(document, SETTINGS.tariff.formula, self.box)

    def refresh(self) -> None:
        text = self.value or ""
        if text != self.shown and text != self.box.toPlainText():
            self.box.setPlainText(text)
        self.shown = text
        self.box.mark(filter(self.owns, self.editor.faults))
