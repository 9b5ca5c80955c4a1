"""Calculates the document's columns in the worker, whenever its formulas or tables change."""

from PySide6.QtCore import QObject

from renewdesk.data.prepare import calculation_faults, named_for_draft
from renewdesk.model.progress import Progress
from renewdesk.ui.desktop.jobs import Job, Runner
from renewdesk.ui.project.document import Columns, Document

_JOB = "calculate"


class Calculator(QObject):
    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__(document)
        self._document, self._runner = document, runner
        self._asked: Columns | None = None
        document.changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        document = self._document
        waiting, read, draft = document.columns, document.project.table, document.draft
        if waiting.is_complete:
            self._runner.drop(_JOB)
        if waiting.is_complete or (waiting is self._asked and self._runner.has(_JOB)):
            return
        self._asked = waiting

        def work(progress: Progress) -> Columns:
            table = named_for_draft(read, draft, progress=progress)
            return Columns(waiting.inputs, table, True, tuple(calculation_faults(read, draft)))

        def carry_on() -> None:
            """Cancel is meant for the solve. Without its columns no field could be chosen."""
            self._runner.submit(Job(_JOB, work, document.take_columns))

        label = "Calculating columns"
        self._runner.submit(Job(_JOB, work, document.take_columns, None, label, carry_on))
