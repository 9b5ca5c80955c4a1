"""A text of a sentence or two, wrapped so that all of it is in view."""

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QPlainTextEdit

from renewdesk.scenario.paths import SettingPath
from renewdesk.ui.forms.fields import DraftEditor, Field
from renewdesk.ui.widgets.basics import claims_undo

_LINES = 4


class _Box(QPlainTextEdit):
    """Enter, Tab and Ctrl+Z do what they do in a field of one line."""

    finished = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setTabChangesFocus(True)
        self.setFixedHeight(_LINES * self.fontMetrics().lineSpacing() + 12)

    def event(self, event: QEvent) -> bool:
        return claims_undo(event) or super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.finished.emit()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.finished.emit()


class ParagraphField(Field):
    def __init__(self, editor: DraftEditor, path: SettingPath) -> None:
        self._box, self._shown = _Box(), ""
        super().__init__(editor, path, self._box)
        self._box.setPlaceholderText(path.declared.help)
        self._box.finished.connect(self._commit)

    def _commit(self) -> None:
        if self._box.document().isModified():
            self._box.document().setModified(False)
            self.store(" ".join(self._box.toPlainText().split()) or None)

    def refresh(self) -> None:
        """Half-typed text stays, unless the setting itself has changed."""
        if (text := str(self.value or "")) != self._shown:
            self._box.setPlainText(text)
            self._shown = text
