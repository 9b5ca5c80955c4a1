"""Which project is open: opening a file or the example, recovering, and leaving."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from renewdesk.api.editing.edits import first_draft
from renewdesk.api.projects.importing import Preview, Purpose
from renewdesk.api.projects.kept_models import with_estimates_kept
from renewdesk.api.projects.matching import Expected
from renewdesk.api.projects.reopening import Reopened, reopen, solve_as_exported
from renewdesk.api.projects.storing import example_project, new_project, open_project
from renewdesk.api.projects.workbook_plans import with_edits_amending
from renewdesk.api.run.run_cache import RunCache, Solved
from renewdesk.files.exported.sheets import is_export
from renewdesk.files.projects.project import Project
from renewdesk.files.projects.project_file import is_project, revision_of
from renewdesk.files.reading import Source, open_source
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress, stage
from renewdesk.model.wording import first_few
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job, Runner
from renewdesk.ui.desktop.preferences import Preferences
from renewdesk.ui.project.amending import is_held
from renewdesk.ui.project.applying import apply_to_extract
from renewdesk.ui.project.autosave import recover
from renewdesk.ui.project.import_review import ImportReview
from renewdesk.ui.project.open_project import OpenProject
from renewdesk.ui.project.plan_files import PlanFiles
from renewdesk.ui.project.recovery import Leftover

_STILL_HELD = (
    "⚠ A held plan keeps its prices only if the policies and their current premiums are the same. "
    "Otherwise, Issues offers to optimise it again around its amendments."
)
_CURVES_KEPT = (
    "✓ The estimated curves stay as they were. To estimate them from this extract, press "
    "'The portfolio' in the Demand step."
)
_Opened: TypeAlias = tuple[Project, RunCache, dict[int, Solved], list[str]]


class ProjectFiles(QObject):
    opened = Signal(object, bool)  # The OpenProject, and whether it is fresh from an import.
    closing = Signal()
    warned = Signal(str)
    applied = Signal()  # An extract was priced, or rejected.
    # The file's name, its edits, what takes them, and what opens it on its own unless it is open.
    found_edits = Signal(str, object, object, object)

    def __init__(self, dialog_parent: QWidget, runner: Runner, review: ImportReview) -> None:
        super().__init__(dialog_parent)
        self._parent, self._runner, self._review = dialog_parent, runner, review
        self.open: OpenProject | None = None
        self.plans = PlanFiles(dialog_parent, runner, review)
        self.plans.warned.connect(self.warned)
        self.plans.offered.connect(self.found_edits)
        self.plans.wanted_alone.connect(lambda source: self._open_source(source, exported=True))

    def may_leave(self, then: Callable[[], object]) -> bool:
        """Whether the project may be left now. If it is saved first, `then` runs afterwards."""
        if stopping := self._runner.writing:
            question = (
                "A file is still being written. Stop that, and leave any earlier copy as it is?"
            )
            if dialogs.decide(self._parent, question, "Stop writing") is None:
                return False
        answer: str | None = "Don't save"
        if self.open is not None and self.open.unsaved:
            answer = dialogs.decide(
                self._parent, "Save your changes as a project?", "Save", "Don't save"
            )
        if answer == "Save" and self.open is not None:
            self.open.save(then=then)
        elif answer is not None and stopping:
            self._runner.drop_all("write")
        return answer == "Don't save"

    def choose_file(self) -> None:
        path = dialogs.open_path(self._parent, "Open a portfolio or a project", dialogs.ANYTHING)
        if path is not None:
            self.open_file(path)

    def open_file(self, path: Path) -> None:
        if path.suffix.lower() == ".toml" and self.open is not None:
            self.open.import_scenario(path)
        elif not is_project(path):
            self._open_table(path)
        elif self.may_leave(partial(self.open_file, path)):
            self._open_project(path)

    def _open_project(self, path: Path) -> None:
        def read_project(progress: Progress) -> tuple[str, _Opened]:
            revision = ""  # Taken first, so that a save in between shows as a change.
            with suppress(OSError):
                revision = revision_of(path)
            return revision, open_project(path, progress)

        def opened(answer: tuple[str, _Opened]) -> None:
            revision, (project, cache, results, notes) = answer
            Preferences().remember(path)
            self.start(project, path, cache, results).document.revisions[path] = revision
            self.warned.emit("\n".join(f"⚠ {note}" for note in notes))

        self._runner.submit(Job("import", read_project, opened, label="Opening"))

    def _open_table(self, path: Path) -> None:
        """It is read before any question, since a workbook may join the open project."""

        def read(progress: Progress) -> tuple[Source, bool]:
            source = open_source(path, progress)
            return source, is_export(source)

        def choose(answer: tuple[Source, bool]) -> None:
            source, exported = answer
            if exported and self.open is not None:
                self.plans.offer(self.open, source)
            else:
                self._open_source(source, exported)

        self._runner.submit(Job("import", read, choose, label="Reading"))

    def _open_source(self, source: Source, exported: bool) -> None:
        if self.may_leave(partial(self._open_source, source, exported)):
            (self._reopen if exported else self._import)(source)

    def _import(self, source: Source) -> None:
        def accept(preview: Preview) -> None:
            Preferences().remember(source.path)
            draft = first_draft(preview.settings)
            self.start(new_project(preview.reading.table, source.path, draft), imported=True)

        self._review(source, {}, accept, "portfolio")

    def _reopen(self, source: Source) -> None:
        def work(progress: Progress) -> tuple[Reopened, dict[int, Solved]]:
            reopened = reopen(source, stage(progress, 0.0, 0.7))
            with suppress(InputError):  # The project shows it, where it can be corrected.
                solved = solve_as_exported(reopened, stage(progress, 0.7, 1.0))
                return reopened, {reopened.project.current: solved}
            return reopened, {}

        def opened(answer: tuple[Reopened, dict[int, Solved]]) -> None:
            reopened, results = answer
            Preferences().remember(source.path)
            project = self.start(reopened.project, None, reopened.cache, results)
            self.warned.emit("\n".join(f"⚠ {note}" for note in reopened.notes))
            if reopened.edits:
                take = partial(self._take_edits, project, reopened, source.name)
                self.found_edits.emit(source.name, reopened.edits, take, None)

        def failed(error: InputError) -> None:
            listed = first_few([str(fault) for fault in error.faults], 6, "\n")
            question = f"'{source.name}' cannot be opened as it was exported.\n\n{listed}"
            if dialogs.decide(self._parent, question, "Read it as a plain portfolio"):
                self._import(source)

        self._runner.submit(Job("import", work, opened, failed, "Opening the workbook"))

    def _take_edits(self, project: OpenProject, reopened: Reopened, file_name: str) -> None:
        draft = project.document.draft

        def done(answer: tuple[Draft, list[str]]) -> None:
            taken, notes = answer
            if project.document.draft is not draft:  # It was edited meanwhile.
                self._take_edits(project, reopened, file_name)
                return
            sections = SETTINGS.hold, SETTINGS.overrides, SETTINGS.tariff, SETTINGS.covers
            edits = {section: value_at(taken, section) for section in sections}
            project.store.edit_and_solve(edits, "taking of the edits")
            if notes:
                self.warned.emit("\n".join(f"⚠ {note}" for note in notes))

        work = partial(with_edits_amending, draft, reopened, file_name)
        self._runner.submit(Job("project edits", work, done, label="Taking the edits"))

    def open_example(self, name: str) -> None:
        if self.may_leave(partial(self.open_example, name)):
            work = partial(example_project, name)
            self._runner.submit(Job("import", work, self.start, label="Opening the example"))

    def recover(self, leftover: Leftover) -> None:
        def recovered(answer: tuple[Project, RunCache, Path | None, str]) -> None:
            project, cache, path, revision = answer
            opened = self.start(project, path, cache)
            if path is not None:
                opened.document.revisions[path] = revision
            opened.mark_recovered(leftover.folder)

        work = partial(recover, leftover.folder)
        self._runner.submit(Job("import", work, recovered, label="Recovering"))

    def reload(self, project: OpenProject, ask: bool) -> None:
        document = project.document
        source: Path | None = Path(document.project.source)
        if ask:
            source = dialogs.open_path(self._parent, "Reload the portfolio", dialogs.TABLES, source)
        if source is not None:
            self._reload(project, source, ask)

    def _reload(self, project: OpenProject, path: Path, ask: bool) -> None:
        document = project.document
        before, cache = document.project, project.store.cache

        def work(_: Progress) -> tuple[Project, Expected]:
            kept = with_estimates_kept(before, cache)
            return kept, Expected.of(kept if ask else before)

        def accept(kept: Project, given: Mapping[str, Any], preview: Preview) -> None:
            table, settings = preview.reading.table, preview.settings
            same = (table.sha256, table.sheet) == (before.table.sha256, before.table.sheet)
            document.replace_portfolio(
                before if same else kept, table, str(path.absolute()), given, settings
            )
            notes = [_CURVES_KEPT] * (kept != before)
            notes += [_STILL_HELD] * any(is_held(plan.draft) for plan in before.scenarios)
            self.warned.emit("" if same else "\n".join(notes))

        def review(answer: tuple[Project, Expected]) -> None:
            kept, expected = answer
            if document.project is not before:  # Accepting would undo an edit made meanwhile.
                self._reload(project, path, ask)
                return
            given = (kept if ask else before).scenario.draft["portfolio"]
            purpose: Purpose = "reload" if ask else "review"
            self._review(path, given, partial(accept, kept, given), purpose, expected)

        self._runner.submit(Job("import", work, review, label="Reading"))

    def apply(self, project: OpenProject) -> None:
        """Prices another extract by the result on show."""
        apply_to_extract(
            self._parent, project.store, self._review, self.warned.emit, self.applied.emit
        )

    def start(
        self,
        project: Project,
        path: Path | None = None,
        cache: RunCache | None = None,
        results: Mapping[int, Solved] | None = None,
        imported: bool = False,
    ) -> OpenProject:
        self.close_project()
        self.open = OpenProject(
            self._parent, self._runner, project, path, cache or RunCache(), results or {}
        )
        self.open.warned.connect(self.warned)
        self.opened.emit(self.open, imported)
        self.open.store.review()
        return self.open

    def close_project(self) -> None:
        self.closing.emit()
        if self.open is not None:
            self.open.close()
        self.open = None
