"""What every input panel is: a scrolling form that follows the document while it is on show."""

from collections.abc import Callable
from typing import Any

from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QScrollArea

from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.forms.form import Form
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import holder, rows_for, stack


def scrolling(form: Form, area: QScrollArea | None = None) -> QScrollArea:
    """The form at the top of this scroll area, or of a new one."""
    area = QScrollArea() if area is None else area
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(holder(stack(form, None), margin=10))
    return area


class Panel(QScrollArea):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self.store, self.document = store, store.document
        self.form = Form(store.document)
        self._asked: dict[str, object] = {}
        self._rows = 7  # Of a usual list, which grows with the window.
        scrolling(self.form, self)
        self.document.changed.connect(self._follow)
        self.document.faults_changed.connect(self._follow)
        self.document.columns_changed.connect(self._follow)

    def _follow(self) -> None:
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if (rows := rows_for(self, 7)) != self._rows:
            self._rows = rows
            self._follow()

    def refresh(self) -> None:
        self.form.refresh()

    def compute(
        self,
        kind: str,
        inputs: object,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[InputError], None],
    ) -> None:
        """Runs background work, unless it was last asked for with these same inputs."""
        if self._asked.get(kind) != inputs:
            self._asked[kind] = inputs
            self.store.runner.submit(Job(f"project {kind}", work, done, failed))
