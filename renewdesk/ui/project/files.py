"""Which project is open: opening a portfolio, a project or the example, recovering, and leaving."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from renewdesk.api.edits import first_draft
from renewdesk.api.importing import Preview
from renewdesk.api.projects import example_project, new_project, open_project
from renewdesk.api.run_cache import RunCache, Solved
from renewdesk.files.project import Project
from renewdesk.files.project_file import is_project
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui import dialogs
from renewdesk.ui.jobs import Job, Runner
from renewdesk.ui.preferences import Preferences
from renewdesk.ui.project.autosave import recover
from renewdesk.ui.project.open_project import OpenProject
from renewdesk.ui.project.recovery import Leftover

# Shows how a file is read under these `[portfolio]` settings, and calls back if that is accepted.
ImportReview: TypeAlias = Callable[[Path, Mapping[str, Any], Callable[[Preview], None]], None]


class ProjectFiles(QObject):
    opened = Signal(object, bool)  # The OpenProject, and whether it is fresh from an import.
    closing = Signal()
    warned = Signal(str)

    def __init__(self, dialog_parent: QWidget, runner: Runner, review: ImportReview) -> None:
        super().__init__(dialog_parent)
        self._parent, self._runner, self._review = dialog_parent, runner, review
        self.open: OpenProject | None = None

    def may_leave(self, then: Callable[[], object]) -> bool:
        """Whether the project may be left now. If it is saved first, `then` runs afterwards."""
        if self._runner.writing:
            question = (
                "A file is still being written. Stop that, and leave any earlier copy as it is?"
            )
            if dialogs.decide(self._parent, question, "Stop writing") is None:
                return False
        if self.open is None or not self.open.unsaved:
            return True
        answer = dialogs.decide(
            self._parent, "Save your changes as a project?", "Save", "Don't save"
        )
        if answer == "Save":
            self.open.save(then=then)
        return answer == "Don't save"

    def choose_file(self) -> None:
        path = dialogs.open_path(self._parent, "Open a portfolio or a project", dialogs.ANYTHING)
        if path is not None:
            self.open_file(path)

    def open_file(self, path: Path) -> None:
        if path.suffix.lower() == ".toml" and self.open is not None:
            self.open.import_scenario(path)
            return
        if not self.may_leave(partial(self.open_file, path)):
            return

        def opened(answer: tuple[Project, RunCache, dict[int, Solved], list[str]]) -> None:
            project, cache, results, notes = answer
            Preferences().remember(path)
            self.start(project, path, cache, results)
            self.warned.emit("\n".join(f"⚠ {note}" for note in notes))

        def accept(preview: Preview) -> None:
            Preferences().remember(path)
            draft = first_draft(preview.settings)
            self.start(new_project(preview.reading.table, path, draft), imported=True)

        if is_project(path):
            self._runner.submit(Job("import", partial(open_project, path), opened, label="Opening"))
        else:
            self._review(path, {}, accept)

    def open_example(self, name: str) -> None:
        if self.may_leave(partial(self.open_example, name)):
            work = partial(example_project, name)
            self._runner.submit(Job("import", work, self.start, label="Opening the example"))

    def recover(self, leftover: Leftover) -> None:
        def recovered(answer: tuple[Project, RunCache, Path | None]) -> None:
            project, cache, path = answer
            self.start(project, path, cache).go_on_in(leftover.folder)

        work = partial(recover, leftover.folder)
        self._runner.submit(Job("import", work, recovered, label="Recovering"))

    def reload(self, project: OpenProject, ask: bool) -> None:
        document = project.document
        source: Path | None = Path(document.project.source)
        if ask:
            source = dialogs.open_path(self._parent, "Reload the portfolio", dialogs.TABLES, source)
        if (path := source) is None:
            return

        def accept(preview: Preview) -> None:
            document.replace_portfolio(
                preview.reading.table, str(path.absolute()), preview.settings
            )

        self._review(path, document.get(SETTINGS.portfolio), accept)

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
