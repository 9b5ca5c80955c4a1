"""Reads the further tables of `[tables]`, which a portfolio's table then carries."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from renewdesk.files.reading import open_source, read_table
from renewdesk.files.used_columns import table_columns
from renewdesk.model.errors import InputError, setting_error
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.tables import TableSettings


def read_further_table(
    name: str,
    path: Path,
    settings: TableSettings,
    wanted: Collection[str],
    progress: Progress = silent,
) -> Table:
    """Without a sheet's name, it is the first visible sheet that has the `wanted` columns."""
    try:
        source = open_source(path, stage(progress, 0.0, 0.1))
        reading = stage(progress, 0.1, 1.0)
        return read_table(
            source, sheet=settings.sheet, options=settings.read, wanted=wanted, progress=reading
        ).table
    except InputError as error:
        raise InputError(
            replace(
                fault, message=f"Table '{name}': {fault.message}", setting=f"tables.{name}.file"
            )
            for fault in error.faults
        ) from None


def with_related(table: Table, given: Mapping[str, Table]) -> Table:
    """With these tables in place of any of the same names."""
    if not given:
        return table
    kept = {name: old for name, old in table.related.items() if find_name(name, given) is None}
    return replace(table, related=kept | dict(given))


def with_tables(
    table: Table, scenario: Scenario, portfolio: Path | None, progress: Progress = silent
) -> Table:
    """Reads the scenario's tables that `table` does not carry yet."""
    lacking = [name for name in scenario.tables if find_name(name, table.related) is None]
    wanted, read = table_columns(scenario) if lacking else {}, {}
    for at, name in enumerate(lacking):
        settings = scenario.tables[name]
        if (path := Path(settings.file) if settings.file else portfolio) is None:
            fix = f"Name its file, or pass it in tables={{'{name}': frame}}."
            raise setting_error(f"tables.{name}.file", f"Table '{name}' has no file.", fix)
        part = stage(progress, at / len(lacking), (at + 1) / len(lacking))
        read[name] = read_further_table(name, path, settings, wanted.get(name, ()), part)
    return with_related(table, read)
