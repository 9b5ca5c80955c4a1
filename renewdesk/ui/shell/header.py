"""Above every step: the plans, the commands that are always at hand, and the headline."""

from PySide6.QtWidgets import QFrame, QPushButton

from renewdesk.ui.pages.step import Context
from renewdesk.ui.project.issue_list import IssueList
from renewdesk.ui.shell.headline import Headline
from renewdesk.ui.shell.plan_bar import PlanBar
from renewdesk.ui.widgets.basics import button, restyle, row, stack


class Header(QFrame):
    def __init__(self, context: Context, issues: IssueList) -> None:
        super().__init__()
        self.setObjectName("header")
        self.setProperty("role", "header")
        self._store, self._issues, commands = context.store, issues, context.commands
        self.drawer_button = QPushButton()
        self.drawer_button.setObjectName("issues")
        self.drawer_button.setCheckable(True)
        self.drawer_button.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 15)
        self._solve = button("Solve", commands["solve"], name="solve")
        self._export = button("Export to Excel…", commands["export"], "main", "export")
        top = row((PlanBar(context), 1), self._solve, self.drawer_button, self._export)
        self.setLayout(layout := stack(top, Headline(context.store)))
        layout.setContentsMargins(12, 4, 10, 6)
        layout.setSpacing(4)
        self._store.state_changed.connect(self._follow)
        issues.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        issues, ready = self._issues.issues, self._store.exportable is not None
        tone = "bad" if any(issue.blocks for issue in issues) else "warning" if issues else ""
        mark = {"bad": "✕ ", "warning": "! ", "": ""}[tone]
        self.drawer_button.setText(f"{mark}Issues ({len(issues)})" if issues else "No issues")
        restyle(self.drawer_button, "tone", tone)
        self._export.setEnabled(ready)
        self._export.setToolTip("" if ready else "It needs a current result that meets its limits.")
