"""Reads the portfolio, and any history of offers, that a scenario refers to."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from renewdesk.api.inputs.tariff_files import with_tariff_file
from renewdesk.data.prepare import name_in_file, named_table
from renewdesk.files.reading import Reading, Source, open_source, read_table
from renewdesk.files.scenario_file import read_draft
from renewdesk.model.errors import InputError, setting_error
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.drafts import Draft
from renewdesk.scenario.parsing import parse_scenario, partial_scenario
from renewdesk.scenario.paths import SETTINGS, columns_named
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.portfolio import PortfolioSettings
from renewdesk.scenario.sections.renewal import EstimateSettings
from renewdesk.tariff.structure.build_form import tariff_columns


class Inputs(NamedTuple):
    draft: Draft  # With the coefficients of any tariff file in it.
    scenario: Scenario
    table: Table
    history: Table | None


def load_inputs(portfolio: Path, scenario_file: Path) -> Inputs:
    source = cache(partial(open_source, portfolio))  # Opened once, and after the scenario.
    draft, notes = load_draft(scenario_file, source)
    scenario = parse_scenario(draft)
    table = read_portfolio(source(), scenario.portfolio, used_columns(scenario), silent).table
    return Inputs(draft, scenario, with_notes(table, notes), load_history(scenario, portfolio))


def load_draft(scenario_file: Path, portfolio: Callable[[], Source]) -> tuple[Draft, list[str]]:
    """With any tariff file read into it. Only then is the portfolio needed, for its factors."""

    def policies(draft: Draft) -> Table:
        scenario = partial_scenario(draft, SETTINGS.tariff)
        return read_portfolio(portfolio(), scenario.portfolio, used_columns(scenario), silent).table

    return with_tariff_file(read_draft(scenario_file), policies)


def history_columns(settings: EstimateSettings) -> list[str]:
    roles = settings.lapsed, settings.renewed, settings.old_premium, settings.offered_premium
    names = *roles, settings.count, settings.market, settings.slope_by, *settings.factors
    return [name for name in names if name and isinstance(name, str)]


def has_own_history(settings: EstimateSettings | None) -> bool:
    """Whether the past offers are somewhere other than in the portfolio's own table."""
    return settings is not None and (settings.history is not None or settings.sheet is not None)


def offer_count(scenario: Scenario) -> float | str | None:
    """The offers per row: by default the portfolio's count, where it is its own history."""
    settings = scenario.renewal.estimate
    assert settings is not None
    if settings.count is not None or has_own_history(settings):
        return settings.count
    return scenario.portfolio.count


def used_columns(scenario: Scenario, names: Sequence[str] = ()) -> list[str]:
    """The portfolio's columns that a scenario uses; `names` are those it has, where known."""
    renewal, changes = scenario.renewal, scenario.changes
    sections = scenario.portfolio, scenario.objective, renewal, *renewal.segments, changes
    values: list[str | None] = [
        name
        for section in (*sections, *changes.segments, scenario.conduct)
        for name in columns_named(section)
    ]
    values += [name for own in scenario.proposals if not own.file for name in columns_named(own)]
    values += [name for where in scenario.wheres for name in where]
    values += [name for limit in scenario.limits for name in columns_named(limit)]
    if (estimate := renewal.estimate) is not None:
        shared = [estimate.market, estimate.slope_by, *estimate.factors]
        values += shared if has_own_history(estimate) else history_columns(estimate)
    if scenario.tariff is not None and (names or scenario.tariff.formula is None):
        values += tariff_columns(scenario.tariff, [*names, *scenario.bands])
    return _without_bands([value for value in values if isinstance(value, str)], scenario, True)


def _without_bands(names: list[str], scenario: Scenario, every_band: bool) -> list[str]:
    """Bands are replaced by the columns that they are cut from."""
    bands = list(scenario.bands.values())
    found = [(name, find_name(name, scenario.bands)) for name in names]
    columns = [name if at is None else bands[at].column for name, at in found]
    return list(dict.fromkeys([*columns, *(band.column for band in bands if every_band)]))


def with_notes(table: Table, notes: Sequence[str]) -> Table:
    """Adds notes on other inputs to the table's, so that they reach every result."""
    return replace(table, notes=(*table.notes, *notes)) if notes else table


def load_portfolio(
    path: Path, scenario: Scenario, progress: Progress = silent, wanted: Sequence[str] | None = None
) -> Table:
    """Reads the portfolio, keeping the file's names for columns and levels."""
    source = open_source(path, stage(progress, 0.0, 0.1))
    wanted = used_columns(scenario) if wanted is None else wanted
    return read_portfolio(source, scenario.portfolio, wanted, stage(progress, 0.1, 1.0)).table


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
    """The past offers, or None where they are the portfolio's own table."""
    settings = scenario.renewal.estimate
    if settings is None or not has_own_history(settings):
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
    wanted = _without_bands(history_columns(settings), scenario, every_band=False)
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
    """A portfolio that is its own history, whose other columns need not be described."""
    settings = scenario.renewal.estimate
    assert settings is not None
    reading = {"premium": "", "id": None, "sheet": settings.sheet, "read": settings.read}
    roles = scenario.portfolio.model_copy(update=reading)
    wanted = _without_bands(history_columns(settings), scenario, every_band=False)
    return named_table(read_portfolio(open_source(path), roles, wanted, silent).table, scenario)
