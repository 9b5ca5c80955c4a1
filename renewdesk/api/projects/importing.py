"""Reads a table for the import preview: guesses the columns' roles, and lists its problems."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from renewdesk.api.projects.matching import (
    Expected,
    NewLevel,
    likely_columns,
    new_levels,
    unmatched_columns,
)
from renewdesk.data.gaps import numbers_with_gaps
from renewdesk.data.prepare import name_in_file, named_for_draft, previewed_rows
from renewdesk.files.reading import Reading, Source, guess_roles, read_table
from renewdesk.files.used_columns import named_columns, with_only_needed
from renewdesk.model.errors import Fault, InputError, asks_for_review
from renewdesk.model.progress import Progress, stage
from renewdesk.model.tables.table import Column, Table, find_name
from renewdesk.problem.build import money_columns
from renewdesk.problem.plausibility import InputWarning, implausible, other_unit
from renewdesk.scenario.drafts import QuickFix
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.portfolio import PortfolioSettings

_ROLES = ("premium", "id", "cost", "commission", "starting_premium", "count")
_MAX_ELSEWHERE, _MAX_NEW_LEVELS = 200, 100
Match: TypeAlias = Literal["columns", "levels"] | None
# What a file is read for. "review" is the open portfolio's own file, read again.
Purpose: TypeAlias = Literal[
    "portfolio",
    "reload",
    "review",
    "extract",
    "offers",
    "outcomes",
    "engine",
    "prices",
    "table",
    "table again",
    "table review",
    "newer table",
]


@dataclass(frozen=True, eq=False)
class Preview:
    reading: Reading
    table: Table  # The reading's, under the scenario's names.
    settings: dict[str, Any]  # The `[portfolio]` section that reads the file this way.
    kinds: list[str]  # Each column's type and number convention, in words.
    faults: tuple[Fault, ...]  # In the columns that have a role.
    elsewhere: tuple[Fault, ...]  # In the others.
    unmatched: tuple[str, ...] = ()  # Columns in use that the file lacks under that name.
    new_levels: tuple[NewLevel, ...] = ()
    input_warnings: tuple[InputWarning, ...] = ()

    @property
    def warnings(self) -> list[str]:
        """The warnings, starting with those that ask for a decision."""
        notes = sorted(self.reading.table.notes, key=lambda note: not asks_for_review(note))
        return [*(found.warning for found in self.input_warnings), *notes]

    @property
    def quick_fixes(self) -> list[QuickFix]:
        fixes = [(found.offer, found.edits) for found in self.input_warnings if found.offer]
        return [*fixes, *self.reading.offers]


def preview_table(
    source: Source,
    given: Mapping[str, Any],
    guess: bool,
    progress: Progress,
    expected: Expected | None = None,
    match: Match = None,
) -> Preview:
    """`match` says which matches to `expected` are guessed: columns and levels, or levels."""
    settings, recipe = dict(given), expected.recipe if expected else {}

    def is_calculated(name: str) -> bool:
        return find_name(name, recipe.get("calculated", ())) is not None

    def read(part: Progress, names: Sequence[str] | None) -> Reading:
        """With the file's `names`, it reads with roles."""
        portfolio = _parsed(settings)
        roles = [
            name_in_file(name, portfolio.columns, names)
            if name and names and not is_calculated(name)
            else None
            for name in (portfolio.premium, portfolio.id)
        ]
        return read_table(
            source,
            sheet=portfolio.sheet,
            options=portfolio.read,
            premium=roles[0],
            id_column=roles[1],
            progress=part,
        )

    # Read once without roles: a missing column is then a fault to fix, with the cells in view.
    reading = read(stage(progress, 0.0, 0.9), None)
    matches = _matches(expected, reading.table, settings, match) if expected else ((), ())
    table = named_for_draft(reading.table, {"portfolio": settings})
    if reading.sheet:
        settings["sheet"] = reading.sheet
    if guess:
        kept = {
            k: v
            for k, v in settings.items()
            if k not in _ROLES or not isinstance(v, str) or table.find(v) or is_calculated(v)
        }
        settings = {k: v for k, v in guess_roles(table).items() if k in _ROLES} | kept
    faults: tuple[Fault, ...] = ()
    input_warnings: tuple[InputWarning, ...] = ()
    if "premium" in settings:
        try:
            reading = read(stage(progress, 0.9, 1.0), reading.table.names)
            scenario = parse_scenario({"portfolio": settings} | recipe)
            scenario = with_only_needed(scenario, named_columns(scenario))
            related = expected.table.related if expected else {}
            priced = previewed_rows(replace(reading.table, related=related), scenario)
            money_columns(priced, scenario)
            input_warnings = tuple(implausible(priced, scenario, all_columns=True))
            if expected is not None and expected.average_premium is not None:
                input_warnings = (
                    *other_unit(priced, scenario, expected.average_premium),
                    *input_warnings,
                )
        except InputError as error:
            faults = error.faults
    elif guess:
        faults = (
            Fault("No column looks like the premium.", "Choose it.", setting="portfolio.premium"),
        )
    table = named_for_draft(reading.table, {"portfolio": settings})
    listed = {fault.column for fault in faults}
    elsewhere = [
        fault
        for column in table.columns
        if column.name not in listed
        for fault in _faults(table, column)
    ]
    kinds = [_kind(column) for column in table.columns]
    return Preview(
        reading, table, settings, kinds, faults, tuple(elsewhere), *matches, input_warnings
    )


def quick_fixes_for(error: InputError) -> list[QuickFix]:
    """The fixes for a file that could not be read."""
    quotes = SETTINGS.portfolio.read.quotes
    if error.faults[0].setting != str(quotes):
        return []
    return [("Read each line as a row", {quotes: "within_line"})]


def _parsed(settings: Mapping[str, Any]) -> PortfolioSettings:
    return parse_scenario({"portfolio": {"premium": "", **settings}}).portfolio


def _matches(
    expected: Expected, table: Table, settings: dict[str, Any], match: Match
) -> tuple[tuple[str, ...], tuple[NewLevel, ...]]:
    """Fills in `settings`, and returns the unmatched columns and the new levels for review."""
    if match == "columns" and (
        columns := likely_columns(expected, table, settings.get("columns", {}))
    ):
        settings["columns"] = columns
    named = named_for_draft(table, {"portfolio": {"columns": settings.get("columns")}})
    levels = new_levels(expected, named)[:_MAX_NEW_LEVELS]
    # Levels cannot stay renamed in a column that has lost its match.
    known = {
        k: dict(v) for k, v in settings.pop("levels", {}).items() if named.find(k) or table.find(k)
    }
    for new in levels if match else ():
        if new.likely is not None:
            known.setdefault(new.column, {}).setdefault(new.level, new.likely)
    if known := {column: names for column, names in known.items() if names}:
        settings["levels"] = known
    return tuple(unmatched_columns(expected, table)), tuple(levels)


def _kind(column: Column) -> str:
    if column.doubt:
        return "number?"
    return f"{column.kind}: {column.convention}" if column.convention else column.kind


def _faults(table: Table, column: Column) -> tuple[Fault, ...]:
    try:
        if column.kind == "number":
            numbers_with_gaps(table, column.name, "")
        elif column.faults:
            table.levels(column.name)
    except InputError as error:
        return error.faults[:_MAX_ELSEWHERE]
    return ()
