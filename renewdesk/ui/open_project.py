"""One open project in the window: its workspace, its scenario commands, and its saving."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from renewdesk.analysis.exhibit import Figure
from renewdesk.analysis.pack import build_pack
from renewdesk.api.exporting import export_workbook
from renewdesk.api.projects import save_project
from renewdesk.api.run_cache import RunCache, Solved
from renewdesk.files.project import Project
from renewdesk.files.project_file import MOST_SCENARIOS, SUFFIX
from renewdesk.files.saving import replacing
from renewdesk.files.scenario_file import read_draft, write_draft
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress, stage
from renewdesk.report.pdf import write_pdf
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui import dialogs
from renewdesk.ui.autosave import Autosave
from renewdesk.ui.document import Document
from renewdesk.ui.jobs import Job
from renewdesk.ui.numbers import shown
from renewdesk.ui.preferences import Preferences
from renewdesk.ui.result_store import ResultStore

if TYPE_CHECKING:
    from renewdesk.ui.main_window import MainWindow


class OpenProject(QObject):
    def __init__(
        self,
        window: "MainWindow",
        project: Project,
        path: Path | None,
        cache: RunCache,
        results: Mapping[int, Solved],
    ) -> None:
        super().__init__(window)
        self.window = window
        self.document = Document(project, path, self)
        self.store = ResultStore(self.document, window.runner, cache, results)
        self.store.live = Preferences().get("live", "yes") == "yes"
        self.saved: Project | None = project
        self.autosave = Autosave(self.store, lambda: self.unsaved)
        self.store.said.connect(window.status.setText)
        self.store.state_changed.connect(self.follow)
        self.document.steps.indexChanged.connect(self.follow)

    @property
    def unsaved(self) -> bool:
        saved, now = self.saved, self.document.project
        return saved is None or (saved.table, saved.scenarios) != (now.table, now.scenarios)

    def follow(self) -> None:
        """Brings the title, the menus and the status bar up to date."""
        document, window, actions = self.document, self.window, self.window.menus.actions
        name = document.path.name if document.path else document.table.file_name
        window.setWindowTitle(f"{name}{' (not saved)' if self.unsaved else ''} – RenewDesk")
        window.status.setText(
            f"{document.table.file_name}  ·  {shown(Figure(len(document.table), 'count'))} rows"
        )
        steps, count = document.steps, len(document.project.scenarios)
        for command, possible, text in (
            ("undo", steps.canUndo(), steps.undoText()),
            ("redo", steps.canRedo(), steps.redoText()),
        ):
            actions[command].setEnabled(possible)
            actions[command].setText(f"&{command.capitalize()} {text}".strip())
        for command in ("export", "export pdf"):
            actions[command].setEnabled(self.store.exportable is not None)
        actions["delete"].setEnabled(count > 1)

    def add_scenario(self, name: str, draft: Draft) -> None:
        if len(self.document.project.scenarios) >= MOST_SCENARIOS:
            self.window.tell(
                f"⚠ A project holds at most {MOST_SCENARIOS} scenarios. Delete one first."
            )
        else:
            self.document.add_scenario(name, draft)

    def duplicate(self) -> None:
        self.add_scenario(f"{self.document.project.scenario.name} copy", self.document.draft)

    def rename(self) -> None:
        name = dialogs.ask_name(
            self.window, "Rename the scenario", self.document.project.scenario.name
        )
        if name is not None:
            self.document.rename_scenario(name)

    def import_scenario(self, path: Path | None = None) -> None:
        chosen = path or dialogs.open_path(self.window, "Import a scenario", dialogs.SCENARIOS)
        if chosen is None:
            return

        def work(_: Progress) -> Draft:
            draft = read_draft(chosen)
            parse_scenario(draft)
            return draft

        def done(draft: Draft) -> None:
            # The portfolio is already read, in one way for all scenarios.
            reading = {key: self.document.get(SETTINGS.portfolio[key]) for key in ("sheet", "read")}
            differs = any(
                draft["portfolio"].get(key) not in (None, value) for key, value in reading.items()
            )
            draft["portfolio"] = {
                k: v for k, v in (draft["portfolio"] | reading).items() if v is not None
            }
            self.add_scenario(
                chosen.stem, {key: section for key, section in draft.items() if key != "format"}
            )
            if differs:
                self.window.tell(
                    f"⚠ {chosen.name} names another sheet or way of reading. The portfolio "
                    "stays as it was read; change that with File > Reload portfolio."
                )

        self.window.runner.submit(Job("project scenario", work, done, label="Reading"))

    def _inputs(self) -> tuple[Path, ...]:
        scenarios = self.document.project.scenarios
        histories = (
            value_at(scenario.draft, SETTINGS.renewal.estimate.history) for scenario in scenarios
        )
        return Path(self.document.project.source), *(
            Path(history) for history in histories if history
        )

    def _write(
        self,
        kind: str,
        path: Path,
        work: Callable[[Progress], None],
        again: Callable[[], None],
        then: Callable[[], None] | None = None,
    ) -> None:
        def done(_: None) -> None:
            if then is not None:
                then()
            self.window.status.setText(f"Saved {path}")

        def failed(error: InputError) -> None:
            if dialogs.decide(self.window, str(error), "Choose another name…"):
                QTimer.singleShot(0, self, again)

        self.window.runner.submit(
            Job(f"write {kind} {path}", work, done, failed, f"Writing {path.name}")
        )

    def _suggested(self, suffix: str) -> str:
        project = self.document.project
        return f"{Path(project.table.file_name).stem} - {project.scenario.name}{suffix}"

    def export_scenario(self) -> None:
        path = dialogs.save_path(
            self.window, "Export the scenario", f"{self.document.project.scenario.name}.toml"
        )
        draft, inputs = self.document.draft, self._inputs()
        if path is not None:
            self._write(
                "scenario", path, lambda _: write_draft(path, draft, inputs), self.export_scenario
            )

    def export(self, suffix: str) -> None:
        result, name, inputs = (
            self.store.exportable,
            self.document.project.scenario.name,
            self._inputs(),
        )
        if result is None:
            self.window.tell(
                "⚠ Only a result that is up to date and meets its limits can be exported."
            )
            return
        others = {
            other: compared
            for other, compared in self.store.current_results().items()
            if other != name
        }
        path = dialogs.save_path(self.window, "Export", self._suggested(suffix))
        if path is None:
            return

        def work(progress: Progress) -> None:
            if suffix == ".xlsx":
                export_workbook(path, name, result, others, inputs, progress)
                return
            pack = build_pack(name, result, others, stage(progress, 0.0, 0.7))
            with replacing(path, protected=inputs) as temporary:
                write_pdf(temporary, pack, stage(progress, 0.7, 1.0))

        self._write("pack", path, work, lambda: self.export(suffix))

    def save(self, ask: bool = False, then: Callable[[], object] | None = None) -> None:
        document, store = self.document, self.store
        path = None if ask else document.path
        name = (
            document.path.name
            if document.path
            else f"{Path(document.table.file_name).stem}{SUFFIX}"
        )
        path = path or dialogs.save_path(self.window, "Save the project", name)
        if path is None:
            return
        project, histories, results = (
            document.project,
            dict(store.cache.histories),
            dict(store.results),
        )

        def saved() -> None:
            self.saved, document.path = project, path
            Preferences().remember(path)
            self.autosave.save()
            self.follow()
            if then is not None:
                QTimer.singleShot(0, self.window, then)

        self._write(
            "project",
            path,
            lambda progress: save_project(path, project, histories, results, progress),
            lambda: self.save(ask=True, then=then),
            saved,
        )

    def close(self) -> None:
        self.window.runner.drop_all()
        self.store.close()
        self.document.steps.blockSignals(True)
        self.autosave.discard()
        self.deleteLater()
