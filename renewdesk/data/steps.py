"""The steps that prepare a table: renaming, filtering rows, and adding bands.

Only `prepare` calls them, so that they run in one order everywhere.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from renewdesk.data.bands import band_column
from renewdesk.data.filters import matching
from renewdesk.data.gaps import gaps_note, numbers_with_gaps
from renewdesk.model.errors import setting_error, suggest
from renewdesk.model.id_notes import with_repeats_among
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import exact_fold, spelling_fold, twin_dashes, twin_spellings
from renewdesk.model.tables.table import Column, Table, find_name, value_label
from renewdesk.scenario.criteria import Level, describe
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.portfolio import Band, PortfolioSettings

_KEPT = 3  # Cached views per table. Each what-if would otherwise copy the whole portfolio.


_VIEWS: WeakKeyDictionary[Table, dict[str, Table]] = WeakKeyDictionary()


def _view(table: Table, key: str, make: Callable[[], Table]) -> Table:
    views = _VIEWS.get(table, {})
    if key not in views:
        views = _VIEWS[table] = dict(list(views.items())[1 - _KEPT :]) | {key: make()}
    return views[key]


def name_in_file(name: str, columns: Mapping[str, str], present: Sequence[str]) -> str:
    """The file's name for a column that the scenario has renamed."""
    sources = (source for source, target in columns.items() if find_name(name, [target]) == 0)
    return next((source for source in sources if find_name(source, present) is not None), name)


def renamed(table: Table, settings: PortfolioSettings) -> Table:
    if not (settings.columns or settings.levels):
        return table

    def make() -> Table:
        notes: list[str] = []
        columns = _renamed_columns(table, settings.columns, notes)
        for name, levels in settings.levels.items():
            at = find_name(name, [column.name for column in columns])
            if (at := find_name(name, table.names) if at is None else at) is None:
                fix = suggest(name, [column.name for column in columns])
                raise setting_error("portfolio.levels", f"There is no column '{name}'.", fix)
            columns[at] = _renamed_levels(columns[at], levels, notes)
        return replace(table, columns=tuple(columns), notes=(*table.notes, *notes))

    return _view(table, repr((settings.columns, settings.levels)), make)


def as_named(table: Table, scenario: Scenario) -> Table:
    """Applies the scenario's names, keeping two spellings separate wherever it names both."""
    settings, apart, dashes = scenario.portfolio, list[str](), list[str]()
    kinds = ((twin_spellings, spelling_fold, apart), (twin_dashes, exact_fold, dashes))
    for name, levels in scenario.named_levels().items():
        for twins, key, names in kinds:
            if twins(levels):
                column = table.find(name_in_file(name, settings.columns, table.names))
                found = set(map(key, column.labels)) if column else set()
                if column and twins(level for level in levels if key(level) in found):
                    names.append(column.name)
    if apart or dashes:
        make = partial(table.with_spellings_apart, apart, dashes)
        table = _view(table, repr((apart, dashes)), make)
    return renamed(table, settings)


def _renamed_columns(table: Table, names: Mapping[str, str], notes: list[str]) -> list[Column]:
    found = {
        at: target
        for source, target in names.items()
        if (at := find_name(source, table.names)) is not None
    }
    columns = list(table.columns)
    for at, target in found.items():
        first = list(found)[find_name(target, found.values()) or 0]
        if first != at:
            message = f"Both '{table.names[first]}' and '{table.names[at]}' would be '{target}'."
            raise setting_error("portfolio.columns", message, "Keep one of the two.")
        columns[at] = replace(columns[at], name=target)
        if (other := find_name(target, table.names)) is not None and other not in found:
            columns[other] = replace(columns[other], name=f"{table.names[other]} (in the file)")
            notes.append(f"Column '{table.names[at]}' replaces the file's own '{target}'.")
    return columns


def _renamed_levels(column: Column, names: Mapping[str, Level], notes: list[str]) -> Column:
    levels, labels = column.levels, list(column.levels.labels)
    targets = {levels.key(source): value_label(target) for source, target in names.items()}
    notes += [
        f"Column '{column.name}' has no '{source}' to rename. {suggest(source, labels[:1000])}"
        for source, target in names.items()
        if levels.find(source) is None and levels.find(target) is None
    ]
    changed = [at for at, label in enumerate(labels) if levels.key(label) in targets]
    if not changed:
        return column
    numbers = np.full(len(labels), np.nan)
    numbers[levels.codes] = column.numbers
    for at in changed:
        labels[at], numbers[at] = targets[levels.key(labels[at])], np.nan
        with suppress(ValueError):
            numbers[at] = float(labels[at])
    places = {label: at for at, label in enumerate(dict.fromkeys(labels))}
    codes = np.array([places[label] for label in labels], dtype=np.int32)[levels.codes]
    kind = "text" if np.isnan(numbers[changed]).any() else column.kind
    return replace(
        column, numbers=numbers[levels.codes], codes=codes, labels=tuple(places), kind=kind
    )


def selected(table: Table, scenario: Scenario) -> Table:
    """The rows to price, of a table that already has the scenario's names."""
    if not (only := scenario.portfolio.only):
        return table
    bands = {
        name: band for name, band in scenario.bands.items() if find_name(name, only) is not None
    }

    def make() -> Table:
        notes: list[str] = []
        chosen = matching(with_bands(table, bands), only, "portfolio.only", notes)
        if not chosen.any():
            message = f"No row matches '{describe(only)}'."
            raise setting_error("portfolio.only", message, "Widen it, or price all rows.")
        rest = None if chosen.all() else table.take(np.flatnonzero(~chosen))
        if rest is not None:
            notes.append(
                f"Left out {len(rest):,} of the {len(table):,} rows: only those with "
                f"{describe(only)} are priced."
            )
        part = table.take(np.flatnonzero(chosen))
        read = table.notes
        if rest is not None and (ids := part.find(scenario.portfolio.id or "")) is not None:
            read = with_repeats_among(read, ids, part.rows)
        return replace(part, unselected=rest, notes=(*read, *filter(None, notes)))

    return _view(table, repr((only, bands, scenario.portfolio.id)), make)


def with_bands(table: Table, bands: Mapping[str, Band], notes: list[str] | None = None) -> Table:
    for name, band in bands.items():
        setting = f"bands.{name}"
        if table.find(name) is not None:
            message = f"There is already a column '{name}'."
            raise setting_error(setting, message, "Give the band another name.")
        if any(low >= high for low, high in pairwise(band.edges)):
            message = "The edges do not rise."
            raise setting_error(f"{setting}.edges", message, "List each once, lowest first.")
        numbers = numbers_with_gaps(table, band.column, f"{setting}.column")
        if notes is not None:
            consequence = f"Such rows have the band '{BLANK}' of '{name}'."
            notes.append(gaps_note(table, band.column, np.isnan(numbers), consequence))
        table = replace(table, columns=(*table.columns, band_column(name, numbers, band.edges)))
    return table
