"""Keeps a copy of unsaved work in the user's profile, for recovery after a crash."""

import json
import secrets
import shutil
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from renewdesk.api.projects.storing import open_project, save_project
from renewdesk.api.run.run_cache import RunCache
from renewdesk.files.disk.saving import replacing
from renewdesk.files.projects.project import NamedScenario, Project
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.recovery import EDITS, PORTFOLIO, autosave_folder, lock_of
from renewdesk.ui.project.result_store import ResultStore

_PAUSE_MS = 1000


def _sources(draft: Draft) -> list[str]:
    proposals = value_at(draft, SETTINGS.proposals) or []
    return [str({**given, "name": None}) for given in proposals if "file" in given]


class Autosave(QObject):
    """The portfolio is written once; the scenarios, which are small, after every pause."""

    def __init__(self, store: ResultStore, unsaved: Callable[[], bool]) -> None:
        super().__init__(store)
        self.store, self._unsaved = store, unsaved
        self.folder = autosave_folder() / secrets.token_hex(6)
        self._lock = lock_of(self.folder)
        self._written: object = None
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self.save)
        store.document.changed.connect(self.soon)

    def soon(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def save(self) -> None:
        store, folder = self.store, self.folder
        if not self._unsaved():
            self.discard()
            return
        try:
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        except OSError:
            store.status_message.emit("Autosave is off: your profile folder cannot be written to.")
            return
        self._lock.tryLock(0)
        project, path = store.document.project, store.document.path
        kept = dict(store.cache.histories), dict(store.cache.tables), dict(store.cache.kept_fits)
        # An undo can bring back a proposal whose prices the last copy had no use for.
        named = {source for scenario in project.scenarios for source in _sources(scenario.draft)}
        held = {store.cache.held_plan(scenario.draft) for scenario in project.scenarios}
        tables = project.table, *kept, held, set(store.cache.kept_models), named, project.monitoring

        def work(progress: Progress) -> None:
            edits = {
                "name": path.name if path else project.table.file_name,
                "path": str(path or ""),
                "revision": store.document.revisions.get(path, "") if path else "",
                "current": project.current,
                "scenarios": [asdict(scenario) for scenario in project.scenarios],
            }
            with replacing(folder / EDITS) as temporary:
                temporary.write_text(json.dumps(edits, default=str), encoding="utf-8")
            if self._written != tables:
                save_project(folder / PORTFOLIO, project, store.cache, {}, progress)
                self._written = tables

        def failed(error: InputError) -> None:
            store.status_message.emit(f"Autosave failed. {error}")

        store.runner.submit(Job("autosave", work, lambda _: None, failed, saves=True))

    def take_over(self, folder: Path) -> None:
        """Continues autosaving in the folder that the work was recovered from."""
        self.folder, self._lock = folder, lock_of(folder)
        self.save()

    def discard(self) -> None:
        self._timer.stop()
        self.store.runner.drop("autosave")
        self._lock.unlock()
        self._written = None
        shutil.rmtree(self.folder, ignore_errors=True)


def recover(folder: Path, progress: Progress) -> tuple[Project, RunCache, Path | None, str]:
    """The work, and the path and revision of the project file that it started from."""
    project, cache, _, _ = open_project(folder / PORTFOLIO, progress)
    edits = json.loads((folder / EDITS).read_text(encoding="utf-8"))
    scenarios = tuple(NamedScenario(**scenario) for scenario in edits["scenarios"])
    project = replace(project, scenarios=scenarios, current=edits["current"])
    path = Path(edits["path"]) if edits["path"] else None
    return project, cache, path, edits.get("revision", "")
