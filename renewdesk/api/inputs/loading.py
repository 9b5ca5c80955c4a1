"""Reads the portfolio, and any history of offers, that a scenario refers to."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from renewdesk.api.inputs.further_tables import with_tables
from renewdesk.api.inputs.past_offers import past_offers
from renewdesk.api.inputs.tariff_files import with_tariff_file
from renewdesk.data.prepare import name_in_file
from renewdesk.data.recipe import needs
from renewdesk.files.reading import Reading, Source, open_source, read_table
from renewdesk.files.scenario_file import read_draft
from renewdesk.files.used_columns import (
    has_history_file,
    history_columns,
    used_columns,
    with_only_needed,
    without_bands,
)
from renewdesk.model.errors import InputError, setting_error
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.parsing import parse_scenario, partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.portfolio import PortfolioSettings


class Inputs(NamedTuple):
    draft: Draft  # With the coefficients of any tariff file in it.
    scenario: Scenario
    table: Table
    history: Table | None


def load_inputs(portfolio: Path, scenario_file: Path) -> Inputs:
    source = cache(partial(open_source, portfolio))  # Opened once, and after the scenario.
    draft, notes = load_draft(scenario_file, source)
    scenario = parse_scenario(draft)
    table = _with_its_tables(source(), scenario, used_columns(scenario), silent)
    return Inputs(draft, scenario, with_notes(table, notes), load_history(scenario, portfolio))


def load_draft(scenario_file: Path, portfolio: Callable[[], Source]) -> tuple[Draft, list[str]]:
    """With any tariff file read into it. Only then is the portfolio needed, for its factors."""

    def policies(draft: Draft) -> Table:
        scenario = partial_scenario(draft, SETTINGS.tariff)
        return _with_its_tables(portfolio(), scenario, used_columns(scenario), silent)

    return with_tariff_file(read_draft(scenario_file), policies)


def with_notes(table: Table, notes: Sequence[str]) -> Table:
    """Adds notes on other inputs to the table's, so that they reach every result."""
    return replace(table, notes=(*table.notes, *notes)) if notes else table


def load_portfolio(
    path: Path, scenario: Scenario, progress: Progress = silent, wanted: Sequence[str] | None = None
) -> Table:
    """Reads the portfolio, keeping the file's names for columns and levels."""
    source = open_source(path, stage(progress, 0.0, 0.1))
    wanted = used_columns(scenario) if wanted is None else wanted
    return _with_its_tables(source, scenario, wanted, stage(progress, 0.1, 1.0))


def own_roles(scenario: Scenario) -> PortfolioSettings:
    """The roles that the reader can look for: a calculated column is not in the file."""
    roles, blanks = scenario.portfolio, {"premium": "", "id": None}
    return roles.model_copy(
        update={
            role: blank
            for role, blank in blanks.items()
            if find_name(getattr(roles, role) or "", scenario.calculated) is not None
        }
    )


def _with_its_tables(
    source: Source, scenario: Scenario, wanted: Sequence[str], progress: Progress
) -> Table:
    own = [name for name in wanted if find_name(name, scenario.calculated) is None]
    middle = 0.6 if scenario.tables else 1.0
    table = read_portfolio(source, own_roles(scenario), own, stage(progress, 0.0, middle)).table
    return with_tables(table, scenario, source.path, stage(progress, middle, 1.0))


def read_portfolio(
    source: Source, settings: PortfolioSettings, wanted: Sequence[str], progress: Progress
) -> Reading:
    """`wanted` are the scenario's names. The file may have each under any name mapped to it."""
    possible, first = list(settings.columns), None
    while True:
        in_file = partial(name_in_file, columns=settings.columns, present=possible)
        try:
            return read_table(
                source,
                sheet=settings.sheet,
                options=settings.read,
                wanted=[in_file(name) for name in wanted],
                premium=in_file(settings.premium) if settings.premium else None,
                id_column=in_file(settings.id) if settings.id else settings.id,
                progress=progress,
            )
        except InputError as error:
            first, missing = first or error, {fault.value for fault in error.faults}
            if missing.isdisjoint(possible):
                lacking = any(fault.value in settings.columns.values() for fault in error.faults)
                raise (first if lacking else error) from None
            possible = [name for name in possible if name not in missing]


def load_history(
    scenario: Scenario, portfolio: Path | None, progress: Progress = silent
) -> Table | None:
    """The past offers, or None where they are in the portfolio or a further table."""
    settings = scenario.renewal.estimate
    if settings is None or not has_history_file(settings):
        return None
    return read_history(
        Path(settings.history) if settings.history else portfolio, scenario, progress
    )


def read_history(path: Path | None, scenario: Scenario, progress: Progress = silent) -> Table:
    settings = scenario.renewal.estimate
    assert settings is not None
    if path is None:
        message = "A data frame has no other sheets."
        raise setting_error("renewal.estimate.sheet", message, "Name the history's file too.")
    wanted = without_bands(history_columns(settings), scenario, every_band=False)
    wanted = [name for name in wanted if find_name(name, scenario.calculated) is None]
    source = open_source(path, stage(progress, 0.0, 0.1))
    if settings.sha256 not in (None, source.sha256):
        message = f"'{source.name}' is no longer the file that the curves were estimated from."
        fix = "Restore it, or estimate from the new one (remove sha256 in a scenario file)."
        raise setting_error("renewal.estimate.history", message, fix)
    reading = stage(progress, 0.1, 1.0)
    return read_table(
        source, sheet=settings.sheet, options=settings.read, wanted=wanted, progress=reading
    ).table


def read_own_history(path: Path, scenario: Scenario) -> Table:
    """The past offers in a portfolio or its tables. Its other columns need not be described."""
    settings = scenario.renewal.estimate
    assert settings is not None
    reading = {"premium": "", "id": None, "sheet": settings.sheet, "read": settings.read}
    roles = scenario.portfolio.model_copy(update=reading)
    wanted = without_bands(history_columns(settings), scenario, every_band=False)
    if settings.table is not None:
        wanted = []
    else:
        scenario = with_only_needed(scenario, wanted)
    wanted += needs(scenario, list(scenario.calculated)).columns
    scenario = scenario.model_copy(update={"portfolio": roles})
    return past_offers(
        _with_its_tables(open_source(path), scenario, wanted, silent), scenario, None
    )
