"""Reads the files of prices that proposals name."""

from collections.abc import MutableMapping
from dataclasses import replace
from pathlib import Path

from renewdesk.files.reading import Reading, ReadOptions, Source, open_source, read_table
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table
from renewdesk.problem.price_files import price_file_key
from renewdesk.problem.proposals import check_proposal
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.own_prices import ProposalSettings


def price_file_keys(scenario: Scenario) -> list[str]:
    named = (given for given in scenario.proposals if given.file is not None)
    return [price_file_key(given, scenario.portfolio.id) for given in named]


def read_prices(
    source: Source, given: ProposalSettings, portfolio_id: str | None, progress: Progress = silent
) -> Reading:
    """The file's ids and prices. Its other columns are not kept."""
    column, ids = str(given.premium or given.change), given.id or portfolio_id
    reading = read_table(
        source,
        sheet=given.sheet,
        options=given.read or ReadOptions(),
        wanted=[column],
        premium=given.premium,
        id_column=ids,
        progress=progress,
    )
    table = reading.table
    needed = [table.find(name) for name in (column, ids) if name]
    columns = tuple(found for found in table.columns if found in needed)
    return replace(reading, table=replace(table, columns=columns, left_out=()))


def load_price_files(
    scenario: Scenario, known: MutableMapping[str, Table], progress: Progress = silent
) -> None:
    """Adds to `known` each file of prices that it lacks."""
    for at, given in enumerate(scenario.proposals):
        key = price_file_key(given, scenario.portfolio.id)
        if given.file is None or key in known:
            continue
        check_proposal(given, f"proposals.{at}")
        try:
            source = open_source(Path(given.file), stage(progress, 0.0, 0.1))
            reading = read_prices(source, given, scenario.portfolio.id, stage(progress, 0.1, 1.0))
        except InputError as error:
            name, setting = Path(given.file).name, f"proposals.{at}.file"
            raise InputError(
                replace(
                    fault,
                    setting=setting,
                    sheet=f"[{name}]{fault.sheet}"
                    if fault.sheet not in ("", name)
                    else fault.sheet,
                )
                for fault in error.faults
            ) from None
        known[key] = reading.table
