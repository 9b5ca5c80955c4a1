"""Read-only tables that copy to Excel."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QAction, QColor, QKeySequence, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QToolTip,
)

from renewdesk.analysis.exhibits.exhibit import Alert, Cell, Exhibit, Figure
from renewdesk.ui.desktop import theme
from renewdesk.ui.desktop.clipboard import copy_cells
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.widgets.basics import named, rows_for, tip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_NEVER, _AS_NEEDED = Qt.ScrollBarPolicy.ScrollBarAlwaysOff, Qt.ScrollBarPolicy.ScrollBarAsNeeded
_MEASURED_ROWS = 40
_MAX_COPIED = 300_000
_DISPLAY, _ALIGN, _TIP = int(Role.DisplayRole), int(Role.TextAlignmentRole), int(Role.ToolTipRole)
_LEFT, _RIGHT, _ELIDE = LEFT.value, RIGHT.value, Qt.TextElideMode.ElideRight


class CellModel(QAbstractTableModel):
    """Asks for a cell only when it is drawn, so that a million rows cost nothing."""

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.headers: Sequence[str] = ()
        self.size = 0
        self.is_text: list[bool] = []  # Which columns hold text, and so line up on the left.
        self.cell: Callable[[int, int], Cell] = lambda _row, _column: None

    def fill(self, headers: Sequence[str], size: int, cell: Callable[[int, int], Cell]) -> None:
        kinds = [{type(cell(row, at)) for row in range(min(size, 6))} for at in range(len(headers))]
        self.is_text = [str in kind and Figure not in kind for kind in kinds]
        if (tuple(headers), size) == (self.headers, self.size) and size:
            self.cell = cell
            self.dataChanged.emit(self.index(0, 0), self.index(size - 1, len(headers) - 1))
            return
        self.beginResetModel()
        self.headers, self.size, self.cell = tuple(headers), size, cell
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self.size

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headers)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in (_DISPLAY, _TIP):
            return None
        cell = self.cell(index.row(), index.column())
        return shown(cell) if role == _DISPLAY else tip(cell) if isinstance(cell, str) else None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.headers):
            return None
        if role == _ALIGN:
            return (LEFT if self.is_text[section] else RIGHT).value | Qt.TextFlag.TextWordWrap.value
        return self.headers[section] if role == _DISPLAY else None


class _Painter(QStyledItemDelegate):
    """Draws a cell with one call into Python, where Qt's own delegate would make a dozen."""

    def __init__(self, cells: CellModel, parent: QTableView) -> None:
        super().__init__(parent)
        self._cells, self._metrics, colours = cells, parent.fontMetrics(), theme.current()
        self._text, self._bad = QColor(colours.text), QColor(colours.bad)
        self._selected, self._selected_text = QColor(colours.accent), QColor(colours.on_accent)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        column, box = index.column(), option.rect
        cell = self._cells.cell(index.row(), column)
        text = shown(cell)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, self._selected)
            painter.setPen(self._selected_text)
        elif text:
            painter.setPen(self._bad if isinstance(cell, Alert) else self._text)
        if text:
            box = box.adjusted(9, 0, -3, 0)
            text = self._metrics.elidedText(" ".join(text.splitlines()), _ELIDE, box.width())
            painter.drawText(box, _LEFT if self._cells.is_text[column] else _RIGHT, text)


def add_copy_actions(view: QTableView, copy: Callable[[bool], object]) -> None:
    """`copy` is told whether to take the whole table, or only the selection."""
    view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    selection, whole = QAction("Copy", view), QAction("Copy the whole table", view)
    selection.setShortcut(QKeySequence.StandardKey.Copy)
    selection.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
    selection.triggered.connect(lambda: copy(False))
    whole.triggered.connect(lambda: copy(True))
    view.addActions([selection, whole])


class CellTable(QTableView):
    row_opened = Signal(int)
    model_type = CellModel

    def __init__(self, name: str = "", max_rows: int = 0) -> None:
        """With `max_rows`, the table is as tall as its rows, up to that many."""
        super().__init__()
        named(self, name)
        self.cells, self._most_rows = self.model_type(self), max_rows
        self._height = 120
        self.rigid = False
        self._natural: list[int] = []
        self._narrowest: list[int] = []
        self.setModel(self.cells)
        self.setItemDelegate(_Painter(self.cells, self))
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.horizontalHeader().setHighlightSections(False)
        rows = self.verticalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setDefaultSectionSize(self.fontMetrics().height() + 7)
        add_copy_actions(self, self.copy)
        self.activated.connect(lambda index: self.row_opened.emit(index.row()))

    def show_exhibit(self, exhibit: Exhibit) -> None:
        self.setAccessibleName(exhibit.title)
        self.horizontalHeader().setToolTip(tip(exhibit.note))
        self.fill(exhibit.headers, len(exhibit.rows), lambda row, at: exhibit.rows[row][at])

    def row_in_words(self, row: int) -> str:
        named_cells = enumerate(self.cells.headers)
        return "  ·  ".join(f"{name} {shown(self.cells.cell(row, at))}" for at, name in named_cells)

    def blank(self) -> None:
        """Empties the cells but keeps their place, while new figures are on their way."""
        self.cells.fill(self.cells.headers, self.cells.size, lambda _row, _column: None)

    def fill(
        self,
        headers: Sequence[str],
        size: int,
        cell: Callable[[int, int], Cell],
        extremes: Sequence[Sequence[Cell]] = (),
    ) -> None:
        """`extremes` has, for each column, cells that must fit wherever they are."""
        # Filling can resize the table, and the old columns' widths must not be fitted then.
        self._natural, self._narrowest = [], []
        self.cells.fill(headers, size, cell)
        # Measuring every row, as Qt would, takes seconds at a million.
        rows = [*range(min(size, _MEASURED_ROWS)), *([size - 1] if size else [])]
        width = self.fontMetrics().horizontalAdvance
        for at, header in enumerate(headers):
            measured = [*(cell(row, at) for row in rows), *(extremes[at] if extremes else ())]
            body = min(max((width(shown(one)) for one in measured), default=0), 700) + 20
            words = header.split(" ")
            halves = (
                max(width(" ".join(words[:n])), width(" ".join(words[n:])))
                for n in range(len(words))
            )
            self._natural.append(max(body, max(map(width, header.split("\n"))) + 24))
            self._narrowest.append(
                max(min(body, 260), min(halves) + 18) if "\n" not in header else self._natural[-1]
            )
        self.fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.fit()

    def _widths(self, room: int) -> list[int]:
        natural, narrowest = self._natural, self._narrowest
        widths = [column_width + (room - sum(natural)) // len(natural) for column_width in natural]
        if sum(natural) > room:
            share = max(room - sum(narrowest), 0) / max(sum(natural) - sum(narrowest), 1)
            widths = [
                int(low + share * (high - low))
                for low, high in zip(narrowest, natural, strict=True)
            ]
        widths[-1] += max(room - sum(widths), 0)
        return widths

    def fit(self) -> None:
        """Shares out the width; headers take two lines before anything has to scroll."""
        if not self._natural:
            return
        # No height may depend on whether the vertical scroll bar is on show. That depends on the
        # heights in turn, and Qt would follow the circle until its stack overflows.
        shows_all = self.rigid and self.cells.size <= self._most_rows
        if (policy := _NEVER if shows_all else _AS_NEEDED) != self.verticalScrollBarPolicy():
            self.setVerticalScrollBarPolicy(policy)
        least_room = self.width() - 2 * self.frameWidth()
        least_room -= 0 if shows_all else self.verticalScrollBar().sizeHint().width()
        room = self.viewport().width()
        for at, column_width in enumerate(widths := self._widths(room)):
            self.setColumnWidth(at, column_width)
        width = self.fontMetrics().horizontalAdvance
        pairs = zip(self.cells.headers, self._widths(least_room), strict=True)
        two_lines = any(
            "\n" in text or width(text) + 16 > column_width for text, column_width in pairs
        )
        header = self.fontMetrics().lineSpacing() * (2 if two_lines else 1) + 10
        self.horizontalHeader().setFixedHeight(header)
        if self._most_rows:
            rows = self.verticalHeader().defaultSectionSize() * min(
                self.cells.size, self._most_rows if self.rigid else rows_for(self, self._most_rows)
            )
            bar = self.horizontalScrollBar().sizeHint().height() if sum(widths) > room else 0
            self._height = header + rows + bar + 2 * self.frameWidth()
            # On a small screen it scrolls rather than push the window off the edge.
            self.setMinimumHeight(self._height if self.rigid else min(self._height, header + 64))
            self.setMaximumHeight(self._height)

    def sizeHint(self) -> QSize:
        return QSize(200, self._height)

    def copy(self, whole: bool) -> None:
        rows, columns = range(self.cells.size), range(len(self.cells.headers))
        selection = self.selectionModel().selection()
        blocks = [selection.at(at) for at in range(selection.count())]
        if blocks and not whole:
            rows = range(
                min(block.top() for block in blocks), max(block.bottom() for block in blocks) + 1
            )
            columns = range(
                min(block.left() for block in blocks), max(block.right() for block in blocks) + 1
            )
        if len(rows) * len(columns) > _MAX_COPIED:
            words = "That is too much for the clipboard. Filter the rows, or export to Excel."
            QToolTip.showText(self.mapToGlobal(self.rect().center()), words, self)
            return
        lines = [[self.cells.cell(row, at) for at in columns] for row in rows]
        if len(rows) == self.cells.size and (whole or len(rows) * len(columns) > 1):
            lines.insert(0, [self.cells.headers[at] for at in columns])
        copy_cells(lines)
