"""Loads today's tariffs of all covers from one rate manual."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from renewdesk.api.editing.cover_list import cover_names
from renewdesk.api.inputs.tariff_manuals import Manual, read_manual
from renewdesk.api.inputs.tariff_sheets import read_sheets, searched, sheet_of
from renewdesk.files.reading import Source, open_source
from renewdesk.files.tariffs.sheet import Sheet
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import find_name
from renewdesk.model.wording import first_few
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.clipboard import copied_cells
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.forms.form import Form
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import button, holder, named, note, row
from renewdesk.ui.widgets.faults import in_words

_TITLE, _JOB = "Load today's tariffs", "project rate manual"
_HINT = "A rate manual may have a sheet or a column for each cover, named like it."
_ALONE = "To point at its cells, choose that cover and load it alone."
_MAX_LINES = 4
_Sheets = Callable[[list[str], Progress], Sequence[Sheet]]  # It may add notes to the list.


class ManualForm(Form):
    def __init__(self, store: ResultStore, save_template: Callable[[], object]) -> None:
        super().__init__(store.document)
        self._runner, self._document = store.runner, store.document
        self._message = named(note(_HINT), "manual message")
        load = button("Load…", self._load, name="load manual")
        paste = button("Paste", self._paste, name="paste manual")
        template = button("Save a template…", save_template, name="manual template")
        self.heading("Today's tariffs")
        self.add(holder(row(load, paste, template, None)))
        self.add(self._message)

    def _load(self) -> None:
        if (path := dialogs.open_path(self, _TITLE, dialogs.TABLES)) is not None:
            self._runner.submit(
                Job(_JOB, partial(open_source, path), self._opened, self._fail, "Reading")
            )

    def _opened(self, source: Source) -> None:
        names = [sheet.name for sheet in source.sheets if sheet.visible]
        self._read(partial(read_sheets, source, names or [s.name for s in source.sheets]))

    def _paste(self) -> None:
        try:
            grid = copied_cells()
        except InputError as error:
            self._fail(error)
        else:
            self._read(lambda _notes, _progress: [sheet_of(grid)])

    def _fail(self, error: InputError) -> None:
        self._message.show_text(f"⚠ Nothing was loaded. {in_words(error.faults[0])}", "bad")

    def _read(self, sheets: _Sheets, column: str | None = None) -> None:
        table, draft = self._document.project.table, self._document.draft

        def work(progress: Progress) -> tuple[Manual, list[str]]:
            notes: list[str] = []
            read = sheets(notes, progress)
            manual = read_manual(read, table, draft, column, None, progress)
            headers = [] if column else searched(read, table, draft).found.columns
            if any(find_name(name, headers) is not None for name in cover_names(draft)):
                headers = []  # Each cover has its own.
            return replace(manual, notes=[*notes, *manual.notes]), list(dict.fromkeys(headers))

        def done(answer: tuple[Manual, list[str]]) -> None:
            manual, headers = answer
            if self._document.draft is not draft:  # It was edited meanwhile.
                self._read(sheets, column)
            elif not headers:
                self._take(manual)
            elif chosen := dialogs.choose(self, _TITLE, "Which column holds them?", headers):
                self._read(sheets, chosen)

        self._runner.submit(Job(_JOB, work, done, self._fail, "Reading"))

    def _take(self, manual: Manual) -> None:
        self._document.edit(manual.edits, "loading of the tariffs")
        loaded = (
            f"Loaded: {', '.join(manual.readings)}." if manual.readings else "Nothing was loaded."
        )
        faults = [f"⚠ {in_words(fault)}" for fault in manual.faults]
        advice = [_ALONE] if faults and manual.readings else []
        lines = first_few([*faults, *manual.notes], _MAX_LINES, "\n")
        text = "\n".join(filter(None, [loaded, lines, *advice]))
        self._message.show_text(text, "bad" if faults else "faint")
