"""Adds a plan to the open project from a file: an edited workbook, or prices matched by id."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from renewdesk.api.editing.own_prices import has_room_for_a_proposal
from renewdesk.api.projects.importing import Preview
from renewdesk.api.projects.price_importing import PricePreview, with_price_file
from renewdesk.api.projects.workbook_plans import WorkbookPlan, adopt_inputs, plan_from_workbook
from renewdesk.files.exported.sheets import POLICIES, is_export
from renewdesk.files.reading import Source, open_source
from renewdesk.model.capacity import MAX_PROPOSALS
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.model.wording import first_few
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job, Runner
from renewdesk.ui.project.import_review import ImportReview
from renewdesk.ui.project.open_project import OpenProject


class PlanFiles(QObject):
    added = Signal()
    warned = Signal(str)
    # The file's name, its edits, what adds the plan, and what opens the file on its own.
    offered = Signal(str, object, object, object)
    wanted_alone = Signal(object)  # The workbook's Source.

    def __init__(self, dialog_parent: QWidget, runner: Runner, review: ImportReview) -> None:
        super().__init__(dialog_parent)
        self._parent, self._runner, self._review = dialog_parent, runner, review

    def choose(self, project: OpenProject) -> None:
        title = "Add prices from a file, or an edited workbook"
        if (path := dialogs.open_path(self._parent, title, dialogs.TABLES)) is None:
            return

        def read(progress: Progress) -> tuple[Source, bool]:
            source = open_source(path, progress)
            return source, is_export(source)

        def opened(answer: tuple[Source, bool]) -> None:
            source, exported = answer
            if exported:
                self._add_workbook(project, source)
            else:
                self._add_prices(project, source, {})

        self._runner.submit(Job("import", read, opened, label="Reading"))

    def offer(self, project: OpenProject, source: Source) -> None:
        """For a workbook that is being opened. It opens on its own if it has no plan to add."""

        def found(plan: WorkbookPlan | None) -> None:
            if plan is None or (plan.is_in_project and not plan.edits):
                self.wanted_alone.emit(source)
            else:
                self._offer(project, source, plan)

        self._find_plan(project, source, found, lambda _: self.wanted_alone.emit(source))

    def _find_plan(
        self,
        project: OpenProject,
        source: Source,
        found: Callable[[WorkbookPlan | None], None],
        failed: Callable[[InputError], None],
    ) -> None:
        work = partial(plan_from_workbook, source, project.document.project)
        self._runner.submit(Job("import", work, found, failed, "Opening the workbook"))

    def _add_workbook(self, project: OpenProject, source: Source) -> None:
        as_prices = partial(self._add_prices, project, source, {"sheet": POLICIES})

        def found(plan: WorkbookPlan | None) -> None:
            if plan is None:
                as_prices()
                self.warned.emit(
                    f"'{source.name}' comes from another portfolio, so only its prices can be "
                    "added. File > Open opens it on its own."
                )
            elif plan.is_in_project and not plan.edits:
                same = f"'{source.name}' has no edits to take, so it is the plan '{plan.name}'."
                self.warned.emit("\n".join([same, *(f"⚠ {note}" for note in plan.notes)]))
            else:
                self._offer(project, source, plan)

        def failed(error: InputError) -> None:
            listed = first_few([str(fault) for fault in error.faults], 6, "\n")
            question = f"'{source.name}' cannot be read as it was exported.\n\n{listed}"
            if dialogs.decide(self._parent, question, "Match its prices by id"):
                as_prices()

        self._find_plan(project, source, found, failed)

    def _offer(self, project: OpenProject, source: Source, plan: WorkbookPlan) -> None:
        def add() -> None:
            adopt_inputs(plan, project.document.project, project.store.cache)
            plans = {} if plan.is_in_project else {f"{plan.name}, as exported": plan.exported}
            plans |= {} if plan.edited == plan.exported else {f"{plan.name}, edited": plan.edited}
            if project.add_scenarios(plans):
                self.warned.emit("\n".join(f"⚠ {note}" for note in plan.notes))
                self.added.emit()

        self.offered.emit(source.name, plan.edits, add, partial(self.wanted_alone.emit, source))

    def _add_prices(self, project: OpenProject, source: Source, settings: dict[str, Any]) -> None:
        document = project.document

        def accept(preview: Preview) -> None:
            assert isinstance(preview, PricePreview)
            edits = with_price_file(document.draft, project.store.cache, preview, source)
            document.edit(edits, "adding of a proposal")
            self.added.emit()

        if has_room_for_a_proposal(document.draft):
            self._review(source, settings, accept, "prices", document.project)
        else:
            self.warned.emit(f"⚠ A plan holds at most {MAX_PROPOSALS} proposals. Remove one first.")
