"""Reads a file of prices for the import preview, and makes a proposal of it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from renewdesk.api.editing.own_prices import holds_changes, with_proposal
from renewdesk.api.inputs.price_files import price_file_keys, read_prices
from renewdesk.api.projects.importing import Preview, preview_table
from renewdesk.api.run.run_cache import RunCache
from renewdesk.data.ids import id_codes, id_column
from renewdesk.data.prepare import named_for_draft, prepared_table
from renewdesk.files.exported.policies import NEW, POLICY
from renewdesk.files.projects.project import Project
from renewdesk.files.reading import Source, guess_roles
from renewdesk.files.reading.cells.roles import header_words
from renewdesk.model.errors import InputError, setting_error
from renewdesk.model.progress import Progress, stage
from renewdesk.model.tables.table import Column, Table
from renewdesk.problem.price_files import match_prices
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.parsing import parse_scenario, partial_scenario
from renewdesk.scenario.paths import SETTINGS

_PROPOSED = re.compile(r"\b(?:new|neue?r?|nouvelle|nuovo|propos\w*|vorschlag|offer\w*|change)\b")
_SAMPLE = 500  # Rows of each column that are tried as ids.


@dataclass(frozen=True, eq=False)
class PricePreview(Preview):
    roles: tuple[tuple[str, str], ...] = ()  # The proposal's `id`, and its `premium` or `change`.
    prices: Table | None = None  # The two columns, once they are matched without a fault.
    matched: str = ""  # How many policies get a price, in words.
    notes: tuple[str, ...] = ()

    @property
    def warnings(self) -> list[str]:
        return [*self.notes, *(self.prices or self.table).notes]


def _likely_id(file: Table, portfolio: Table, name: str | None) -> Column | None:
    if name is None:  # Only an export is known to hold the portfolio's row numbers.
        return file.find(POLICY) if file.find(NEW) else None
    if named := file.find(name) or file.find(guess_roles(file).get("id", "")):
        return named
    ours, rows = id_column(portfolio, name).texts(), np.arange(min(len(file), _SAMPLE))
    theirs = [text for column in file.columns for text in column.take(rows).texts()]
    shares = (id_codes(ours, theirs)[1] >= 0).reshape(len(file.columns), -1).mean(axis=1)
    return file.columns[int(shares.argmax())] if shares.max() > 0.5 else None


def _guessed_roles(file: Table, portfolio: Table, id_name: str | None) -> Iterator[tuple[str, str]]:
    """The column of prices is left open unless one stands out."""
    if (ids := _likely_id(file, portfolio, id_name)) is not None:
        yield "id", ids.name
    numbers = [c for c in file.columns if c is not ids and np.isfinite(c.numbers).any()]
    numbers = [column for column in numbers if column.kind != "date"]
    for candidates in (
        [column for column in numbers if column is file.find(NEW)],
        [column for column in numbers if _PROPOSED.search(header_words(column.name[:200]))],
        [column for column in numbers if portfolio.find(column.name) is None],
        numbers,
    ):
        if len(candidates) == 1:
            (column,) = candidates
            yield "change" if holds_changes(column.numbers) else "premium", column.name
            return


def preview_prices(
    source: Source, draft: Draft, guess: bool, project: Project, progress: Progress
) -> PricePreview:
    """`draft` has the ways of reading under `portfolio`, and the columns as its one proposal."""
    read = preview_table(source, draft["portfolio"], False, stage(progress, 0.0, 0.8))
    scenario = partial_scenario(project.scenario.draft)
    roles, id_name = value_at(draft, SETTINGS.proposals[0]) or {}, scenario.portfolio.id
    if guess:
        portfolio = named_for_draft(project.table, project.scenario.draft)
        roles = dict(_guessed_roles(read.table, portfolio, id_name))
    preview = PricePreview(**vars(read), roles=tuple(roles.items()))
    try:
        if not roles.keys() & {"premium", "change"}:
            message = "It is not clear which column holds the prices."
            raise setting_error("proposals.0.premium", message, "Choose it.")
        if id_name is not None and "id" not in roles:
            message = f"No column looks like the portfolio's '{id_name}'."
            raise setting_error("proposals.0.id", message, "Choose the column of ids.")
        (given,) = parse_scenario(_alone(_proposal(preview, source), id_name)).proposals
        prices = read_prices(source, given, id_name, stage(progress, 0.8, 1.0)).table
        policies = prepared_table(project.table, scenario)
        found = match_prices(policies, id_name, given, prices, "proposals.0")
    except InputError as error:
        listed = {fault.column for fault in error.faults}
        elsewhere = tuple(fault for fault in read.elsewhere if fault.column not in listed)
        return replace(preview, faults=error.faults, elsewhere=elsewhere)
    priced = int(np.count_nonzero(found.rows >= 0))
    matched = f"{priced:,} of the {len(policies):,} policies get a price."
    elsewhere = tuple(fault for fault in read.elsewhere if fault.column not in roles.values())
    return replace(preview, prices=prices, matched=matched, notes=found.notes, elsewhere=elsewhere)


def _proposal(preview: PricePreview, source: Source) -> dict[str, Any]:
    reading = {key: preview.settings[key] for key in ("sheet", "read") if preview.settings.get(key)}
    file = str(source.path.absolute())
    return {"file": file, **reading, **dict(preview.roles), "sha256": source.sha256}


def _alone(proposal: dict[str, Any], id_name: str | None) -> Draft:
    return {"portfolio": {"premium": "", "id": id_name}, "proposals": [proposal]}


def with_price_file(draft: Draft, cache: RunCache, preview: PricePreview, source: Source) -> Edits:
    """Adds the previewed file as a proposal, and keeps its prices as they were read."""
    proposal = _proposal(preview, source)
    with suppress(InputError):  # The draft's own fault is shown where it is.
        alone = parse_scenario(_alone(proposal, value_at(draft, SETTINGS.portfolio.id)))
        assert preview.prices is not None
        cache.tables[price_file_keys(alone)[0]] = preview.prices
    return with_proposal(draft, proposal)
