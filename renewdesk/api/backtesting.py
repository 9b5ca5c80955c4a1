"""Matches a year's outcomes to the approved book by id."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from renewdesk.analysis.backtest import Backtest
from renewdesk.estimate.offers import answers
from renewdesk.files.exported.policies import POLICY
from renewdesk.files.reading import open_source, read_table
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.prices import Prices
from renewdesk.model.table import Column, Table
from renewdesk.model.wording import first_few, policies
from renewdesk.problem.overrides import id_matches
from renewdesk.problem.problem import Problem
from renewdesk.problem.selection import name_in_file


def load_outcomes(path: Path, column: str) -> Table:
    return read_table(open_source(path), wanted=[column]).table


def id_name(problem: Problem, outcomes: Table) -> str:
    """The decision's column of ids, under any name that it has had."""
    roles = problem.scenario.portfolio
    if roles.id is None:
        message = "The decision names no column of ids, so outcomes cannot be matched to it."
        raise InputError(
            Fault(message, "Name the policy number, and solve again.", setting="portfolio.id")
        )
    names = roles.id, name_in_file(roles.id, roles.columns, outcomes.names), POLICY
    return next((name for name in names if outcomes.find(name)), roles.id)


def _unique_ids(table: Table, column: Column) -> list[str]:
    ids, first = [text.strip() for text in column.texts()], dict[str, int]()
    if repeats := [
        at for at, policy in enumerate(ids) if first.setdefault(policy, at) != at and policy
    ]:
        raise table.error(
            repeats, column.name, "Policy {value} is there twice.", "Keep one row for each."
        )
    return ids


def backtest_prices(
    problem: Problem,
    prices: Prices,
    outcomes: Table,
    column: str,
    lapsed: bool = False,
    id_column: str | None = None,
    notes: Sequence[str] = (),
) -> Backtest:
    """`column` says who renewed, or with `lapsed` who left. A blank is an offer still open."""
    usual = id_name(problem, outcomes)
    theirs = outcomes.column(id_column or usual)
    ours = problem.table.column(problem.scenario.portfolio.id or "")
    ids, (yes, no) = _unique_ids(outcomes, theirs), answers(outcomes, column)
    _unique_ids(problem.table, ours)
    unclear = np.flatnonzero(~(yes | no)).tolist()
    if bad := [at for at in unclear if outcomes.column(column).text(at).strip()]:
        mend = "Enter 1 or 0, yes or no, TRUE or FALSE, or leave it blank while the offer is open."
        raise outcomes.error(bad, column, "{value} is not an outcome.", mend)
    place = id_matches(ours, ids)
    place[np.array([not policy for policy in (*ids, "")])[place]] = -1
    strangers = np.setdiff1d(np.arange(len(ids)), place)
    rows = np.flatnonzero((place >= 0) & (yes | no)[place]) if ids else place[:0]
    if not rows.size:
        message = f"No policy of the decision has an outcome under column '{theirs.name}'."
        raise InputError(
            Fault(message, "Check the column of ids.", outcomes.place, column=theirs.name)
        )
    warnings = [*notes, *outcomes.notes]
    if strangers.size:
        listed = first_few([f"'{ids[at]}'" for at in strangers.tolist()], 5, ", ")
        warnings.append(f"Not in the decision, and so not counted: {listed}.")
    if missing := len(problem.portfolio) - len(rows):
        warnings.append(
            f"Without an outcome, and so not counted: {policies(missing)} of the decision."
        )
    renewed = 1.0 * (no if lapsed else yes)[place[rows]]
    if renewed.mean() < 0.5 < prices.probability[rows].mean():
        warnings.append(
            "Fewer than half renewed. Check that 'renewed' and 'lapsed' are not swapped."
        )
    return Backtest(
        problem, prices, rows, renewed, len(strangers), outcomes.file_name, tuple(warnings)
    )
