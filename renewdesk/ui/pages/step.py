"""A step of the job: how it is declared, and its page of inputs beside views."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, runtime_checkable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QPushButton, QSplitter, QStackedWidget, QTabBar, QWidget

from renewdesk.api.projects.importing import Purpose
from renewdesk.model.tables.table import Table
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.project.table_files import TableFiles
from renewdesk.ui.widgets.basics import holder, named, row, stack

_INPUT_DIGITS = 50  # The inputs' width. It leaves the views 800 pixels on a screen of 1366.


class TableChooser(Protocol):
    """Lets the user pick a file and a sheet; answers with the table and the keys that read it."""

    def __call__(
        self, take: Callable[[Table, dict[str, Any]], None], purpose: Purpose = "offers"
    ) -> None: ...


@dataclass(frozen=True)
class Context:
    """What the window lends to a step."""

    store: ResultStore
    commands: Mapping[str, Callable[[], object]]  # The menus' commands, by name.
    choose_table: TableChooser
    tables: TableFiles
    go: Callable[[str, str], QWidget]  # Shows and returns a step's view; "" is its last one.


@runtime_checkable
class _Revealing(Protocol):
    def reveal(self, setting: str) -> None: ...


def reveal(view: QWidget, setting: str) -> None:
    """Has a view that lists many settings choose the one with this dotted key."""
    if isinstance(view, _Revealing):
        view.reveal(setting)


Maker: TypeAlias = Callable[[Context], QWidget]


@dataclass(frozen=True)
class Step:
    title: str
    invitation: str  # Follows "Next:" on the step before.
    state: Callable[[ResultStore], str]  # A word or two for the rail.
    views: Mapping[str, Maker]  # By title. At most three.
    inputs: Maker | None = None  # Without them, the views take the whole width.
    is_done: Callable[[ResultStore], bool] = lambda _: False  # It earns a tick on the rail.


def lay_out_beside(parent: QWidget, inputs: QWidget, results: QWidget) -> None:
    splitter = QSplitter(Qt.Orientation.Horizontal)
    parent.setLayout(stack(splitter))  # First, since a change of parent restyles all below it.
    splitter.setChildrenCollapsible(False)
    splitter.setHandleWidth(1)
    width = inputs.fontMetrics().horizontalAdvance("0") * _INPUT_DIGITS
    inputs.setMinimumWidth(width)
    for at, (widget, stretch) in enumerate(((inputs, 1), (results, 4))):
        splitter.addWidget(widget)
        splitter.setStretchFactor(at, stretch)
    splitter.setSizes([width, width * 2])


class StepPage(QWidget):
    """Builds each part when it is first shown, so that the window does not stall."""

    def __init__(
        self, step: Step, context: Context, onward: QPushButton | None, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self._step, self._context = step, context
        self._views: dict[str, QWidget] = {}
        self.tabs, self._stack = named(QTabBar(), "views", "Views"), QStackedWidget()
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        for title in step.views:
            self.tabs.addTab(title)
        self.tabs.currentChanged.connect(lambda at: self.open(self.tabs.tabText(at)))
        top = row(self.tabs, None, *([] if onward is None else [onward]))
        top.setContentsMargins(10, 4, 10, 0)
        views = stack(top, (self._stack, 1))
        views.setSpacing(0)
        if step.inputs is None:
            self.setLayout(views)
        else:
            inputs = step.inputs(context)
            inputs.setAccessibleName(f"Inputs of {step.title}")
            lay_out_beside(self, inputs, holder(views))
        # In a turn of the event loop of its own, after the inputs have been painted.
        QTimer.singleShot(0, self, lambda: QTimer.singleShot(2, self, self._open_first))

    def _open_first(self) -> None:
        self.open(self.view_title)

    @property
    def view_title(self) -> str:
        return self.tabs.tabText(self.tabs.currentIndex())

    def open(self, title: str) -> QWidget:
        if title not in self._views:
            self._views[title] = view = self._step.views[title](self._context)
            view.setAccessibleName(title)
            self._stack.addWidget(view)
        self.tabs.setCurrentIndex(list(self._step.views).index(title))
        self._stack.setCurrentWidget(self._views[title])
        return self._views[title]
