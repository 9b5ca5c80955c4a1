"""The one place where a table as read is prepared for a scenario.

The steps always run in the same order: renaming columns and levels, then the filter `only`, then
the bands. The functions here differ in how many of the steps they apply.
"""

from collections.abc import Collection, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace

from renewdesk.data.steps import as_named, name_in_file, renamed, selected, with_bands
from renewdesk.model.errors import InputError
from renewdesk.model.tables.table import Table, find_name, value_label
from renewdesk.scenario.criteria import values_of
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario

__all__ = [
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


def named_table(table: Table, scenario: Scenario) -> Table:
    """Every row, under the scenario's names."""
    return as_named(table, scenario)


def priced_rows(table: Table, scenario: Scenario) -> Table:
    """The rows that the scenario prices, with the file's own columns only."""
    return selected(as_named(table, scenario), scenario)


def prepared_table(table: Table, scenario: Scenario, notes: list[str] | None = None) -> Table:
    """The rows that the scenario prices, with their bands. Notes on bands are added to `notes`."""
    return with_bands(priced_rows(table, scenario), scenario.bands, notes)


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

    def in_file(names: Sequence[str]) -> list[str]:
        found = (table.find(name_in_file(name, roles.columns, table.names)) for name in names)
        return [column.name for column in found if column]

    return renamed(
        table.with_spellings_apart(in_file(spellings_apart), in_file(dashes_apart)), roles
    )


def named_for_draft(table: Table, draft: Draft) -> Table:
    """As `named_table`; or as it was read, if the draft's names are invalid."""
    keys = SETTINGS.portfolio.columns, SETTINGS.portfolio.levels
    given = {str(key.key[-1]): value_at(draft, key) for key in keys}
    if any(given.values()):
        with suppress(InputError):
            return renamed(table, parse_scenario({"portfolio": given | {"premium": ""}}).portfolio)
    return table


def previewed_rows(table: Table, scenario: Scenario) -> Table:
    """As `priced_rows`, or every row where the filter needs bands that the scenario lacks."""
    named = as_named(table, scenario)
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
