"""The box for a tariff's formula, which underlines the place of an error."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import theme
from renewdesk.ui.forms.fields import Field
from renewdesk.ui.project.document import Document
from renewdesk.ui.widgets.basics import claims_undo


class _Box(QPlainTextEdit):
    def __init__(self, field: "FormulaField") -> None:
        super().__init__()
        self._field = field
        self.setTabChangesFocus(True)
        self.setPlaceholderText("MIN(M0, MAX(EXP(a*x + b*y), m0 + m1*x + m2*y))")
        self.setFixedHeight(self.fontMetrics().lineSpacing() * 4 + 12)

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

    def __init__(self, document: Document) -> None:
        self.box, self.shown = _Box(self), ""
        super().__init__(document, SETTINGS.tariff.formula, self.box)

    def refresh(self) -> None:
        text = self.value or ""
        if text != self.shown and text != self.box.toPlainText():
            self.box.setPlainText(text)
        self.shown, marks = text, []
        for fault in self.editor.faults:
            if self.owns(fault) and fault.value.isdecimal() and text:
                cursor, style = self.box.textCursor(), QTextCharFormat()
                cursor.setPosition(max(min(int(fault.value), len(self.box.toPlainText())) - 1, 0))
                cursor.movePosition(
                    QTextCursor.MoveOperation.Right, QTextCursor.MoveMode.KeepAnchor
                )
                style.setBackground(QColor(theme.current().bad))
                style.setForeground(QColor(theme.current().surface))
                style.setFontUnderline(True)
                mark = QTextEdit.ExtraSelection()
                mark.cursor, mark.format = cursor, style
                marks.append(mark)
        self.box.setExtraSelections(marks)
