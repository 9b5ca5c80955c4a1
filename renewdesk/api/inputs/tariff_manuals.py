"""Each cover's tariff from a rate manual."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from renewdesk.api.inputs.tariff_sheets import known_factors, loading_edits, read_tariff
from renewdesk.files.tariffs.covers import CoverSheet, sheet_of_cover
from renewdesk.files.tariffs.factors import Factors
from renewdesk.files.tariffs.reading import TariffReading
from renewdesk.files.tariffs.search import formula_on
from renewdesk.files.tariffs.sheet import Sheet, quoted
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import Table
from renewdesk.scenario.covers import in_cover
from renewdesk.scenario.drafts import Draft, Edits, edited
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import Meaning, TariffSettings


class CoverReader:
    """Reads one cover after another, so that they share the bands that a manual cuts alike."""

    def __init__(self, table: Table | None, draft: Draft) -> None:
        """`table` is the portfolio as read."""
        sections = {key: draft.get(key) for key in ("tariff", "covers")}
        self.scenario = parse_scenario({"portfolio": {"premium": ""}} | sections)
        self.names = [cover.name for cover in self.scenario.covers]
        known = known_factors(table, draft)
        self._table, self._bands = known.table, known.bands
        self.notes: list[str] = []

    def sheets_of(self, at: int, sheets: Sequence[Sheet], by_column: bool) -> list[Sheet] | None:
        """The cover's parts of them. None if they name no cover at all."""
        given = self.names[at], self.names, by_column, self.notes
        views = [sheet_of_cover(sheet, *given) for sheet in sheets]
        if not any(views):
            return None
        pairs = zip(sheets, views, strict=True)
        if others := [s.grid.sheet for s, view in pairs if not view and s.grid.counts.any()]:
            self.notes.append(f"These sheets name no cover, and are not read: {quoted(others)}.")
        return [view for view in views if isinstance(view, Sheet)]

    def _factors(self, at: int, tariff: TariffSettings) -> Factors:
        """Of the cover's buyers, since a manual need not rate the others."""
        table = self._table
        premium = table.find(self.scenario.covers[at].premium) if table is not None else None
        if table is not None and premium is not None and (premium.numbers > 0).any():
            table = table.take(np.flatnonzero(premium.numbers > 0))
        used = [*([name] for name in tariff.factors), *tariff.interactions]
        return Factors(table, self._bands, used)

    def read(
        self,
        at: int,
        sheets: Sequence[Sheet],
        tariff: TariffSettings,
        shared: Mapping[str, Meaning],
    ) -> TariffReading:
        """`shared` are the meanings of tables that any cover may have."""
        header = next((s.header for s in sheets if isinstance(s, CoverSheet) and s.header), None)
        tariff = tariff.model_copy(update={"column": header or tariff.column})
        with in_cover(self.scenario, at):
            reading = read_tariff(sheets, self._factors(at, tariff), tariff, shared)
        self._bands |= reading.bands
        self.notes += [f"Cover '{self.names[at]}': {note}" for note in reading.notes]
        return reading

    def no_cover_named(self, place: str) -> Fault:
        message = f"No sheet or column is named like a cover ({quoted(self.names)})."
        fix = "Rename them so, add a column 'Cover', or load each cover's tariff on its own."
        return Fault(message, fix, place, setting="tariff.file")


@dataclass(frozen=True)
class Manual:
    """What a rate manual holds for a draft's covers."""

    readings: Mapping[str, TariffReading] = field(default_factory=dict)  # By cover.
    edits: Edits = field(default_factory=dict)  # They replace those covers' tariffs of today.
    notes: Sequence[str] = ()
    faults: Sequence[Fault] = ()  # A cover with one has no reading, and no edit.


def read_manual(
    sheets: Sequence[Sheet],
    table: Table,
    draft: Draft,
    column: str | None = None,
    only: int | None = None,
    progress: Progress = silent,
) -> Manual:
    """Finds each cover by its sheet, its column of values or its rows, and gives it a tariff.

    `column` is the header of the values. With `only`, the position of a cover, just that one is
    read, and the sheets need not name it.
    """
    reader = CoverReader(table, draft)
    readings, edits, faults = dict[str, TariffReading](), Edits(), list[Fault]()
    for at in range(len(reader.names)) if only is None else [only]:
        progress(at / len(reader.names), "Reading the tariff")
        cover, own = reader.scenario.covers[at], reader.sheets_of(at, sheets, column is None)
        if own is None and only is None and reader.names[1:]:
            return Manual(faults=[reader.no_cover_named(sheets[0].grid.file_name)])
        if own == []:
            reader.notes.append(f"Nothing was found for the cover '{cover.name}'.")
            continue
        own, given = own or list(sheets), cover.tariff or TariffSettings()
        keys = {"column": column, "formula": formula_on(own) or given.formula}
        try:
            reading = reader.read(at, own, given.model_copy(update=keys), {})
        except InputError as error:
            faults += error.faults
            continue
        plain = {"tariff": draft["covers"][at].get("tariff") or {}}
        loaded = edited(plain, loading_edits(plain, reading))
        edits |= {SETTINGS.bands[name]: band for name, band in loaded.get("bands", {}).items()}
        edits[SETTINGS.covers[at].tariff] = loaded["tariff"]
        readings[cover.name] = reading
    return Manual(readings, edits, list(dict.fromkeys(reader.notes)), faults)
