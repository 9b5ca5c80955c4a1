"""The open project's further tables: adding one from a file, reading it again, and removing it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from renewdesk.api.editing.calculated_columns import is_frozen, table_names, users_of
from renewdesk.api.projects.importing import Preview, Purpose
from renewdesk.files.reading import Source, open_source
from renewdesk.model.capacity import MAX_TABLES
from renewdesk.model.tables.table import PORTFOLIO
from renewdesk.model.wording import first_few
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.import_review import ImportReview, NewTable
from renewdesk.ui.project.result_store import ResultStore

_READING = ("sheet", "read")
_FROZEN = (
    "⚠ '{}' cannot be changed here: a workbook holds its calculated columns as exported values. "
    "Open the project, or first reload the raw portfolio on Data."
)


class TableFiles:
    def __init__(
        self,
        dialog_parent: QWidget,
        store: ResultStore,
        review: ImportReview,
        warn: Callable[[str], None],
    ) -> None:
        self._parent, self._store, self._document = dialog_parent, store, store.document
        self._review, self._warn = review, warn

    def file_of(self, name: str) -> Path:
        given = None if name == PORTFOLIO else self._document.get(SETTINGS.tables[name].file)
        return Path(given or self._document.project.source)

    def _reading(self, name: str) -> dict[str, Any]:
        path = SETTINGS.portfolio if name == PORTFOLIO else SETTINGS.tables[name]
        return {k: v for k, v in (self._document.get(path) or {}).items() if k in _READING}

    def refuses(self, table: str, column: str | None = None) -> bool:
        """Whether a table, or its calculated column, has to stay as it is. If so, it says why."""
        frozen = is_frozen(self._document.project.table, self._document.draft, table, column)
        if frozen:
            self._warn(_FROZEN.format(column or table))
        return frozen

    def add(self, then: Callable[[str], object]) -> None:
        """`then` gets the new table's name."""
        document = self._document
        names = table_names(document.draft)
        if len(names) >= MAX_TABLES:
            self._warn(f"⚠ A project holds at most {MAX_TABLES} further tables. Remove one first.")
            return
        title, start = "Add a table, from this workbook or another file", self.file_of(PORTFOLIO)
        if (path := dialogs.open_path(self._parent, title, dialogs.TABLES, start.parent)) is None:
            return
        new = NewTable(document.project.table, names)
        in_file = [name for name in (PORTFOLIO, *names) if self.file_of(name) == path.absolute()]
        tables = {PORTFOLIO: new.portfolio, **new.portfolio.related}
        used = {tables[name].sheet for name in in_file if name in tables}

        def accept(preview: Preview) -> None:
            self._take(new.name, path, "adding of a table", preview)
            then(new.name)

        def opened(source: Source) -> None:
            free = [s.name for s in source.sheets if s.visible and s.name not in used]
            given = {"sheet": free[0]} if used and free and not source.is_text else {}
            self._review(source, given, accept, "table", new)

        self._store.runner.submit(
            Job("import", partial(open_source, path), opened, label="Reading")
        )

    def reload(self, name: str, ask: bool) -> None:
        if self.refuses(name):
            return
        path: Path | None = self.file_of(name)
        if ask:
            path = dialogs.open_path(self._parent, f"Reload '{name}'", dialogs.TABLES, path)
        if path is not None:
            purpose: Purpose = "table again" if ask else "table review"
            accept = partial(self._take, name, path, "reload of a table")
            self._review(path, self._reading(name), accept, purpose)

    def _take(self, name: str, path: Path, text: str, preview: Preview) -> None:
        document, section = self._document, SETTINGS.tables[name]
        own = path.absolute() == self.file_of(PORTFOLIO)
        place: dict[str, Any] = {"file": None if own else str(path.absolute())}
        place |= {key: preview.settings.get(key) for key in _READING}

        def edits(draft: Draft) -> Edits:
            settings = (value_at(draft, section) or {}) | place
            return {section: {key: value for key, value in settings.items() if value is not None}}

        portfolio = document.project.table
        related = {**portfolio.related, name: preview.reading.table}
        document.edit_data(edits, text, replace(portfolio, related=related))

    def remove(self, name: str) -> None:
        if self.refuses(name):
            return
        document, estimated_from = self._document, SETTINGS.renewal.estimate.table
        users = [f"'{column}'" for column in users_of(document.draft, name)]
        users += ["the estimate of the curves"] if document.get(estimated_from) == name else []
        question = f"The table '{name}' is used by {first_few(users, 5, ', ')}."
        if users and not dialogs.decide(self._parent, question, "Remove it anyway"):
            return

        def edits(draft: Draft) -> Edits:
            return {SETTINGS.tables: _without(value_at(draft, SETTINGS.tables) or {}, name) or None}

        portfolio = document.project.table
        table = replace(portfolio, related=_without(portfolio.related, name))
        document.edit_data(edits, "removal of a table", table)

    def choose_newer(self, name: str) -> None:
        """For the next extracts that are priced. The project's own table stays."""
        title = f"A newer file of '{name}'"
        if (path := dialogs.open_path(self._parent, title, dialogs.TABLES)) is None:
            return

        def accept(preview: Preview) -> None:
            self._store.newer_tables[name] = preview.reading.table
            self._store.state_changed.emit()

        reading = self._reading(name)
        # A newer file has more rows than a range given for the old one.
        reading["read"] = _without(reading.get("read", {}), "range")
        self._review(path, reading, accept, "newer table")


def _without(entries: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if key != name}
