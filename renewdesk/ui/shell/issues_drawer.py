"""Every error and warning with its fixes, in a drawer that lies over the results."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from renewdesk.api.run.issues import Issue
from renewdesk.model.errors import asks_for_review, without_keys
from renewdesk.ui.pages.fixes import Fixes
from renewdesk.ui.pages.step import Context, reveal
from renewdesk.ui.project.amending import MOVE_BASE, base_may_help, move_base
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.issue_list import IssueList
from renewdesk.ui.widgets.basics import Label, button, empty, holder, named, note, row, stack
from renewdesk.ui.widgets.faults import FaultTable, copy_faults, place_of

_MAX_SHOWN = 30  # More take too long to lay out. The pack lists every warning.


class IssuesDrawer(QFrame):
    closed = Signal()

    def __init__(self, context: Context, issues: IssueList, parent: QWidget) -> None:
        super().__init__(parent)
        self._context, self._issues, self._store = context, issues, context.store
        self._shown: object = None
        self.setObjectName("issues drawer")
        self.setProperty("role", "drawer")
        self._cards, area = stack(), QScrollArea(widgetResizable=True)
        self._cards.setSpacing(8)
        named(area, "issue list", "Issues").setFrameShape(QFrame.Shape.NoFrame)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.setWidget(holder(stack(self._cards, None)))
        self._close = close = button("Close", self.closed.emit, name="close issues")
        self.setLayout(layout := stack(row(Label("Issues", "heading"), None, close), (area, 1)))
        layout.setContentsMargins(10, 6, 10, 6)
        self.hide()
        issues.changed.connect(self._follow)
        self._store.state_changed.connect(self._follow)

    def focus_first(self) -> None:
        self._close.setFocus()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.closed.emit()
        else:
            super().keyPressEvent(event)

    def _follow(self) -> None:
        issues, document = self._issues.issues, self._store.document
        # A stale result's fixes may no longer suit the draft.
        current = self._store.is_current or bool(document.faults)
        if not self.isVisible() or self._shown == (
            inputs := (issues, current and document.project, self._store.beyond_base)
        ):
            return
        self._shown = inputs
        empty(self._cards)
        if issues and not current:
            self._cards.addWidget(note("These are from the last result. Solve to see the fixes."))
        for issue in issues[:_MAX_SHOWN]:
            self._cards.addWidget(self._card(issue, current))
        if rest := issues[_MAX_SHOWN:]:
            self._cards.addWidget(note(f"… and {len(rest):,} more."))
        if not issues:
            self._cards.addWidget(note("✓ Nothing needs your attention.", "good"))

    def _card(self, issue: Issue, with_fixes: bool) -> QWidget:
        step, view = place_of(issue.setting)
        mark, role = ("✕", "bad") if issue.blocks else ("!", "warning")
        title, text = Label(f"{mark}  {step}", role), note(without_keys(issue.text), "")
        text.setObjectName("issue")
        card = stack(row(title, None, *self._links(issue, step, view)), text)
        if issue.faults[1:]:
            table = FaultTable("faults", max_rows=4)
            table.rigid = True
            table.show_faults(issue.faults, shared_fix_shown=True)
            copy = button("Copy the list", partial(copy_faults, issue.faults), "link")
            card.addWidget(table)
            card.addLayout(row(Label(f"{len(issue.faults):,} problems", "faint"), None, copy))
        if issue.moves_base and with_fixes and base_may_help(self._store):
            press = button(MOVE_BASE, partial(move_base, self._store), name="fix")
            card.addLayout(row(press, None))
        if issue.fixes and with_fixes:
            card.addWidget(Fixes(self._store, issue.fixes))
        return holder(card, margin=8, role="card")

    def _links(self, issue: Issue, step: str, view: str) -> list[QWidget]:
        def leave(action: Callable[[], object]) -> None:
            self.closed.emit()
            action()

        def go() -> None:
            ChosenCover.of(self._context.store.document).reveal(issue.setting)
            reveal(self._context.go(step, view), issue.setting)

        links: list[QWidget] = [
            button(f"Go to {step}  ›", partial(leave, go), "link", "go to issue")
        ]
        of_cells = asks_for_review(issue.text) or any(fault.column for fault in issue.faults[:1])
        if of_cells and view != "Formulas":
            review = partial(leave, self._context.commands["review import"])
            links.insert(0, button("Review the import…", review, "link", "fix import"))
        return links
