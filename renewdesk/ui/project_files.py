"""Opens portfolios and projects, and ties every menu command to what it does."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QTimer

from renewdesk.api.edits import first_draft
from renewdesk.api.importing import Preview
from renewdesk.api.loading import load_portfolio
from renewdesk.api.projects import open_project
from renewdesk.api.run_cache import RunCache, Solved
from renewdesk.bundled import bundled
from renewdesk.files.project import NamedScenario, Project
from renewdesk.files.project_file import is_project
from renewdesk.files.reading import Source, open_source
from renewdesk.files.scenario_file import read_draft
from renewdesk.model.progress import Progress
from renewdesk.model.table import Table
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui import dialogs
from renewdesk.ui.autosave import recover
from renewdesk.ui.import_preview import ImportPreview
from renewdesk.ui.jobs import Job
from renewdesk.ui.manual import show_manual
from renewdesk.ui.open_project import OpenProject
from renewdesk.ui.preferences import Preferences
from renewdesk.ui.recovery import Leftover
from renewdesk.ui.theme import apply_theme
from renewdesk.ui.widgets.basics import finish_typing
from renewdesk.ui.workspace import Workspace
from renewdesk.version import __version__

if TYPE_CHECKING:
    from renewdesk.ui.main_window import MainWindow


def _new_project(table: Table, source: Path, draft: Draft) -> Project:
    return Project(table, str(source.absolute()), (NamedScenario(1, "Base", draft),), 1)


class ProjectFiles:
    def __init__(self, window: "MainWindow") -> None:
        self.window, self.runner = window, window.runner
        self.open: OpenProject | None = None
        self.workspace: Workspace | None = None
        self.preview: ImportPreview | None = None
        on_project: dict[str, Callable[[OpenProject], object]] = {
            "save": lambda project: project.save(),
            "save as": lambda project: project.save(ask=True),
            "export": lambda project: project.export(".xlsx"),
            "export pdf": lambda project: project.export(".pdf"),
            "undo": lambda project: project.document.steps.undo(),
            "redo": lambda project: project.document.steps.redo(),
            "solve": lambda project: project.store.solve(),
            "duplicate": OpenProject.duplicate,
            "rename": OpenProject.rename,
            "delete": lambda project: project.document.delete_scenario(),
            "import scenario": OpenProject.import_scenario,
            "export scenario": OpenProject.export_scenario,
            "reload": partial(self._reload, ask=True),
            "review import": partial(self._reload, ask=False),
        }
        self.commands: dict[str, Callable[[], object]] = {
            **{
                name: partial(self._on_project, name, action) for name, action in on_project.items()
            },
            **{
                f"theme {theme}": partial(self._set_theme, theme)
                for theme in ("system", "light", "dark")
            },
            "open": self._choose_file,
            "example": partial(self.open_example, "motor"),
            "manual": partial(show_manual, window),
            "about": lambda: dialogs.inform(window, _ABOUT),
        }

    def _on_project(self, name: str, action: Callable[[OpenProject], object]) -> None:
        finish_typing()
        if self.preview is not None and not name.startswith("save"):
            # The project is out of sight, so a change to it would pass unnoticed.
            self.window.tell("Finish or cancel this import first.")
        elif self.open is not None:
            action(self.open)

    def _leave(self, then: Callable[[], object]) -> bool:
        """Whether the project may be left now. If it is saved first, `then` runs afterwards."""
        finish_typing()
        if self.runner.writing:
            question = (
                "A file is still being written. Stop that, and leave any earlier copy as it is?"
            )
            if dialogs.decide(self.window, question, "Stop writing") is None:
                return False
        if self.open is None or not self.open.unsaved:
            return True
        answer = dialogs.decide(
            self.window, "Save your changes as a project?", "Save", "Don't save"
        )
        if answer == "Save":
            self.open.save(then=then)
        return answer == "Don't save"

    def may_close(self) -> bool:
        return self._leave(self.window.close)

    def _choose_file(self) -> None:
        path = dialogs.open_path(self.window, "Open a portfolio or a project", dialogs.ANYTHING)
        if path is not None:
            self.open_file(path)

    def open_file(self, path: Path) -> None:
        if path.suffix.lower() == ".toml" and self.open is not None:
            self.open.import_scenario(path)
            return
        if not self._leave(partial(self.open_file, path)):
            return

        def opened(answer: tuple[Project, RunCache, dict[int, Solved], list[str]]) -> None:
            Preferences().remember(path)
            self.start(answer[0], path, answer[1], answer[2])
            self.window.tell("\n".join(f"⚠ {note}" for note in answer[3]))

        def accept(preview: Preview) -> None:
            Preferences().remember(path)
            draft = first_draft(preview.settings)
            self.start(_new_project(preview.reading.table, path, draft), panel="Renewal")

        if is_project(path):
            self.runner.submit(Job("import", partial(open_project, path), opened, label="Opening"))
        else:
            self._import(path, {}, accept)

    def open_example(self, name: str) -> None:
        path = bundled("examples", f"{name}.xlsx")

        def work(progress: Progress) -> Project:
            draft = read_draft(path.with_suffix(".toml"))
            return _new_project(load_portfolio(path, parse_scenario(draft), progress), path, draft)

        if self._leave(partial(self.open_example, name)):
            self.runner.submit(Job("import", work, self.start, label="Opening the example"))

    def recover(self, leftover: Leftover) -> None:
        def recovered(answer: tuple[Project, RunCache, Path | None]) -> None:
            project = self.start(answer[0], answer[2], answer[1])
            project.saved = None
            project.autosave.take_over(leftover.folder)
            project.follow()

        self.runner.submit(
            Job("import", partial(recover, leftover.folder), recovered, label="Recovering")
        )

    def _reload(self, project: OpenProject, ask: bool) -> None:
        source: Path | None = Path(project.document.project.source)
        if ask:
            source = dialogs.open_path(self.window, "Reload the portfolio", dialogs.TABLES, source)
        if (path := source) is None:
            return

        def accept(preview: Preview) -> None:
            project.document.replace_portfolio(
                preview.reading.table, str(path.absolute()), preview.settings
            )

        self._import(path, project.document.get(SETTINGS.portfolio), accept)

    def choose_history(self, take: Callable[[Table, dict[str, Any]], None]) -> None:
        path = dialogs.open_path(self.window, "Open past offers", dialogs.TABLES)

        def accept(preview: Preview) -> None:
            take(preview.reading.table, {"history": str(path), **preview.settings})

        if path is not None:
            self._import(path, {}, accept, with_roles=False)

    def _import(
        self,
        path: Path,
        settings: Mapping[str, Any],
        accept: Callable[[Preview], None],
        with_roles: bool = True,
    ) -> None:
        def accepted(preview: Preview) -> None:
            self._close_preview()
            accept(preview)

        def opened(source: Source) -> None:
            self._close_preview()
            given = {
                key: value
                for key, value in settings.items()
                if key != "sheet" or value in [s.name for s in source.sheets]
            }
            self.preview = ImportPreview(
                self.runner, source, given, accepted, self._close_preview, with_roles
            )
            self.window.show_page(self.preview)

        self.runner.submit(Job("import", partial(open_source, path), opened, label="Reading"))

    def _close_preview(self) -> None:
        if self.preview is not None:
            self.runner.drop("import")
            self.window.drop_page(self.preview)
            self.preview = None
            self.window.pages.setCurrentIndex(self.window.pages.count() - 1)

    def start(
        self,
        project: Project,
        path: Path | None = None,
        cache: RunCache | None = None,
        results: Mapping[int, Solved] | None = None,
        panel: str = "Limits",
    ) -> OpenProject:
        self.close_project()
        self.open = OpenProject(self.window, project, path, cache or RunCache(), results or {})
        self.window.menus.enable(with_project=True)
        self._lay_out(self.open, panel, "Overview")
        self.open.store.review()
        return self.open

    def _lay_out(self, project: OpenProject, panel: str, view: str) -> None:
        if self.workspace is not None:
            self.runner.drop_all("project")
            self.window.drop_page(self.workspace)
        self.workspace = workspace = Workspace(project.store, self.commands, self.choose_history)
        workspace.live.clicked.connect(lambda on: Preferences().set("live", "yes" if on else "no"))
        if self.preview is None:
            self.window.show_page(workspace)
        else:
            self.window.pages.addWidget(workspace)

        def open_panel() -> None:
            workspace.inputs.open(panel)
            QTimer.singleShot(2, workspace, partial(workspace.results.open, view))

        # In turns of their own, so that the window stays responsive.
        QTimer.singleShot(2, workspace, open_panel)

    def _set_theme(self, choice: str) -> None:
        finish_typing()
        Preferences().set("theme", choice)
        apply_theme(choice)
        if self.open is not None and self.workspace is not None:
            self._lay_out(self.open, self.workspace.inputs.title, self.workspace.results.title)

    def close_project(self) -> None:
        self._close_preview()
        if self.workspace is not None:
            self.window.drop_page(self.workspace)
        if self.open is not None:
            self.open.close()
        self.open = self.workspace = None


_ABOUT = (
    f"RenewDesk {__version__}\n\nRenewal pricing after Bai, Hashorva, Ratovomirija and Tamraz, "
    "'Some mathematical aspects of price optimisation' (2016).\n\nIt uses Qt under the LGPL, "
    "version 3, and never touches the network."
)
