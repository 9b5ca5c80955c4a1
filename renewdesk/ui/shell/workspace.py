"""The open project: a header over a rail of steps, and the step on show."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from renewdesk.ui.forms.form import Form
from renewdesk.ui.pages.step import Context, StepPage, TableChooser
from renewdesk.ui.project.issue_list import IssueList
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.project.table_files import TableFiles
from renewdesk.ui.shell.header import Header
from renewdesk.ui.shell.holding.bar import HoldBar
from renewdesk.ui.shell.issues_drawer import IssuesDrawer
from renewdesk.ui.shell.rail import Rail
from renewdesk.ui.steps.catalogue import STEPS
from renewdesk.ui.widgets.basics import button, row, stack
from renewdesk.ui.widgets.faults import place_of

_DRAWER_DIGITS = 64  # Its width.


class Workspace(QWidget):
    def __init__(
        self,
        store: ResultStore,
        commands: Mapping[str, Callable[[], object]],
        choose_table: TableChooser,
        tables: TableFiles,
    ) -> None:
        super().__init__()
        self.store, self._context = store, Context(store, commands, choose_table, tables, self.go)
        # A click on a tab or a label then leaves the field, which commits what was typed.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._titles = [step.title for step in STEPS]
        self._pages: dict[str, StepPage] = {}
        self._issues, self._opened_by_fault = IssueList(store, self), False
        self.header, self.rail = Header(self._context, self._issues), Rail(self._titles)
        self._stack, self._hold_bar = QStackedWidget(), HoldBar(store)
        body = row(self.rail, (self._stack, 1))
        layout = stack(self.header, self._hold_bar, (body, 1))
        for box in (body, layout):
            box.setSpacing(0)
        self.setLayout(layout)
        self.drawer = IssuesDrawer(self._context, self._issues, self)
        self.rail.currentTextChanged.connect(self.open)
        self.header.drawer_button.clicked.connect(lambda: self.toggle_issues())
        self.drawer.closed.connect(self._close_drawer)
        store.state_changed.connect(self._show_states)
        self._issues.changed.connect(self._show_states)
        self._issues.changed.connect(self._reveal_faults)
        self._hold_bar.toggled.connect(self._place_drawer)
        self._hold_bar.follow()
        self._show_states()

    def open(self, title: str) -> StepPage:
        at = self._titles.index(title)
        if title not in self._pages:
            onward = None
            if after := STEPS[at + 1 : at + 2]:
                text = f"Next: {after[0].invitation}  ›"
                onward = button(text, partial(self.open, after[0].title), "link", "next")
            self._pages[title] = StepPage(STEPS[at], self._context, onward, self._stack)
            self._stack.addWidget(self._pages[title])
        self.rail.setCurrentRow(at)
        self._stack.setCurrentWidget(self._pages[title])
        return self._pages[title]

    def go(self, step: str, view: str = "") -> QWidget:
        """Without a view's title, the step shows the view that it last showed."""
        page = self.open(step)
        return page.open(view or page.view_title)

    def move_on(self, steps: int) -> None:
        self.open(self._titles[(self.rail.currentRow() + steps) % len(STEPS)])

    def toggle_issues(self) -> None:
        if self.drawer.isHidden():
            self.show_issues(True)
            self.drawer.focus_first()
        else:
            self._close_drawer()

    @property
    def place(self) -> tuple[str, str]:
        """The titles of the step and the view on show."""
        title = self._titles[max(self.rail.currentRow(), 0)]
        return title, self._pages[title].view_title if title in self._pages else ""

    def show_issues(self, shown: bool) -> None:
        self._opened_by_fault = False
        self.header.drawer_button.setChecked(shown)
        self._place_drawer()
        self.drawer.setVisible(shown)
        self.drawer.raise_()

    def _close_drawer(self) -> None:
        self.header.drawer_button.setFocus()
        self.show_issues(False)

    def _place_drawer(self) -> None:
        width = min(self.fontMetrics().horizontalAdvance("0") * _DRAWER_DIGITS, self.width())
        top = self.header.sizeHint().height()
        top += 0 if self._hold_bar.isHidden() else self._hold_bar.sizeHint().height()
        self.drawer.setGeometry(self.width() - width, top, width, self.height() - top)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_drawer()

    def _reveal_faults(self) -> None:
        """The drawer opens for bad input that no field on show explains in full."""
        forms = [form for form in self._stack.findChildren(Form) if form.isVisible()]
        unexplained = any(
            issue.fixes or issue.faults[1:] or not any(f.shows(issue.faults[0]) for f in forms)
            for issue in self._issues.issues
            if issue.faults
        )
        if unexplained and self.drawer.isHidden():
            self.show_issues(True)
            self._opened_by_fault = True
        elif self._opened_by_fault and not self.store.document.faults:
            self.show_issues(False)

    def _show_states(self) -> None:
        for at, step in enumerate(STEPS):
            own = [i for i in self._issues.issues if place_of(i.setting)[0] == step.title]
            mark = "good" if step.is_done(self.store) else "faint"
            if own:
                mark = "bad" if any(issue.blocks for issue in own) else "warning"
            self.rail.show_state(at, step.state(self.store), mark)
