"""Reads a table for the import preview: guesses the columns' roles, and lists its problems."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from renewdesk.files.reading import Reading, Source, guess_roles, read_table
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, stage
from renewdesk.model.table import Column, Table
from renewdesk.problem.build import money_columns
from renewdesk.scenario.parsing import parse_scenario

_ROLES = ("premium", "id", "cost", "commission", "starting_premium", "count")
_MOST_ELSEWHERE = 200


@dataclass(frozen=True, eq=False)
class Preview:
    reading: Reading
    settings: dict[str, Any]  # The `[portfolio]` section that reads the file this way.
    kinds: list[str]  # Each column's type and number convention, in words.
    faults: tuple[Fault, ...]  # In the columns that have a role.
    elsewhere: tuple[Fault, ...]  # In the others.


def preview_table(
    source: Source, given: Mapping[str, Any], guess: bool, progress: Progress
) -> Preview:
    settings = dict(given)

    def read(part: Progress, with_roles: bool) -> Reading:
        portfolio = parse_scenario({"portfolio": {"premium": ""} | settings}).portfolio
        roles = (portfolio.premium or None, portfolio.id) if with_roles else (None, None)
        return read_table(
            source,
            sheet=portfolio.sheet,
            options=portfolio.read,
            premium=roles[0],
            id_column=roles[1],
            progress=part,
        )

    # Read once without roles: a missing column is then a fault to mend, with the cells in view.
    reading = read(stage(progress, 0.0, 0.9), with_roles=False)
    table = reading.table
    if reading.sheet:
        settings["sheet"] = reading.sheet
    if guess:
        kept = {
            k: v
            for k, v in settings.items()
            if k not in _ROLES or not isinstance(v, str) or table.find(v)
        }
        settings = {k: v for k, v in guess_roles(table).items() if k in _ROLES} | kept
    faults: tuple[Fault, ...] = ()
    if "premium" in settings:
        try:
            reading = read(stage(progress, 0.9, 1.0), with_roles=True)
            money_columns(reading.table, parse_scenario({"portfolio": settings}))
        except InputError as error:
            faults = error.faults
    elif guess:
        faults = (
            Fault("No column looks like the premium.", "Choose it.", setting="portfolio.premium"),
        )
    table = reading.table
    listed = {fault.column for fault in faults}
    elsewhere = [
        fault
        for column in table.columns
        if column.name not in listed
        for fault in _faults(table, column)
    ]
    return Preview(
        reading, settings, [_kind(column) for column in table.columns], faults, tuple(elsewhere)
    )


def _kind(column: Column) -> str:
    if column.doubt:
        return "number?"
    return f"{column.kind}: {column.convention}" if column.convention else column.kind


def _faults(table: Table, column: Column) -> tuple[Fault, ...]:
    try:
        if column.kind == "number":
            table.numbers(column.name, blank=0.0)
        elif column.faults:
            table.levels(column.name)
    except InputError as error:
        return error.faults[:_MOST_ELSEWHERE]
    return ()
