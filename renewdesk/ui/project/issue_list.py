"""The issues of the plan on show, kept up to date for the header, the rail and the drawer."""

from PySide6.QtCore import QObject, Signal

from renewdesk.api.run.issues import Issue, fault_issues, result_issues
from renewdesk.ui.project.result_store import ResultStore


class IssueList(QObject):
    changed = Signal()

    def __init__(self, store: ResultStore, parent: QObject) -> None:
        super().__init__(parent)
        self._store = store
        self.issues: list[Issue] = []
        store.document.faults_changed.connect(self._follow)
        store.state_changed.connect(self._follow)
        self._listed: object = None
        self._follow()

    def _follow(self) -> None:
        store = self._store
        faults, result = store.document.faults, store.result
        if (inputs := (faults, result, store.is_current)) == self._listed:
            return
        draft, plan_of = store.document.draft, store.cache.held_plan
        self._listed, issues = inputs, fault_issues(faults, draft, plan_of(draft))
        if result is not None and not faults:
            issues = result_issues(result, store.solved_draft)
        if issues != self.issues:
            self.issues = issues
            self.changed.emit()
