"""A box for a formula, which marks the place of an error."""

from collections.abc import Iterable

from PySide6.QtGui import QColor, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from renewdesk.model.errors import Fault
from renewdesk.ui.desktop import theme


def qt_length(text: str) -> int:
    """Qt counts a character beyond the basic plane, such as an emoji, as two."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class FormulaBox(QPlainTextEdit):
    def __init__(self, example: str) -> None:
        super().__init__()
        self.setTabChangesFocus(True)
        self.setPlaceholderText(example)
        self.setFixedHeight(self.fontMetrics().lineSpacing() * 4 + 12)

    def mark(self, faults: Iterable[Fault]) -> None:
        """A fault in a formula's text has the character's position, from 1, as its `value`."""
        text, marks = self.toPlainText(), []
        for fault in faults:
            if text and fault.value.isdecimal():
                cursor, style = self.textCursor(), QTextCharFormat()
                cursor.setPosition(qt_length(text[: max(min(int(fault.value), len(text)) - 1, 0)]))
                cursor.movePosition(
                    QTextCursor.MoveOperation.Right, QTextCursor.MoveMode.KeepAnchor
                )
                style.setBackground(QColor(theme.current().bad))
                style.setForeground(QColor(theme.current().surface))
                style.setFontUnderline(True)
                mark = QTextEdit.ExtraSelection()
                mark.cursor, mark.format = cursor, style
                marks.append(mark)
        self.setExtraSelections(marks)
