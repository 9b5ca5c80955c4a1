"""The keys of an editable grid: Tab, Enter, Delete, copy and paste, as in Excel."""

from typing import Protocol

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QApplication,
    QCompleter,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from renewdesk.ui.widgets.tables import Index

_LEAVING = (Qt.Key.Key_Tab, Qt.Key.Key_Backtab, Qt.Key.Key_Return, Qt.Key.Key_Enter)


class EditableCells(Protocol):
    def names_for(self, column: int) -> list[str] | None: ...
    def copy(self) -> None: ...
    def paste(self) -> None: ...
    def clear(self) -> None: ...


class _Suggestions(QCompleter):
    """While its list is open, Tab and Enter still end the cell and move on."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            popup, editor = self.popup(), self.widget()
            if popup and editor and watched is popup and event.key() in _LEAVING:
                popup.hide()
                QApplication.sendEvent(editor, event)
                return True
        return super().eventFilter(watched, event)


class _Delegate(QStyledItemDelegate):
    def __init__(self, grid: EditableCells, parent: QWidget) -> None:
        super().__init__(parent)
        self.grid = grid

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = QLineEdit(parent)
        if (names := self.grid.names_for(index.column())) is not None:
            completer = _Suggestions(names, editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            editor.setCompleter(completer)
        return editor


class GridView(QTableView):
    def __init__(self, grid: EditableCells) -> None:
        super().__init__()
        self.grid = grid
        self._readable: int | None = None
        self.setItemDelegate(_Delegate(grid, self))
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)

    def _step_down(self) -> None:
        below = self.currentIndex().siblingAtRow(self.currentIndex().row() + 1)
        if below.isValid():
            self.setCurrentIndex(below)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Tab moves along the row, and leaves the grid at its end."""
        at, step = self.currentIndex(), 1 if forward else -1
        beside = at.siblingAtColumn(at.column() + step)
        while beside.isValid() and self.isColumnHidden(beside.column()):
            beside = at.siblingAtColumn(beside.column() + step)
        if self.hasFocus() and beside.isValid():
            self.setCurrentIndex(beside)
            return True
        return super().focusNextPrevChild(forward)

    def narrow(self, *columns: int, letters: int = 8) -> None:
        """Leaves the room that these columns do not need to the others."""
        header = self.horizontalHeader()
        for at in columns:
            header.setSectionResizeMode(at, QHeaderView.ResizeMode.Fixed)
            header.resizeSection(at, self.fontMetrics().horizontalAdvance("0") * letters)

    def keep_readable(self, column: int) -> None:
        """The column takes the room that is left, and the grid scrolls before its text is cut."""
        self._readable = column
        self.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().sectionResized.connect(self.fit_readable)
        model = self.model()
        for signal in (model.modelReset, model.dataChanged, model.rowsInserted):
            signal.connect(self.fit_readable)

    def fit_readable(self) -> None:
        if (at := self._readable) is not None:
            others = self.horizontalHeader().length() - self.columnWidth(at)
            width, model = self.fontMetrics().horizontalAdvance, self.model()
            texts = (str(model.index(row, at).data() or "") for row in range(model.rowCount()))
            needed = min(max(map(width, texts), default=0), 24 * width("0")) + 10
            self.setColumnWidth(at, max(needed, self.viewport().width() - others))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.fit_readable()

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self._step_down()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.state() == QTableView.State.EditingState:
            event.accept()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.grid.copy()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self.grid.paste()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.grid.clear()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._step_down()
        else:
            super().keyPressEvent(event)
