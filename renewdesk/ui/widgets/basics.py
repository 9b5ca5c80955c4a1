"""Labels, buttons and boxes. Text given to them is always plain, never markup."""

import html
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QIcon, QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QComboBox,
    QCommandLinkButton,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from renewdesk.model.errors import without_keys

_SMALL_SCREEN, _DOUBLING = 768, 310  # In pixels. A list has twice the rows at a height of 1080.
_Widget = TypeVar("_Widget", bound=QWidget)


class Label(QLabel):
    def __init__(self, text: str = "", role: str = "", wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setIndent(0)
        self.setProperty("role", role)
        if wrap:
            self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self.setMinimumWidth(60)

    def show_text(self, text: str, role: str | None = None) -> None:
        """Shows this text, or hides the label if there is none."""
        self.setText(without_keys(text))
        self.setHidden(not text)
        if role is not None:
            restyle(self, "role", role)


def note(text: str = "", role: str = "faint") -> Label:
    label = Label(text, role, wrap=True)
    if not text:
        label.hide()
    return label


def restyle(widget: QWidget, name: str, value: object) -> None:
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().polish(widget)


def tip(text: str) -> str:
    """Tooltips guess whether they are markup, so they get markup that shows the text as it is."""
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def literal(text: str) -> str:
    """For buttons and menus, where & would underline the next letter."""
    return text.replace("&", "&&")


def button(text: str, clicked: Callable[[], object], role: str = "", name: str = "") -> QPushButton:
    widget = QPushButton(literal(text))
    widget.setProperty("role", role)
    widget.setObjectName(name)
    widget.clicked.connect(lambda: clicked())
    return widget


def choice(title: str, description: str, chosen: Callable[[], object], name: str) -> QPushButton:
    """A large button, with a line that says what it is for."""
    link = QCommandLinkButton(literal(title), literal(description))
    link.setIcon(QIcon())
    link.setObjectName(name)
    link.setProperty("role", "choice")
    link.clicked.connect(lambda: chosen())
    return link


def named(widget: _Widget, name: str, accessible_name: str = "") -> _Widget:
    """Sets its object name for tests, and its accessible name, by default the same."""
    widget.setObjectName(name)
    widget.setAccessibleName(accessible_name or name[:1].upper() + name[1:])
    return widget


def claims_undo(event: QEvent) -> bool:
    """Whether a text box is being asked to keep Undo or Redo from the window's menu."""
    keys = QKeySequence.StandardKey
    return (
        event.type() == QEvent.Type.ShortcutOverride
        and isinstance(event, QKeyEvent)
        and (event.matches(keys.Undo) or event.matches(keys.Redo))
    )


class Line(QLineEdit):
    """A field in which Ctrl+Z undoes the project's last edit, as it does everywhere else."""

    # Only the focused field is watched: passing every field's events through Python is slow.
    def focusInEvent(self, event: QFocusEvent) -> None:
        (self.focusProxy() or self).installEventFilter(self)
        super().focusInEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        (self.focusProxy() or self).removeEventFilter(self)
        super().focusOutEvent(event)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        return claims_undo(event)


class Combo(QComboBox):
    """A drop-down that stays narrow, and that scrolling past does not change."""

    def __init__(self, name: str = "", characters: int = 6) -> None:
        super().__init__()
        named(self, name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(characters)
        self.setMaxVisibleItems(20)
        self._offered: list[tuple[str, object]] = []

    def offer(self, choices: list[tuple[str, object]], chosen: object = None) -> None:
        """Sets the labels and their values, and selects a value if it is among them."""
        if choices != self._offered:
            self._offered = choices
            self.clear()
            self.addItems([label for label, _ in choices])
            widest = max((self.fontMetrics().horizontalAdvance(x) for x, _ in choices), default=0)
            self.view().setMinimumWidth(min(widest + 40, 600))
        values = [value for _, value in choices]
        self.setCurrentIndex(values.index(chosen) if chosen in values else 0)

    @property
    def chosen(self) -> object:
        return self._offered[self.currentIndex()][1] if self.currentIndex() >= 0 else None

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


Item = QWidget | QLayout | str | None


def _filled(box: QBoxLayout, items: tuple[Item | tuple[Item, int], ...]) -> None:
    box.setContentsMargins(0, 0, 0, 0)
    for entry in items:
        item, stretch = entry if isinstance(entry, tuple) else (entry, 0)
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item, stretch)
        else:
            box.addWidget(Label(item) if isinstance(item, str) else item, stretch)


def row(*items: Item | tuple[Item, int]) -> QHBoxLayout:
    """Side by side. A pair gives an item its stretch, and None is empty space."""
    box = QHBoxLayout()
    _filled(box, items)
    return box


def stack(*items: Item | tuple[Item, int]) -> QVBoxLayout:
    box = QVBoxLayout()
    _filled(box, items)
    return box


def holder(layout: QLayout, margin: int = 0, role: str = "") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    layout.setContentsMargins(margin, margin, margin, margin)
    frame.setLayout(layout)
    return frame


def shrinkable(widget: QWidget) -> QWidget:
    policy = widget.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
    widget.setSizePolicy(policy)
    return widget


def empty(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


def finish_typing() -> None:
    """Commits any half-typed text, as leaving the field would."""
    if (widget := QApplication.focusWidget()) is not None:
        widget.clearFocus()
        widget.setFocus()


def rows_for(widget: QWidget, rows: int) -> int:
    """A list that has this many rows on a small screen takes its share of a taller window."""
    spare = max(widget.window().height() - _SMALL_SCREEN, 0)
    return rows + rows * spare // _DOUBLING
