"""The Python interface: a pandas DataFrame in, a result out."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, cast

import pandas as pd

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.monitoring.backtest import Backtest
from renewdesk.analysis.monitoring.outcome_roles import OutcomeRoles
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.results.result import Result
from renewdesk.api.inputs.further_tables import with_related, with_tables
from renewdesk.api.inputs.loading import Inputs, load_history, with_notes
from renewdesk.api.inputs.tariff_files import with_tariff_file
from renewdesk.api.run.frontiers import (
    MAP_POINTS,
    POINTS,
    cell_list,
    point_list,
    trace_frontier,
    trace_map,
)
from renewdesk.api.run.running import prepare, run
from renewdesk.api.run.suggesting import suggestions
from renewdesk.api.year.applying import apply_decision, pricing_scenario
from renewdesk.api.year.backtesting import backtest_prices, checked_meanings
from renewdesk.api.year.decisions import (
    approved_prices,
    decision_of,
    load_decision,
)
from renewdesk.api.year.priced_files import load_priced
from renewdesk.data.prepare import name_in_file
from renewdesk.files.frames import table_from_frame
from renewdesk.files.scenario_file import read_draft
from renewdesk.files.used_columns import used_columns
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.table import Table, find_name
from renewdesk.scenario.parsing import parse_scenario, partial_scenario
from renewdesk.scenario.schema import Scenario

_Decision: TypeAlias = Result | str | PathLike[str]


def _wanted(scenario: Scenario, names: list[str]) -> list[str]:
    """The columns in use, as a frame with these names calls them."""
    roles = scenario.portfolio
    used = [*used_columns(scenario, [*names, *roles.columns.values()]), *roles.levels]
    return [name_in_file(name, roles.columns, names) for name in used]


def _converted(tables: Mapping[str, pd.DataFrame] | None) -> dict[str, Table]:
    given = {} if tables is None else tables
    if not isinstance(given, Mapping) or not all(
        isinstance(f, pd.DataFrame) for f in given.values()
    ):
        raise InputError(Fault("Those are not tables.", 'Give tables={"claims": frame}.'))
    return {
        str(name): replace(table_from_frame(frame), file_name=str(name))
        for name, frame in given.items()
    }


def _inputs(
    frame: pd.DataFrame,
    given: Mapping[str, Any] | str | PathLike[str],
    tables: Mapping[str, pd.DataFrame] | None,
    every_column: bool = False,
) -> Inputs:
    related = _converted(tables)

    def with_its_tables(table: Table, scenario: Scenario) -> Table:
        return with_tables(with_related(table, related), scenario, None)

    draft, notes = with_tariff_file(
        given if isinstance(given, Mapping) else read_draft(Path(given)),
        lambda draft: with_its_tables(table_from_frame(frame), partial_scenario(draft)),
    )
    scenario = parse_scenario(draft)
    # An estimate looks through the unused columns for what might explain a wrong sign.
    everything = every_column or scenario.renewal.estimate is not None
    everything = everything or bool(scenario.tables)  # Their formulas may use any of its columns.
    wanted = None if everything else _wanted(scenario, [str(name) for name in frame.columns])
    table = with_its_tables(with_notes(table_from_frame(frame, wanted), notes), scenario)
    return Inputs(draft, scenario, table, load_history(scenario, None))


def solve(
    frame: pd.DataFrame,
    scenario: Mapping[str, Any] | str | PathLike[str],
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> Result:
    """Each policy's best premium under a scenario: a dict shaped like the TOML file, or its path.

    `tables` are further tables, by the names that its formulas use.
    The result has `status`, `new_premium` and `summary()`. Bad input raises `InputError`.
    """
    inputs = _inputs(frame, scenario, tables)
    return run(inputs.table, inputs.scenario, inputs.history)


def frontier(
    frame: pd.DataFrame,
    scenario: Mapping[str, Any] | str | PathLike[str],
    points: int | None = None,
    *,
    against: int | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """The best figures along the first limit's attainable range, one row per point; 50 by default.

    With `against`, the number of a second limit, both move: by default over 8 settings each.
    """
    inputs = _inputs(frame, scenario, tables)
    problem, _ = prepare(inputs.table, inputs.scenario, inputs.history)
    if against is not None:
        count = MAP_POINTS if points is None else points
        return pd.DataFrame(cell_list(trace_map(problem, count, 1, against)))
    count = POINTS if points is None else points
    return pd.DataFrame(
        point_list(trace_frontier(problem, count, of_tariff=problem.delivers_tariff))
    )


def suggest(
    frame: pd.DataFrame,
    scenario: Mapping[str, Any] | str | PathLike[str],
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> list[dict[str, Any]]:
    """What the scenario's tariff is missing, best first: the `suggestions` of the command."""
    inputs = _inputs(frame, scenario, tables, every_column=True)
    result = run(inputs.table, inputs.scenario, inputs.history)
    return [found.summary() for found in suggestions(inputs.draft, result)]


def _path_of(decision: object) -> Path:
    if not isinstance(decision, str | PathLike):
        fix = "Give the path of an exported workbook or a project, or a result of solve."
        raise InputError(Fault("That is not a decision.", fix))
    return Path(decision)


def apply(
    frame: pd.DataFrame,
    decision: _Decision,
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> Applied:
    """Prices an extract by an approved decision: an exported workbook, a project, or a result.

    Nothing is optimised. The result has `new_premium` and `summary()`.
    """
    approved = (
        decision_of("Result", decision)
        if isinstance(decision, Result)
        else load_decision(_path_of(decision))
    )
    names = [str(name) for name in frame.columns]
    scenario = pricing_scenario(approved, names)
    wanted = _wanted(scenario, names)
    mixed = (
        name_in_file(name, scenario.portfolio.columns, names) for name in approved.approval.mix
    )
    wanted += [name for name in mixed if find_name(name, names) is not None]
    return apply_decision(table_from_frame(frame, wanted), approved, tables=_converted(tables))


def _priced(decision: _Decision | Applied) -> Priced:
    if isinstance(decision, Applied):
        return Priced.of_applied(decision)
    if isinstance(decision, Result):
        approved_prices("The result", decision)
        return Priced.of_result("Result", decision)
    return load_priced(_path_of(decision), may_solve=True)


def backtest(
    frame: pd.DataFrame,
    decision: _Decision | Applied | Sequence[_Decision | Applied],
    renewed: str | None = None,
    lapsed: str | None = None,
    *,
    charged: str | None = None,
    outcomes: Mapping[Any, str] | None = None,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> Backtest:
    """Compares outcomes with a decision's expectations. Name one column: `renewed` or `lapsed`.

    `decision` may also be what `apply` returned or wrote, or a list of such extracts. `charged`
    names the premium really charged. `outcomes` maps the outcome's values to "renewed", "lapsed"
    or "open"; "" is a blank. The result has `summary()`.
    """
    if {type(renewed), type(lapsed)} != {str, type(None)}:
        raise InputError(
            Fault("The outcomes need exactly one column.", "Name it as renewed or lapsed.")
        )
    is_list = isinstance(decision, Sequence) and not isinstance(decision, str) and len(decision)
    extracts = [_priced(each) for each in cast(Sequence[Any], decision if is_list else [decision])]
    if len({priced.name for priced in extracts}) < len(extracts):
        extracts = [replace(p, name=f"{p.name} {n}") for n, p in enumerate(extracts, 1)]
    meanings = checked_meanings((outcomes or {}).items())
    roles = OutcomeRoles(renewed or lapsed or "", renewed is None, None, charged, meanings)
    return backtest_prices(
        extracts, with_related(table_from_frame(frame), _converted(tables)), roles
    )
