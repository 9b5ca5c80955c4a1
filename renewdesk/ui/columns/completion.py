"""A formula box that completes columns, tables and functions, and says what a function takes."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent, QTextCursor
from PySide6.QtWidgets import QCompleter

from renewdesk.formulas.functions import FUNCTION_HELP
from renewdesk.formulas.parser import NAME_PATTERN, column_reference
from renewdesk.model.tables.spellings import fold
from renewdesk.ui.widgets.formula_box import FormulaBox, qt_length

_CLOSED = re.compile(r'"[^"]*"|\[(?:[^\]]|\]\])*\](?!\])')
_ENTER, _TAB = (Qt.Key.Key_Return, Qt.Key.Key_Enter), Qt.Key.Key_Tab
_MAX_OFFERED = 200


class Completion(NamedTuple):
    shown: str
    inserted: str


def _masked(text: str) -> str:
    """With finished text and column names blanked, so that their content is not read as syntax."""
    return _CLOSED.sub(lambda found: "#" * len(found[0]), text)


def completions(
    before: str, home: str, columns: Mapping[str, Sequence[str]]
) -> tuple[str, list[Completion]]:
    """The end of the text `before` the cursor, and what may replace it. `columns` are by table."""
    masked = _masked(before)
    if found := re.search(rf'"|({NAME_PATTERN})?\[', masked):
        if found[0] == '"':
            return "", []
        table = next((name for name in columns if fold(name) == fold(found[1] or home)), "")
        typed, start = before[found.end() :], found.end() - 1
        options = [
            (name, Completion(name, column_reference(name))) for name in columns.get(table, ())
        ]
    elif found := re.search(rf"(?<![\w.]){NAME_PATTERN}$", masked):
        typed, start = found[0], found.start()
        options = [
            (name, Completion(f"[{name}]", column_reference(name))) for name in columns[home]
        ]
        options += [(name, Completion(f"{name}[…]", f"{name}[")) for name in columns]
        options += [(n, Completion(said[0], f"{n}(")) for n, said in sorted(FUNCTION_HELP.items())]
    else:
        return "", []
    places = ((fold(name).find(fold(typed)), option) for name, option in options)
    ranked = sorted((pair for pair in places if pair[0] >= 0), key=lambda pair: pair[0] > 0)
    return before[start:], [option for _, option in ranked[:_MAX_OFFERED]]


def function_help(before: str) -> str:
    """The signature and the purpose of the innermost function that is open at the cursor."""
    opened: list[str] = []
    for found in re.finditer(rf"({NAME_PATTERN})?\(|\)", _masked(before)):
        opened = opened[:-1] if found[0] == ")" else [*opened, (found[1] or "").upper()]
    known = [name for name in opened if name in FUNCTION_HELP]
    return "\n".join(FUNCTION_HELP[known[-1]]) if known else ""


class CompletingBox(FormulaBox):
    entered = Signal()

    def __init__(self) -> None:
        super().__init__("[Premium] / 12")
        self.home, self.columns = "", dict[str, Sequence[str]]()
        self._typed, self._offered = "", list[Completion]()
        self._list = QStringListModel(self)
        self.completer = QCompleter(self._list, self)
        self.completer.setWidget(self)
        self.completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.completer.setMaxVisibleItems(10)
        self.completer.activated[QModelIndex].connect(self._complete)  # type: ignore[index]

    @property
    def before_cursor(self) -> str:
        cursor = self.textCursor()
        cursor.clearSelection()
        cursor.movePosition(QTextCursor.MoveOperation.Start, QTextCursor.MoveMode.KeepAnchor)
        return cursor.selectedText()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup, key = self.completer.popup(), event.key()
        assert popup is not None
        if popup.isVisible() and key in (*_ENTER, _TAB, Qt.Key.Key_Escape):
            popup.hide()
            if key != Qt.Key.Key_Escape:
                self._complete(popup.currentIndex())
        elif key in _ENTER:
            self.entered.emit()
        else:
            super().keyPressEvent(event)
            if (event.text().isprintable() and event.text()) or popup.isVisible():
                self._offer()

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Tab completes while there is a list, as in Excel."""
        popup = self.completer.popup()
        return not (popup and popup.isVisible()) and super().focusNextPrevChild(forward)

    def _offer(self) -> None:
        popup = self.completer.popup()
        assert popup is not None
        self._typed, self._offered = completions(self.before_cursor, self.home, self.columns)
        if not self._offered:
            popup.hide()
            return
        self._list.setStringList([option.shown for option in self._offered])
        place = self.cursorRect()
        place.setWidth(min(popup.sizeHintForColumn(0) + 30, self.width()))
        self.completer.complete(place)
        popup.setCurrentIndex(self.completer.completionModel().index(0, 0))

    def _complete(self, index: QModelIndex) -> None:
        inserted, cursor = self._offered[max(index.row(), 0)].inserted, self.textCursor()
        end = cursor.position()
        closed = self._typed.startswith("[") and self.document().characterAt(end) == "]"
        cursor.setPosition(end - qt_length(self._typed))
        cursor.setPosition(end + closed, QTextCursor.MoveMode.KeepAnchor)
        cursor.insertText(inserted)
        self.setTextCursor(cursor)
        if inserted.endswith("["):
            self._offer()
