"""Matches a year's outcomes to the approved portfolio by id."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import get_args

import numpy as np

from renewdesk.analysis.monitoring.backtest import Backtest
from renewdesk.api.year.recipes import prepared_outcomes
from renewdesk.data.ids import id_matches
from renewdesk.data.prepare import name_in_file
from renewdesk.estimate.history.outcomes import Outcomes, OutcomeValue, read_outcomes
from renewdesk.files.exported.policies import POLICY
from renewdesk.files.reading import open_source, read_table
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, Table, find_name, value_label
from renewdesk.model.wording import first_few, policies
from renewdesk.problem.problem import Problem
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.renewal import Meaning

ABSENT = "(not in the file)"  # The outcome label of a policy that has no row.


def checked_meanings(given: Iterable[tuple[object, object]]) -> dict[str, Meaning]:
    """Validates the user's pairs of an outcome value and its meaning."""
    meanings: dict[str, Meaning] = {}
    for value, word in given:
        label = value_label(value) if isinstance(value, int | float) else str(value or "").strip()
        meaning = next((m for m in get_args(Meaning) if m == str(word).strip().casefold()), None)
        if meaning is None:
            message = f"The outcome '{label}' cannot mean '{word}'."
            raise InputError(Fault(message, "Give renewed, lapsed or open."))
        if meanings.setdefault(label or BLANK, meaning) != meaning:
            raise InputError(Fault(f"The outcome '{label}' has two meanings.", "Keep one."))
    return meanings


def load_outcomes(path: Path, column: str, scenario: Scenario) -> Table:
    """A column that the decision can calculate need not be in the file."""
    is_calculated = find_name(column, scenario.calculated) is not None
    return read_table(open_source(path), wanted=[] if is_calculated else [column]).table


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


def _read(
    problem: Problem, outcomes: Table, column: str, lapsed: bool, given: Mapping[str, Meaning]
) -> Outcomes:
    """The meanings given for the decision's past offers hold for a column of the same name."""
    meanings: dict[str, Meaning] = {}
    past = problem.scenario.renewal.estimate
    if past is not None and find_name(column, [past.lapsed or past.renewed or ""]) is not None:
        meanings = dict(past.outcomes)
    # A blank in a finished year may have been a lapse. In this one it may be an open offer.
    meanings = {label: m for label, m in meanings.items() if label.strip() not in ("", BLANK)}
    return read_outcomes(outcomes, column, lapsed, {**meanings, BLANK: "open", **given})


def _places(problem: Problem, outcomes: Table, theirs: Column) -> tuple[list[str], Ints]:
    """The outcomes' ids, and each policy's row among them or −1."""
    ours = problem.table.column(problem.scenario.portfolio.id or "")
    ids = _unique_ids(outcomes, theirs)
    _unique_ids(problem.table, ours)
    place = id_matches(ours, ids)
    place[np.array([not policy for policy in (*ids, "")])[place]] = -1
    return ids, place


def values_to_review(
    problem: Problem,
    outcomes: Table,
    column: str,
    lapsed: bool,
    id_column: str,
    meanings: Mapping[str, Meaning],
) -> list[OutcomeValue]:
    """With `ABSENT` where the file lists only renewals, or only lapses."""
    outcomes = prepared_outcomes(problem, outcomes, column, id_column)
    read = _read(problem, outcomes, column, lapsed, meanings)
    values, known = read.to_review, {value.meaning for value in read.values if value.rows}
    if ABSENT in meanings or not (None in known or {"renewed", "lapsed"} <= known):
        place = _places(problem, outcomes, outcomes.column(id_column))[1]
        if absent := int(np.count_nonzero(place < 0)):
            values.append(OutcomeValue(ABSENT, absent, meanings.get(ABSENT, "open")))
    return values


def _how_to_map(label: str) -> str:
    return f'--outcome "{label}=MEANING" in a command'


def _one_sided(renewed: Floats, blank: bool, absent: bool) -> list[str]:
    if renewed.any() and not renewed.all():
        return []
    found, lacking = ("renewed", "lapsed") if renewed.all() else ("lapsed", "renewed")
    fix = "Check that the export was not filtered."
    if blank or absent:
        what, label = ("a blank", BLANK) if blank else ("a policy that is not in the file", ABSENT)
        fix = f'If {what} means {lacking}, say so (--outcome "{label}={lacking}" in a command).'
    return [f"Every policy with an outcome {found}, so the actual retention is doubtful. {fix}"]


def backtest_prices(
    problem: Problem,
    prices: Prices,
    outcomes: Table,
    column: str,
    lapsed: bool = False,
    id_column: str | None = None,
    notes: Sequence[str] = (),
    meanings: Mapping[str, Meaning] | None = None,
) -> Backtest:
    """`column` says who renewed, or with `lapsed` who left.

    A blank, like a policy without a row, is an offer still open unless `meanings` say otherwise.
    """
    usual = id_name(problem, outcomes)
    outcomes = prepared_outcomes(problem, outcomes, column, id_column or usual)
    theirs = outcomes.column(id_column or usual)
    meanings = meanings or {}
    ids, place = _places(problem, outcomes, theirs)
    read = _read(problem, outcomes, column, lapsed, meanings)
    read.require_meanings(_how_to_map)
    # The place −1 picks the entry appended for the absent policies.
    absent = meanings.get(ABSENT, "open")
    stayed = np.append(read.rows_meaning("renewed"), absent == "renewed")[place]
    closed = np.append(~read.rows_meaning("open"), absent != "open")[place]
    unmatched = np.setdiff1d(np.arange(len(ids)), place)
    rows = np.flatnonzero(closed)
    if not np.any(closed & (place >= 0)):
        message = f"No policy of the decision has an outcome under column '{theirs.name}'."
        raise InputError(
            Fault(message, "Check the column of ids.", outcomes.place, column=theirs.name)
        )
    renewed, labels = 1.0 * stayed[rows], [value.label for value in read.values if value.rows]
    warnings = [*_one_sided(renewed, BLANK in labels, bool(np.any(place < 0)))]
    warnings += [*notes, *outcomes.notes]
    if absent != "open" and (count := int(np.count_nonzero(place < 0))):
        warnings.append(f"Not in the file, and counted as {absent}: {policies(count)}.")
    levels = outcomes.levels(column)
    warnings += [
        f"Column '{read.column}' has no '{label}'. {suggest(label, labels[:1000])}"
        for label in meanings
        if label != ABSENT and levels.find(label) is None
    ]
    if unmatched.size:
        listed = first_few([f"'{ids[at]}'" for at in unmatched.tolist()], 5, ", ")
        warnings.append(f"Not in the decision, and so not counted: {listed}.")
    if missing := len(problem.portfolio) - len(rows):
        warnings.append(
            f"Without an outcome, and so not counted: {policies(missing)} of the decision."
        )
    if renewed.mean() < 0.5 < prices.probability[rows].mean():
        warnings.append(
            "Fewer than half renewed. Check that 'renewed' and 'lapsed' are not swapped."
        )
    return Backtest(
        problem, prices, rows, renewed, len(unmatched), outcomes.file_name, tuple(warnings)
    )
