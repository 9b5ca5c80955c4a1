"""One open project: the commands on its plans, its exports and its saving."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.api.editing.calculated_columns import shared_with, table_names
from renewdesk.api.inputs.further_tables import with_tables
from renewdesk.api.projects.storing import imported_draft, save_project
from renewdesk.api.run.exporting import export_applied, export_pdf, export_template, export_workbook
from renewdesk.api.run.run_cache import RunCache, Solved
from renewdesk.files.projects.project import Project
from renewdesk.files.projects.project_file import MAX_SCENARIOS, SUFFIX, ChangedMeanwhile
from renewdesk.files.scenario_file import write_draft
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job, Runner
from renewdesk.ui.desktop.preferences import Preferences
from renewdesk.ui.project.autosave import Autosave
from renewdesk.ui.project.calculating import Calculator
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.document import Document
from renewdesk.ui.project.handing_over import write_hand_off
from renewdesk.ui.project.result_store import ResultStore


def _tables_lacking(imported: Draft, draft: Draft) -> Edits:
    paths = (SETTINGS.tables[name] for name in table_names(imported))
    return {path: value_at(imported, path) for path in paths if value_at(draft, path) is None}


class OpenProject(QObject):
    changed = Signal()  # Its edits, its result, or whether it is saved.
    warned = Signal(str)

    def __init__(
        self,
        dialog_parent: QWidget,
        runner: Runner,
        project: Project,
        path: Path | None,
        cache: RunCache,
        results: Mapping[int, Solved],
    ) -> None:
        super().__init__(dialog_parent)
        self._parent, self._runner = dialog_parent, runner
        self.document = Document(project, path, self)
        Calculator(self.document, runner)  # Before the store, so that columns come before a solve.
        self.store = ResultStore(self.document, runner, cache, results)
        self.store.live = Preferences().get("live", "yes") == "yes"
        self.saved: Project | None = project
        self.autosave = Autosave(self.store, lambda: self.unsaved)
        self.store.state_changed.connect(self.changed)
        self.document.steps.indexChanged.connect(self.changed)

    @property
    def unsaved(self) -> bool:
        saved, now = self.saved, self.document.project
        return saved is None or replace(saved, current=now.current, source=now.source) != now

    def mark_recovered(self, folder: Path) -> None:
        """Marks the work as recovered from this autosave folder, and so as not saved."""
        self.saved = None
        self.autosave.take_over(folder)
        self.changed.emit()

    def add_scenarios(self, drafts: Mapping[str, Draft], table: Table | None = None) -> bool:
        """Adds them by name, as one step to undo. Returns whether there was room.

        `table` is the portfolio with any further tables that they bring.
        """
        document = self.document
        if len(document.project.scenarios) + len(drafts) > MAX_SCENARIOS:
            self.warned.emit(f"⚠ A project holds at most {MAX_SCENARIOS} plans. Delete one first.")
            return False
        document.begin_gesture()
        for name, draft in drafts.items():
            if table is not None and table is not document.project.table:
                document.edit_data(partial(_tables_lacking, draft), "adding of a plan", table)
            document.add_scenario(name, draft)
        document.end_gesture()
        return True

    def duplicate(self) -> None:
        self.add_scenarios({self.document.next_name(): self.document.draft})

    def rename(self) -> None:
        name = dialogs.ask_name(
            self._parent, "Rename the plan", self.document.project.scenario.name
        )
        if name is not None:
            self.document.rename_scenario(name)

    def import_scenario(self, path: Path | None = None) -> None:
        chosen = path or dialogs.open_path(
            self._parent, "Add a plan from a scenario file", dialogs.SCENARIOS
        )
        if chosen is None:
            return

        project = self.document.project

        def work(progress: Progress) -> tuple[Draft, list[str], Table]:
            beside = project.scenario.draft
            draft, notes = imported_draft(chosen, beside, project.table)
            draft = edited(draft, shared_with(beside, draft))
            table = with_tables(
                project.table, partial_scenario(draft), Path(project.source), progress
            )
            return draft, notes, table

        def done(answer: tuple[Draft, list[str], Table]) -> None:
            draft, notes, table = answer
            if self.document.project.table is not project.table:  # It was changed meanwhile.
                self.import_scenario(chosen)
                return
            self.warned.emit("\n".join(f"⚠ {note}" for note in notes))
            self.add_scenarios({chosen.stem: draft}, table)

        self._runner.submit(Job("project scenario", work, done, label="Reading"))

    def _write(
        self,
        kind: str,
        path: Path,
        work: Callable[[Progress], None],
        again: Callable[[], None],
        then: Callable[[], None] | None = None,
        on_conflict: Callable[[InputError], None] | None = None,
    ) -> None:
        def done(_: None) -> None:
            if then is not None:
                then()
            self.store.status_message.emit(f"Saved {path}")

        def failed(error: InputError) -> None:
            if on_conflict is not None and isinstance(error, ChangedMeanwhile):
                on_conflict(error)
            elif dialogs.decide(self._parent, str(error), "Choose another name…"):
                QTimer.singleShot(0, self, again)

        stopped = partial(self.store.status_message.emit, f"Stopped writing {path.name}")
        label, saves = f"Writing {path.name}", kind == "project"
        self._runner.submit(
            Job(f"write {kind} {path}", work, done, failed, label, stopped, saves=saves)
        )

    def _suggested(self, suffix: str) -> str:
        project = self.document.project
        return f"{Path(project.table.file_name).stem} - {project.scenario.name}{suffix}"

    def export_scenario(self) -> None:
        path = dialogs.save_path(
            self._parent,
            "Save the plan as a scenario file",
            f"{self.document.project.scenario.name}.toml",
        )
        draft, inputs = self.document.draft, self.document.inputs
        if path is not None:
            self._write(
                "scenario", path, lambda _: write_draft(path, draft, inputs), self.export_scenario
            )

    def export_template(self) -> None:
        path = dialogs.save_path(self._parent, "Save a tariff template", "tariff.xlsx")
        project, inputs = self.document.project, self.document.inputs
        draft = ChosenCover.of(self.document).alone

        def work(_: Progress) -> None:
            assert path is not None
            scenario = partial_scenario(draft, SETTINGS.tariff)
            export_template(path, project.table, scenario, inputs)

        if path is not None:
            self._write("template", path, work, self.export_template)

    def export(self, suffix: str) -> None:
        result, name, inputs = (
            self.store.exportable,
            self.document.project.scenario.name,
            self.document.inputs,
        )
        if result is None:
            self.warned.emit(
                "⚠ Only a result that is up to date and meets its limits can be exported."
            )
            return
        others = {
            other: compared
            for other, compared in self.store.current_results().items()
            if other != name
        }
        path = dialogs.save_path(self._parent, "Export", self._suggested(suffix))
        if path is None:
            return

        frontiers = self.store.frontiers_for_the_pack(result)
        write = export_workbook if suffix == ".xlsx" else export_pdf
        mapped = self.store.map_for_the_pack(result)
        work = partial(
            write, path, name, result, others, inputs, frontiers=frontiers, frontier_map=mapped
        )
        self._write("pack", path, work, lambda: self.export(suffix))

    def hand_over(self) -> None:
        if (result := self.store.exportable) is not None:
            priced = Priced.of_result(self.document.project.scenario.name, result)
            name = self._suggested(" - hand-off")
            write_hand_off(self._parent, self.store, priced, name, self.warned.emit)

    def hand_over_extract(self) -> None:
        if (extract := self.store.shown_extract) is not None:
            name = f"{Path(extract.source).stem} - hand-off"
            write_hand_off(self._parent, self.store, extract.priced, name, self.warned.emit)

    def export_extract(self) -> None:
        if (extract := self.store.shown_extract) is None:
            return
        name = f"{Path(extract.source).stem} - priced.xlsx"
        if (path := dialogs.save_path(self._parent, "Export", name)) is not None:
            work = partial(export_applied, path, extract.applied, self.document.inputs)
            self._write("extract", path, work, self.export_extract)

    def save(self, ask: bool = False, then: Callable[[], object] | None = None) -> None:
        document = self.document
        path = None if ask else document.path
        name = (
            document.path.name
            if document.path
            else f"{Path(document.table.file_name).stem}{SUFFIX}"
        )
        self._save_to(path or dialogs.save_path(self._parent, "Save the project", name), then)

    def _save_to(
        self, path: Path | None, then: Callable[[], object] | None, overwrite: bool = False
    ) -> None:
        if path is None:
            return
        document, cache = self.document, self.store.cache
        project, results, revisions = document.project, dict(self.store.results), document.revisions

        def work(progress: Progress) -> None:
            # Noted here: a save that the next one supersedes may still have reached the file.
            expected = None if overwrite else revisions.get(path)
            revisions[path] = save_project(path, project, cache, results, progress, expected)

        def on_conflict(error: InputError) -> None:
            answer = dialogs.decide(self._parent, str(error), "Save a copy…", "Replace it")
            if answer == "Replace it":
                self._save_to(path, then, overwrite=True)
            elif answer is not None:
                name = f"{path.stem} (copy){SUFFIX}"
                self._save_to(dialogs.save_path(self._parent, "Save a copy", name), then)

        def saved() -> None:
            self.saved, document.path = project, path
            Preferences().remember(path)
            self.autosave.save()
            self.changed.emit()
            if then is not None:
                QTimer.singleShot(0, self._parent, then)

        self._write(
            "project", path, work, lambda: self.save(ask=True, then=then), saved, on_conflict
        )

    def close(self) -> None:
        self._runner.drop_all_but_writes()
        self.document.read_log.close()
        self.store.close()
        self.document.steps.blockSignals(True)
        self.autosave.discard()
        self.deleteLater()
