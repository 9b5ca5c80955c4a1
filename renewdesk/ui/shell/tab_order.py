"""Makes Tab move the focus in reading order.

Qt goes by the order in which widgets were made, and pages and forms are made as they are needed.
"""

from collections.abc import Iterator
from functools import cmp_to_key

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QComboBox,
    QGraphicsView,
    QTabBar,
    QTabWidget,
    QWidget,
)

# Their child widgets are not separate tab stops.
_WHOLE = (QAbstractItemView, QComboBox, QGraphicsView, QTabBar)


def move_focus(window: QWidget, forward: bool) -> bool:
    """To the next control or the one before. False where it is left to Qt."""
    focused = QApplication.focusWidget()
    # Qt also asks when the focused control goes away, and knows best what was beside it.
    if focused is None or not (focused.isVisible() and focused.isEnabled()):
        return False
    if not window.isAncestorOf(focused) or not (stops := list(_stops(window))):
        return False
    # The focus may be on a part of a control, or on a label in a panel.
    around = [stop for stop in stops if stop is focused or stop.isAncestorOf(focused)]
    at = stops.index(around[-1]) if around else -1 if forward else 0
    window.setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)  # Styles then show the focus.
    reason = Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason
    stops[(at + (1 if forward else -1)) % len(stops)].setFocus(reason)
    return True


def _stops(widget: QWidget) -> Iterator[QWidget]:
    if widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not isinstance(widget, QTabWidget):
        yield widget
    if isinstance(widget, _WHOLE):
        return
    children = widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    shown = (
        child
        for child in children
        if child.isVisible() and child.isEnabled() and not child.isWindow()
    )
    for child in sorted(shown, key=cmp_to_key(_reading_order)):
        yield from _stops(child)


def _reading_order(first: QWidget, second: QWidget) -> int:
    one, other = first.geometry(), second.geometry()
    side_by_side = one.top() < other.center().y() < one.bottom() or (
        other.top() < one.center().y() < other.bottom()
    )
    return one.left() - other.left() if side_by_side else one.top() - other.top()
