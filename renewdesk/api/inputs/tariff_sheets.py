"""Today's tariff from sheets: read outright for a batch run, or previewed for the window."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from renewdesk.api.editing.edits import without_tables
from renewdesk.data.prepare import named_for_draft, priced_rows
from renewdesk.files.reading import Grid, Source, read_grid
from renewdesk.files.tariffs.covers import in_place
from renewdesk.files.tariffs.factors import Factors
from renewdesk.files.tariffs.labels import AMOUNT_LABELS, amount_key
from renewdesk.files.tariffs.reading import TariffReading, read_parts
from renewdesk.files.tariffs.search import formula_on, search, unread_notes
from renewdesk.files.tariffs.selected_cells import pointed_part
from renewdesk.files.tariffs.sheet import MAX_CELLS, Findings, Part, Sheet
from renewdesk.model.errors import Fault, InputError, setting_error, suggest
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import (
    CROSS,
    MAX_COEFFICIENTS,
    Meaning,
    TariffCells,
    TariffSettings,
)

_TARIFF = SETTINGS.tariff
_MAX_ROWS = 2 * MAX_COEFFICIENTS  # A longer sheet among several holds data, not a tariff.
_LOADED = ("base", "fee", "min_premium", "max_premium", "formula", "coefficients", "multipliers")


def sheet_of(grid: Grid) -> Sheet:
    if grid.height * grid.width > MAX_CELLS:
        message = "The sheet is too large to be a tariff."
        raise InputError(Fault(message, "Choose another sheet.", grid.place))
    return Sheet(grid)


def read_sheets(
    source: Source, names: Sequence[str], notes: list[str], progress: Progress = silent
) -> list[Sheet]:
    """Among several sheets, one that is too large to be a tariff is skipped with a note."""
    sheets, known = [], [sheet.name for sheet in source.sheets]
    for at, name in enumerate(names):
        if find_name(name, known) is None:
            message = f"'{source.name}' has no sheet '{name}'."
            raise setting_error("tariff.sheet", message, suggest(name, known))
        grid = read_grid(
            source, name or None, stage(progress, at / len(names), (at + 1) / len(names))
        )
        if len(names) > 1 and (grid.height > _MAX_ROWS or grid.height * grid.width > MAX_CELLS):
            notes.append(f"Sheet '{name}' is too large to be a tariff, and is not read.")
        else:
            sheets.append(sheet_of(grid))
    if not sheets:
        message = f"Every sheet of '{source.name}' is too large to be a tariff."
        raise InputError(Fault(message, "Choose another file."))
    return sheets


def known_factors(table: Table | None, draft: Draft) -> Factors:
    """`table` is the portfolio as read. Faults in the draft are left for solving to report."""
    if table is None:
        return Factors()
    used = [[name] for name in value_at(draft, _TARIFF.factors) or []]
    used += value_at(draft, _TARIFF.interactions) or []
    with suppress(InputError):
        scenario = partial_scenario(draft)
        return Factors(priced_rows(table, scenario), scenario.bands, used)
    return Factors(named_for_draft(table, draft), {}, used)


def read_tariff(
    sheets: Sequence[Sheet],
    factors: Factors,
    tariff: TariffSettings,
    shared: Mapping[str, Meaning] | None = None,
) -> TariffReading:
    """With `cells`, only those are read. Any ambiguity is an error.

    `shared` are further meanings, of tables that these sheets need not have.
    """
    formula = tariff.formula or (None if tariff.cells else formula_on(sheets))
    if tariff.cells:
        placed = (c.model_copy(update={"sheet": c.sheet or tariff.sheet}) for c in tariff.cells)
        found = Findings([pointed_part(sheets, cells) for cells in placed])
    else:
        found = search(sheets, factors, tariff.column, formula is not None)
        found.parts = list(in_place(found.parts, found.notes))
    reading = read_parts(found.parts, factors, {**(shared or {}), **tariff.meanings}, formula)
    if found.faults or reading.faults:
        raise InputError([*found.faults, *reading.faults])
    for name in tariff.meanings:
        if find_name(name, reading.meanings) is None:
            message = f"The tariff's file has no table '{name}'."
            raise setting_error("tariff.meanings", message, suggest(name, reading.meanings))
    return replace(reading, notes=[*found.notes, *unread_notes(found.unread), *reading.notes])


@dataclass(frozen=True)
class Corrections:
    """The user's corrections in the preview, by the name of a table or an amount."""

    cells: Mapping[str, TariffCells] = field(default_factory=dict)
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    left_out: frozenset[str] = frozenset()


@dataclass(frozen=True)
class SheetTariff:
    """Sheets, and what a search found on them."""

    sheets: Sequence[Sheet]
    factors: Factors
    found: Findings
    formula: str | None

    def read(self, corrections: Corrections) -> tuple[list[Part], TariffReading]:
        """Selected cells replace what was found in them, or under the same name."""
        pointed, faults = [], list[Fault]()
        for cells in corrections.cells.values():
            try:
                pointed.append(pointed_part(self.sheets, cells))
            except InputError as error:
                faults += error.faults
        taken = {(part.sheet, *entry[1:]) for part in pointed for entry in part.entries}
        replaced = {*corrections.cells, *corrections.left_out}
        parts = [
            part
            for part in self.found.parts
            if part.name not in replaced
            and not any((part.sheet, *entry[1:]) in taken for entry in part.entries)
        ]
        parts += pointed
        reading = read_parts(parts, self.factors, corrections.meanings, self.formula)
        # The search's faults for a cell no longer apply once the user has selected that cell.
        selected = {(sheet.grid.place, sheet.grid.address(*at)) for sheet, *at in taken}
        open_faults = [
            fault
            for fault in self.found.faults
            if (fault.sheet, fault.cell) not in selected and (fault.cell or not pointed)
        ]
        notes = [f"Not read. {replace(fault, fix='')}" for fault in open_faults]
        notes += unread_notes([f for f in self.found.unread if (f.sheet, f.cell) not in selected])
        notes += self.found.notes
        return parts, replace(
            reading, notes=[*notes, *reading.notes], faults=[*faults, *reading.faults]
        )


def searched(
    sheets: Sequence[Sheet],
    table: Table,
    draft: Draft,
    column: str | None = None,
    progress: Progress = silent,
) -> SheetTariff:
    """Parts take the portfolio's spelling, so that the preview has one name for each."""
    factors = known_factors(table, draft)
    formula = formula_on(sheets) or value_at(draft, _TARIFF.formula)
    found = search(sheets, factors, column, formula is not None, progress)
    for at, part in enumerate(found.parts):
        if part.is_table:
            names = tuple(factors.named(name) or name for name in part.names)
            found.parts[at] = replace(part, names=names)
        elif formula is None and (key := amount_key(part.name)) is not None:
            found.parts[at] = replace(part, names=(AMOUNT_LABELS[key],))
    return SheetTariff(sheets, factors, found, formula)


def loading_edits(draft: Draft, reading: TariffReading) -> Edits:
    """Replaces today's tariff, and drops the rules of the tables that are gone."""
    read, formula = dict(reading.keys), value_at(draft, _TARIFF.formula)
    # A sheet of values alone belongs to the existing formula.
    if formula and "coefficients" in read:
        read.setdefault("formula", formula)
    edits: Edits = {}
    if "formula" not in read:
        named = {
            *(value_at(draft, _TARIFF.factors) or []),
            *map(CROSS.join, value_at(draft, _TARIFF.interactions) or []),
            *(value_at(draft, _TARIFF.multipliers) or {}),
        }
        gone = {name for name in named if find_name(name, read.get("multipliers", {})) is None}
        edits = without_tables(draft, gone)
    edits |= {SETTINGS.bands[name]: band.model_dump() for name, band in reading.bands.items()}
    return edits | {_TARIFF[key]: value for key, value in (dict.fromkeys(_LOADED) | read).items()}
