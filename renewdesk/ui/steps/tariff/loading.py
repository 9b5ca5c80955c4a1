"""Loads today's tariff from a file or the clipboard. The preview opens only if it is ambiguous."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from renewdesk.api.editing.edits import tariff_in_use
from renewdesk.api.inputs.tariff_sheets import (
    Corrections,
    SheetTariff,
    loading_edits,
    read_sheets,
    searched,
    sheet_of,
)
from renewdesk.files.reading import Grid, Source, open_source
from renewdesk.files.tariffs.reading import TariffReading
from renewdesk.files.tariffs.sheet import Sheet
from renewdesk.model.progress import Progress
from renewdesk.scenario.drafts import Draft, edited
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.tariff.sheet_preview import TariffPreview

ALL_SHEETS = "[All sheets]"  # No sheet's name has square brackets.
_TITLE, _JOB = "Load today's tariff", "project tariff sheet"
_Sheets = Callable[[list[str], Progress], Sequence[Sheet]]  # It may add notes to the list.


class TariffLoader:
    def __init__(
        self, parent: QWidget, store: ResultStore, loaded: Callable[[list[str]], None]
    ) -> None:
        """`loaded` is given the notes on a tariff once that is in the document."""
        self._parent, self._loaded = parent, loaded
        self._runner, self._document = store.runner, ChosenCover.of(store.document)
        self._last: tuple[_Sheets, str | None, Corrections] | None = None
        self._document.chosen.connect(self._forget)

    def _forget(self) -> None:
        """What was read for one cover must not land in another."""
        self._last = None
        self._runner.drop(_JOB)

    @property
    def can_review(self) -> bool:
        return self._last is not None

    def load(self) -> None:
        if (path := dialogs.open_path(self._parent, _TITLE, dialogs.TABLES)) is not None:
            self._runner.submit(
                Job(_JOB, partial(open_source, path), self._opened, label="Reading")
            )

    def paste(self, grid: Grid) -> None:
        self._search(lambda _notes, _progress: [sheet_of(grid)], None)

    def review(self) -> None:
        """Opens the preview of what was last loaded."""
        if self._last is not None:
            self._search(*self._last)

    def _opened(self, source: Source) -> None:
        names = [sheet.name for sheet in source.sheets]
        if len(names) > 1:
            name = dialogs.choose(self._parent, _TITLE, "Sheet", [*names, ALL_SHEETS])
            if name is None:
                return
            visible = [sheet.name for sheet in source.sheets if sheet.visible] or names
            names = visible if name == ALL_SHEETS else [name]
        self._search(partial(read_sheets, source, names), None)

    def _with_tariff(self) -> Draft:
        draft = self._document.alone
        return edited(draft, tariff_in_use(draft, self._document.table))

    def _search(
        self, sheets: _Sheets, column: str | None, review: Corrections | None = None
    ) -> None:
        table, draft = self._document.document.project.table, self._with_tariff()

        def work(progress: Progress) -> tuple[SheetTariff, TariffReading]:
            notes: list[str] = []
            tariff = searched(sheets(notes, progress), table, draft, column, progress)
            tariff.found.notes.extend(notes)
            return tariff, tariff.read(Corrections())[1]

        def take(reading: TariffReading, corrections: Corrections) -> None:
            self._last = sheets, column, corrections
            current = self._with_tariff()
            edits = {SETTINGS.tariff: current["tariff"]} | loading_edits(current, reading)
            self._document.edit(edits, "loading of a tariff")
            self._loaded(list(dict.fromkeys(reading.notes)))

        def done(answer: tuple[SheetTariff, TariffReading]) -> None:
            tariff, reading = answer
            if tariff.found.columns and column is None and review is None:
                headers = list(dict.fromkeys(tariff.found.columns))
                if chosen := dialogs.choose(
                    self._parent, _TITLE, "Which column holds it?", headers
                ):
                    self._search(sheets, chosen)
            elif review is not None or tariff.found.faults or reading.faults:
                corrections = review or Corrections()
                TariffPreview(self._parent, self._runner, tariff, corrections, take).open()
            else:
                take(reading, Corrections())

        self._runner.submit(Job(_JOB, work, done, label="Reading"))
