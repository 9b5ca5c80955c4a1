"""What every chart in the window has: a title, words when empty, a picture to copy, and items
that the pointer or the arrow keys choose."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import (
    QAction,
    QKeySequence,
    QMouseEvent,
    QShowEvent,
)
from PySide6.QtWidgets import QApplication, QWidget

from renewdesk.analysis.exhibits.chart_layout import Point
from renewdesk.ui.charts.canvas import Canvas
from renewdesk.ui.widgets.basics import Label, shrinkable, stack

NOTHING = "There is nothing to chart."
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Up: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: 1}


class BaseChartView(QWidget):
    def __init__(self, name: str, height: int = 150, titled: bool = True) -> None:
        super().__init__()
        self.setObjectName(name)
        self.message = NOTHING  # Shown in place of the chart, unless empty.
        self.highlighted: int | None = None
        self._clicked: list[Callable[[int], None]] = []
        self._hovered: list[Callable[[int], None]] = []
        self._titled = titled
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.redraw)
        self.title, self.canvas = Label(role="heading"), Canvas(self)
        self._highlight: Any = None  # Its mark on the canvas.
        # Under the plot, it never hides a line.
        self.legend = Label(wrap=True)
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.legend.hide()
        self.setLayout(layout := stack(shrinkable(self.title), (self.canvas, 1), self.legend))
        layout.setSpacing(3)
        self.canvas.setMinimumSize(160, height)
        self._announce("", NOTHING)
        copy = QAction("Copy as a picture", self.canvas)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        self.canvas.addAction(copy)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def plot(self) -> None:
        raise NotImplementedError

    def mark(self, item: int) -> Any:
        """Puts a mark on the canvas around this item, and returns it."""
        raise NotImplementedError

    def items(self) -> list[int]:
        """What can be chosen, in the order of the arrow keys."""
        raise NotImplementedError

    def item_at(self, pixel: QPointF) -> int | None:
        raise NotImplementedError

    def in_words(self, item: int) -> str:
        raise NotImplementedError

    def place_of(self, x: float, y: float) -> Point:
        """On the canvas's own axes."""
        return x, y

    def redraw(self) -> None:
        """Which labels fit depends on the size, so a hidden chart waits until it is shown."""
        self._soon.stop()
        self.canvas.clear()
        self.canvas.chart.setVisible(not self.message)
        self._highlight = None
        if not self.message and self.isVisible():
            self.plot()
            self._mark_highlighted()
        self.canvas.viewport().update()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.redraw_soon()

    def redraw_soon(self) -> None:
        """A page that is being laid out resizes its charts several times."""
        self._soon.start()

    def _catch_up(self) -> None:
        if self._soon.isActive():
            self.redraw()

    def _mark_highlighted(self) -> None:
        if self._highlight is not None:
            self.canvas.remove(self._highlight)
        at = None if self.message else self.highlighted
        self._highlight = self.mark(at) if at is not None and at in self.items() else None

    def _announce(self, title: str, message: str, legend: str = "") -> None:
        self.message, self.highlighted = message, None
        self.title.setText(title)
        self.title.setHidden(not (title and self._titled))
        self.canvas.setAccessibleName(f"Chart: {title or self.objectName()}")
        self.canvas.setAccessibleDescription(message)
        self.legend.setText(legend)
        self.legend.setHidden(not legend)
        if not self._soon.isActive():
            self.redraw()

    def show_message(self, text: str) -> None:
        """Words in place of the chart. The title stays, so that nothing moves."""
        self._announce(self.title.text(), text or NOTHING)

    def highlight(self, item: int | None) -> None:
        if item != self.highlighted:
            self.highlighted = item
            self._mark_highlighted()

    def on_click(self, clicked: Callable[[int], None]) -> None:
        """Also called for Enter, once the arrow keys have chosen an item."""
        self._clicked.append(clicked)
        self.canvas.viewport().setCursor(Qt.CursorShape.PointingHandCursor)

    def on_hover(self, hovered: Callable[[int], None]) -> None:
        self._hovered.append(hovered)

    def pixel_of(self, x: float, y: float) -> QPoint:
        """Where these values are on the canvas's viewport. Named rows count from zero."""
        self._catch_up()
        return self.canvas.pixel(self.place_of(x, y))

    def copy(self) -> None:
        QApplication.clipboard().setImage(self.grab().toImage())

    def item_under(self, position: QPointF) -> int | None:
        return None if self.message else self.item_at(position)

    def words_at(self, position: QPointF) -> str:
        return "" if (at := self.item_under(position)) is None else self.in_words(at)

    def pressed(self, event: QMouseEvent) -> None:
        """A click counts when the button is released."""

    def pointed(self, event: QMouseEvent) -> None:
        if self._hovered:
            _tell(self._hovered, self.item_under(event.position()))

    def released(self, event: QMouseEvent) -> None:
        _tell(self._clicked, self.item_under(event.position()))

    def keyed(self, key: Qt.Key) -> bool:
        items, at = [] if self.message else self.items(), self.highlighted
        if key in _STEPS and items:
            place = items.index(at) + _STEPS[key] if at is not None and at in items else 0
            at = items[min(max(place, 0), len(items) - 1)]
            self.highlight(at)
            self.canvas.setAccessibleDescription(self.in_words(at))
            _tell(self._hovered, at)
            return True
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and at in items:
            _tell(self._clicked, at)
            return True
        return False


def _tell(listeners: list[Callable[[int], None]], item: int | None) -> None:
    if item is not None:
        for listener in listeners:
            listener(item)
