"""The open project: a header over a rail of steps, and the step on show."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QWidget

from renewdesk.ui.pages.step import Context, StepPage, TableChooser
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.shell.header import Headline
from renewdesk.ui.shell.rail import Rail
from renewdesk.ui.steps.catalogue import STEPS
from renewdesk.ui.widgets.basics import button, row, stack


class Workspace(QWidget):
    def __init__(
        self,
        store: ResultStore,
        commands: Mapping[str, Callable[[], object]],
        choose_table: TableChooser,
    ) -> None:
        super().__init__()
        self.store, self._context = store, Context(store, commands, choose_table, self.go)
        # A click on a tab or a label then leaves the field, which commits what was typed.
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._titles = [step.title for step in STEPS]
        self._pages: dict[str, StepPage] = {}
        self.rail, self._stack = Rail(self._titles), QStackedWidget()
        self.rail.currentTextChanged.connect(self.open)
        top = row(
            (Headline(store), 1),
            *(
                button(n, commands[n], name=n)
                for n in ("duplicate", "solve", "export", "export pdf")
            ),
        )
        body = row(self.rail, (self._stack, 1))
        body.setSpacing(0)
        self.setLayout(stack(top, (body, 1)))
        store.state_changed.connect(self._follow)
        self._follow()

    def open(self, title: str) -> StepPage:
        at = self._titles.index(title)
        if title not in self._pages:
            onward = None
            if after := STEPS[at + 1 : at + 2]:
                text = f"Next: {after[0].invitation}  ›"
                onward = button(text, partial(self.open, after[0].title), "link", "next")
            self._pages[title] = StepPage(STEPS[at], self._context, onward)
            self._stack.addWidget(self._pages[title])
        self.rail.setCurrentRow(at)
        self._stack.setCurrentWidget(self._pages[title])
        return self._pages[title]

    def go(self, step: str, view: str) -> QWidget:
        return self.open(step).open(view)

    @property
    def place(self) -> tuple[str, str]:
        """The titles of the step and the view on show."""
        title = self._titles[max(self.rail.currentRow(), 0)]
        return title, self._pages[title].view_title if title in self._pages else ""

    def _follow(self) -> None:
        for at, step in enumerate(STEPS):
            self.rail.show_state(at, step.state(self.store), "faint")
