"""The steps of the job, down the left edge, each with its state."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import (
    QFrame,
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from renewdesk.ui.desktop import theme
from renewdesk.ui.widgets.basics import named
from renewdesk.ui.widgets.tables import LEFT, RIGHT, Index, Role

_STATE, _MARK = Role.UserRole, Role.UserRole + 1
_DIGITS = 17  # Its width.
# A step's mark: its symbol, and what a screen reader says for it. Each key is a colour too.
_MARKS = {
    "good": ("✓", "done"),
    "warning": ("!", "has a warning"),
    "bad": ("✕", "needs correcting"),
    "faint": ("", ""),
}


class _Painter(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, _index: Index) -> QSize:
        return QSize(0, 2 * option.fontMetrics.height() + 18)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        colours, box, metrics = theme.current(), option.rect, option.fontMetrics
        chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        painter.save()
        if chosen:
            painter.fillRect(box, QColor(colours.window))
            painter.fillRect(box.adjusted(0, 0, 4 - box.width(), 0), QColor(colours.accent))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(QColor(colours.accent))
            painter.drawRect(box.adjusted(0, 0, -1, -1))
        first = box.adjusted(12, 8, -8, -box.height() // 2)
        second = first.translated(0, metrics.height())
        state = metrics.elidedText(index.data(_STATE), Qt.TextElideMode.ElideRight, second.width())
        painter.setPen(QColor(colours.faint))
        painter.drawText(second, LEFT, state)
        bold = QFont(option.font)
        bold.setWeight(QFont.Weight.DemiBold)
        painter.setFont(bold)
        painter.setPen(QColor(colours.accent if chosen else colours.text))
        painter.drawText(first, LEFT, index.data())
        painter.setPen(QColor(getattr(colours, index.data(_MARK))))
        painter.drawText(first, RIGHT, _MARKS[index.data(_MARK)][0])
        painter.restore()


class Rail(QListWidget):
    def __init__(self, titles: Sequence[str]) -> None:
        super().__init__()
        named(self, "steps")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setItemDelegate(_Painter(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * _DIGITS)
        self.addItems(list(titles))
        for at in range(len(titles)):
            self.show_state(at, "", "faint")

    def show_state(self, at: int, state: str, mark: str) -> None:
        item = self.item(at)
        item.setData(_STATE, state)
        item.setData(_MARK, mark)
        spoken = ", ".join(filter(None, (item.text(), state, _MARKS[mark][1])))
        item.setData(Role.AccessibleTextRole, spoken)
