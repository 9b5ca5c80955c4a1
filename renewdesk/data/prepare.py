"""The one place where a table as read is prepared for a scenario.

The steps always run in the same order: renaming columns and levels, the calculated columns, the
filter `only`, and the bands. The functions here differ in how many of the steps they apply.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace

from renewdesk.data.calculated.calculation import Calculation, calculation
from renewdesk.data.recipe import Recipe, needs
from renewdesk.data.steps import as_named, name_in_file, renamed, selected, with_bands
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import PORTFOLIO, Table, find_name, value_label
from renewdesk.scenario.criteria import values_of
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario

__all__ = [
    "calculation_faults",
    "extract_table",
    "history_table",
    "name_in_file",
    "named_for_draft",
    "named_table",
    "prepared_table",
    "previewed_rows",
    "priced_rows",
    "with_absent_levels",
    "with_other_bands",
]


def _calculation(
    table: Table,
    name: Callable[[Table], Table],
    recipe: Recipe,
    progress: Progress,
    wait: bool = True,
) -> Calculation:
    whole = table.related.get(PORTFOLIO) if recipe.formulas else None
    return calculation(name(table), None if whole is None else name(whole), recipe, progress, wait)


def _for_scenario(table: Table, scenario: Scenario, progress: Progress) -> Calculation:
    made = _calculation(table, lambda t: as_named(t, scenario), Recipe.of(scenario), progress)
    if made.faults:
        raise InputError(made.faults)
    return made


def named_table(table: Table, scenario: Scenario, progress: Progress = silent) -> Table:
    """Every row, under the scenario's names, with its calculated columns.

    A row for which a formula fails has an error cell.
    """
    return _for_scenario(table, scenario, progress).table


def priced_rows(table: Table, scenario: Scenario, progress: Progress = silent) -> Table:
    """The rows that the scenario prices, without bands. No formula may fail in them."""
    made = _for_scenario(table, scenario, progress)
    rows = _selected(made.table, scenario, made)
    if faults := made.row_faults(rows):
        raise InputError(faults)
    return rows


def _selected(named: Table, scenario: Scenario, made: Calculation) -> Table:
    try:
        return selected(named, scenario)
    except InputError:
        # The filter may have met a formula's error cells, and those are one fault.
        if faults := made.row_faults(
            named, needs(scenario, scenario.portfolio.only or ()).calculated
        ):
            raise InputError(faults) from None
        raise


def prepared_table(
    table: Table, scenario: Scenario, notes: list[str] | None = None, progress: Progress = silent
) -> Table:
    """The rows that the scenario prices, with their bands. Notes on bands are added to `notes`."""
    return with_bands(priced_rows(table, scenario, progress), scenario.bands, notes)


def history_table(offers: Table, scenario: Scenario, needed: Collection[str]) -> Table:
    """Adds to renamed past offers every band that can be built. Only a `needed` band may raise."""
    for name, band in scenario.bands.items():
        with nullcontext() if find_name(name, needed) is not None else suppress(InputError):
            offers = with_bands(offers, {name: band})
    return offers


def extract_table(
    table: Table, scenario: Scenario, spellings_apart: Sequence[str], dashes_apart: Sequence[str]
) -> Table:
    """Every row of an extract, with a decision's names and its distinctions between levels."""
    roles = scenario.portfolio
    if (whole := table.related.get(PORTFOLIO)) is not None:
        whole = extract_table(whole, scenario, spellings_apart, dashes_apart)
        table = replace(table, related={**table.related, PORTFOLIO: whole})

    def in_file(names: Sequence[str]) -> list[str]:
        found = (table.find(name_in_file(name, roles.columns, table.names)) for name in names)
        return [column.name for column in found if column]

    return renamed(
        table.with_spellings_apart(in_file(spellings_apart), in_file(dashes_apart)), roles
    )


def named_for_draft(
    table: Table, draft: Draft, wait: bool = True, progress: Progress = silent
) -> Table:
    """As `named_table`, without whatever names and formulas are invalid.

    Without `wait` nothing is calculated, and it has only the columns that are already cached.
    """
    return _for_draft(table, draft, progress, wait).table


def calculation_faults(table: Table, draft: Draft, progress: Progress = silent) -> list[Fault]:
    """What is wrong with any formula. Rows that the draft's `only` leaves out do not count."""
    made = _for_draft(table, draft, progress, wait=True)
    rows = made.table
    if only := value_at(draft, SETTINGS.portfolio.only):
        bands = value_at(draft, SETTINGS.bands) or {}
        with suppress(InputError):
            given = {"portfolio": {"premium": "", "only": only}, "bands": bands}
            rows = selected(rows, parse_scenario(given))
    return [*made.faults, *made.row_faults(rows, every_table=True)]


def _for_draft(table: Table, draft: Draft, progress: Progress, wait: bool) -> Calculation:
    recipe = Recipe.of_draft(draft)
    return _calculation(table, lambda t: _renamed_for_draft(t, draft), recipe, progress, wait)


def _renamed_for_draft(table: Table, draft: Draft) -> Table:
    keys = SETTINGS.portfolio.columns, SETTINGS.portfolio.levels
    given = {str(key.key[-1]): value_at(draft, key) for key in keys}
    if any(given.values()):
        with suppress(InputError):
            return renamed(table, parse_scenario({"portfolio": given | {"premium": ""}}).portfolio)
    return table


def previewed_rows(table: Table, scenario: Scenario) -> Table:
    """As `priced_rows`, or every row where the filter needs bands that the scenario lacks.

    A formula that cannot be calculated is left out.
    """
    recipe = Recipe.of(scenario)
    named = _calculation(table, lambda t: as_named(t, scenario), recipe, silent).table
    with suppress(InputError):
        return selected(named, scenario)
    return named


def with_other_bands(prepared: Table, before: Scenario, after: Scenario) -> Table:
    """A prepared table for a scenario that differs only in its bands."""
    changed = {name: band for name, band in after.bands.items() if before.bands.get(name) != band}
    kept = tuple(column for column in prepared.columns if column.name not in changed)
    return with_bands(replace(prepared, columns=kept), changed)


def with_absent_levels(table: Table, scenario: Scenario) -> Table:
    """Adds the levels that the scenario's filters name but no row has."""
    columns = list(table.columns)
    for name, criterion in (pair for where in scenario.wheres for pair in where.items()):
        if (at := find_name(name, table.names)) is not None and values_of(criterion):
            column, levels = columns[at], columns[at].levels
            if absent := [value_label(v) for v in values_of(criterion) if levels.find(v) is None]:
                coded = levels if column.codes is None else column
                columns[at] = replace(column, codes=coded.codes, labels=(*coded.labels, *absent))
    return replace(table, columns=tuple(columns))
