"""What every chart in the window has: a title, words when empty, a picture to copy, and items
that the pointer or the arrow keys choose."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import (
    QAction,
    QColor,
    QHelpEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QApplication, QSizePolicy, QToolTip, QWidget

from renewdesk.analysis.exhibits import inks
from renewdesk.report.drawing.surface import Area, Point, Surface
from renewdesk.ui.desktop import theme
from renewdesk.ui.desktop.numbers import localised
from renewdesk.ui.widgets.basics import Label, shrinkable, stack, tip

NOTHING = "There is nothing to chart."
_MARGIN = 6
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Up: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Down: 1}


class _Canvas(QWidget):
    def __init__(self, view: "BaseChartView") -> None:
        super().__init__()
        self._view = view
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMouseTracking(True)

    def paintEvent(self, _event: QPaintEvent) -> None:
        view = self._view
        palette = inks.DARK if theme.current() is theme.DARK else inks.LIGHT
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(palette.background))
            surface = Surface(painter, self.font(), palette, localised)
            edge = palette.after if self.hasFocus() else palette.grid
            surface.outline(Area(0, 0, self.width() - 1, self.height() - 1), edge)
            area = Area(_MARGIN, _MARGIN, self.width() - _MARGIN, self.height() - _MARGIN)
            if view.message:
                painter.setPen(QColor(palette.faint))
                flags = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextWordWrap.value
                painter.drawText(area.rectangle, flags, view.message)
            else:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                view.paint(surface, area)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            at = self._view.item_under(QPointF(event.pos()))
            words = [] if at is None else [self._view.in_words(at), self.toolTip()]
            QToolTip.showText(event.globalPos(), tip("\n".join(words).strip()), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._view.pressed(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._view.pointed(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._view.released(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not self._view.keyed(Qt.Key(event.key())):
            super().keyPressEvent(event)


class BaseChartView(QWidget):
    def __init__(self, name: str, height: int = 150, titled: bool = True) -> None:
        super().__init__()
        self.setObjectName(name)
        self.message = NOTHING  # Shown in place of the chart, unless empty.
        self.highlighted: int | None = None
        self._clicked: list[Callable[[int], None]] = []
        self._hovered: list[Callable[[int], None]] = []
        self._titled = titled
        self.title, self.canvas = Label(role="heading"), _Canvas(self)
        self.setLayout(stack(shrinkable(self.title), (self.canvas, 1)))
        self.canvas.setMinimumSize(160, height)
        self._announce("", NOTHING)
        copy = QAction("Copy as a picture", self.canvas)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        self.canvas.addAction(copy)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def paint(self, surface: Surface, area: Area) -> None:
        raise NotImplementedError

    def items(self) -> list[int]:
        """What can be chosen, in the order of the arrow keys."""
        raise NotImplementedError

    def item_at(self, point: Point) -> int | None:
        raise NotImplementedError

    def in_words(self, item: int) -> str:
        raise NotImplementedError

    def position_of(self, x: float, y: float) -> Point:
        raise NotImplementedError

    def _announce(self, title: str, message: str) -> None:
        self.message, self.highlighted = message, None
        self.title.setText(title)
        self.title.setHidden(not (title and self._titled))
        self.canvas.setAccessibleName(f"Chart: {title or self.objectName()}")
        self.canvas.setAccessibleDescription(message)
        self.canvas.update()

    def show_message(self, text: str) -> None:
        """Words in place of the chart. The title stays, so that nothing moves."""
        self._announce(self.title.text(), text or NOTHING)

    def highlight(self, item: int | None) -> None:
        if item != self.highlighted:
            self.highlighted = item
            self.canvas.update()

    def on_click(self, clicked: Callable[[int], None]) -> None:
        """Also called for Enter, once the arrow keys have chosen an item."""
        self._clicked.append(clicked)
        self.canvas.setCursor(Qt.CursorShape.PointingHandCursor)

    def on_hover(self, hovered: Callable[[int], None]) -> None:
        self._hovered.append(hovered)

    def pixel_of(self, x: float, y: float) -> QPoint:
        """Where these values are on `canvas`. Named rows count from zero."""
        self.canvas.grab()  # Places are worked out while painting.
        return QPointF(*self.position_of(x, y)).toPoint()

    def copy(self) -> None:
        QApplication.clipboard().setImage(self.grab().toImage())

    def item_under(self, position: QPointF) -> int | None:
        return None if self.message else self.item_at((position.x(), position.y()))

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
