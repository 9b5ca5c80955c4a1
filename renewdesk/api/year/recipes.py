"""A decision's formulas and tables, as far as a raw extract or a file of outcomes needs them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from renewdesk.api.inputs.further_tables import read_further_table, with_related
from renewdesk.api.inputs.loading import read_portfolio
from renewdesk.data.filters import matching
from renewdesk.data.prepare import name_in_file, named_table
from renewdesk.data.recipe import needs
from renewdesk.files.reading import open_source
from renewdesk.files.used_columns import pricing_scenario_of, with_only_needed
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.progress import silent
from renewdesk.model.tables.id_keys import id_key
from renewdesk.model.tables.join_account import LEAVES_OUT
from renewdesk.model.tables.table import PORTFOLIO, Table, find_entry, find_name
from renewdesk.model.wording import first_few
from renewdesk.problem.problem import Problem
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.tables import TableSettings


def tables_for_pricing(scenario: Scenario) -> list[str]:
    """The tables that prices rest on, with the portfolio's own if other rows matter."""
    scenario = pricing_scenario_of(scenario)
    needed = needs(scenario, list(scenario.calculated))
    further = [name for name in needed.tables if name != PORTFOLIO]
    return [*further, *([PORTFOLIO] if needed.other_rows else [])]


def checked_names(scenario: Scenario, kept: Sequence[str], given: Mapping[str, object]) -> None:
    known = [*dict.fromkeys([*scenario.tables, *kept, PORTFOLIO])]
    for name in given:
        if find_name(name, known) is None:
            raise InputError(Fault(f"The decision has no table '{name}'.", suggest(name, known)))


def read_replacements(scenario: Scenario, paths: Mapping[str, Path]) -> dict[str, Table]:
    """Each is read as the decision's own was, with its table's position detected anew."""
    needed, tables = needs(scenario, list(scenario.calculated)), {}
    for name, path in paths.items():
        is_portfolio = find_name(name, [PORTFOLIO]) == 0
        old = find_entry(name, scenario.tables) or TableSettings()
        source, settings = open_source(path), scenario.portfolio if is_portfolio else old
        sheet = settings.sheet if settings.sheet in [s.name for s in source.sheets] else None
        anew = {
            "sheet": sheet,
            "read": settings.read.model_copy(update={"range": None, "table": None}),
        }
        if is_portfolio:
            roles = scenario.portfolio.model_copy(update=anew | {"premium": "", "id": None})
            tables[PORTFOLIO] = read_portfolio(source, roles, [], silent).table
        else:
            wanted = find_entry(name, needed.tables) or ()
            tables[name] = read_further_table(name, path, old.model_copy(update=anew), wanted)
    return tables


def with_decision_tables(
    extract: Table,
    scenario: Scenario,
    kept: Mapping[str, Table],
    given: Mapping[str, Table],
    notes: list[str],
) -> Table:
    """The extract with the tables that the decision kept, or those `given` in their place."""
    checked_names(scenario, list(kept), given)
    names = tables_for_pricing(scenario)
    for name in names:
        if find_name(name, given) is not None:
            continue
        if name == PORTFOLIO:
            columns = needs(pricing_scenario_of(scenario), list(scenario.calculated)).other_rows
            notes.append(
                f"The prices depend on other rows of this extract, through "
                f"{first_few([repr(column) for column in columns], 5, ', ')}. If it lacks any of "
                "them, give a fuller table (--table portfolio=FILE in a command)."
            )
        elif find_name(name, kept) is None:
            fix = f"Give its file (--table {name}=FILE in a command)."
            raise InputError(Fault(f"The decision does not hold the table '{name}'.", fix))
    notes += [
        f"Table '{name}' is not used, as no price depends on it."
        for name in given
        if find_name(name, names) is None
    ]
    tables = with_related(replace(extract, related=kept), given).related
    # The notes on reading a kept table were seen when the prices were approved.
    used = {
        name: table if find_name(name, given) is not None else replace(table, notes=())
        for name, table in tables.items()
        if find_name(name, names) is not None
    }
    return replace(extract, related=used)


def extract_notes(extract: Table) -> list[str]:
    """Its notes. One month's policies cannot match the whole year's claims."""
    lost = {text for join in extract.joins for text in join.warnings if LEAVES_OUT in text}
    expected = "That is to be expected if this extract is only part of the portfolio."
    return [f"{note} {expected}" if note in lost else note for note in extract.notes]


def calculable(scenario: Scenario, raw: Table) -> list[str]:
    """The decision's calculated columns that a file lacks, and has the sources of."""

    def has(name: str) -> bool:
        return raw.find(name_in_file(name, scenario.portfolio.columns, raw.names)) is not None

    return [
        name
        for name in scenario.calculated
        if not has(name) and all(map(has, needs(scenario, [name]).columns))
    ]


def _keys(table: Table, names: Sequence[str]) -> list[tuple[str, ...]]:
    return list(zip(*(map(id_key, table.column(name).texts()) for name in names), strict=True))


def prepared_outcomes(problem: Problem, raw: Table, column: str, id_column: str) -> Table:
    """With the outcome and the id calculated by the decision's formulas where the file lacks them.

    Where the file has several rows for a policy, such as one a year, it keeps the row priced.
    """
    scenario, outcomes = problem.scenario, raw
    lacking = [name for name in (column, id_column) if raw.find(name) is None]
    recipe = with_only_needed(scenario, lacking)
    if recipe.calculated:
        related = with_related(replace(raw, related=problem.table.related), raw.related).related
        present = {k: v for k, v in scenario.portfolio.levels.items() if raw.find(k)}
        roles = scenario.portfolio.model_copy(update={"levels": present})
        outcomes = named_table(
            replace(raw, related=related), recipe.model_copy(update={"portfolio": roles})
        )
    ids = outcomes.find(id_column)
    if ids is None or len(set(ids.texts())) == len(outcomes):
        return outcomes
    chosen = np.ones(len(outcomes), dtype=bool)
    needed = needs(scenario, lacking)
    # The formula's own keys, such as the id and the year, tell the row that was priced.
    if needed.other_rows and all(
        t.find(n) for t in (outcomes, problem.table) for n in needed.columns
    ):
        priced = set(_keys(problem.table, list(needed.columns)))
        chosen = np.array([key in priced for key in _keys(outcomes, list(needed.columns))])
    elif scenario.portfolio.only:
        with suppress(InputError):
            chosen = matching(outcomes, scenario.portfolio.only, "portfolio.only", [])
    if chosen.all() or not chosen.any():
        return outcomes
    note = (
        f"The outcomes have several rows for a policy. The {int(chosen.sum()):,} that match the "
        f"rows priced are used, and the other {int((~chosen).sum()):,} are not."
    )
    return replace(outcomes.take(np.flatnonzero(chosen)), notes=(*outcomes.notes, note))
