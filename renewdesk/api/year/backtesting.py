"""Matches outcomes by id to the policies of a decision, or of the extracts that it priced."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from renewdesk.analysis.monitoring.backtest import Backtest, Closed
from renewdesk.analysis.monitoring.outcome_roles import OutcomeRoles
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.monitoring.unmatched import Unmatched, examples
from renewdesk.api.year.charged import charged_premiums, charged_warnings, probability_at
from renewdesk.api.year.policy_matching import Match, id_name, match_policies
from renewdesk.api.year.recipes import prepared_outcomes
from renewdesk.data.ids import id_codes
from renewdesk.estimate.history.outcomes import Outcomes, OutcomeValue, read_outcomes
from renewdesk.files.reading import open_source, read_table
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.tables.id_keys import id_key
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Table, find_name, value_label
from renewdesk.model.wording import policies
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.renewal import Meaning

ABSENT = "(not in the file)"  # The outcome label of a policy that has no row.
_NO_CURVES = (
    "was written by an earlier RenewDesk, and holds no curves: it tells nothing of price "
    "sensitivity, and its expected renewals are those at the approved premiums. For more, apply "
    "the decision to the extract again."
)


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


def shared_policies(first: Priced, second: Priced) -> list[str]:
    if None in (first.scenario.portfolio.id, second.scenario.portfolio.id):
        return []
    ids = second.ids.texts()
    return [ids[at] for at in np.flatnonzero(id_codes(first.ids.texts(), ids)[1] >= 0).tolist()]


def _reject_overlaps(extracts: Sequence[Priced]) -> None:
    if len(extracts) < 2:
        return
    ids = [priced.ids.texts() for priced in extracts]
    owner = np.repeat(np.arange(len(extracts)), list(map(len, ids)))
    keys = [id_key(text.strip()) for own in ids for text in own]
    first: dict[str, int] = {}
    owners = zip(keys, owner.tolist(), strict=True)
    suspects = {(first[k], at) for k, at in owners if first.setdefault(k, at) != at and k}
    for one, other in ((extracts[a], extracts[b]) for a, b in sorted(suspects)):
        if shared := shared_policies(one, other):
            message = (
                f"Both '{one.name}' and '{other.name}' hold {policies(len(shared))}: "
                f"{examples(shared)}."
            )
            raise InputError(Fault(message, "Keep each in one extract, or test them separately."))


def _read(priced: Priced, raw: Table, roles: OutcomeRoles) -> tuple[Outcomes, Match]:
    """The meanings given for the decision's past offers hold for a column of the same name."""
    if priced.scenario.portfolio.id is None:
        message = "The decision names no column of ids, so outcomes cannot be matched to it."
        fix = "Name the policy number, and solve again."
        raise InputError(Fault(message, fix, setting="portfolio.id"))
    ids = roles.ids or id_name(priced, raw)
    problem = replace(priced.problem, scenario=priced.scenario)
    outcomes = prepared_outcomes(problem, raw, roles.column, ids)
    match, meanings = match_policies(priced, outcomes, ids), dict[str, Meaning]()
    past = priced.scenario.renewal.estimate
    if past is not None and find_name(roles.column, [past.lapsed or past.renewed or ""]) == 0:
        meanings = dict(past.outcomes)
    # A blank in a finished year may have been a lapse. In this one it may be an open offer.
    meanings = {label: m for label, m in meanings.items() if label.strip() not in ("", BLANK)}
    meanings |= {BLANK: "open", **roles.meanings}
    return read_outcomes(outcomes, roles.column, roles.lapsed, meanings), match


def values_to_review(
    extracts: Sequence[Priced], outcomes: Table, roles: OutcomeRoles
) -> list[OutcomeValue]:
    """With `ABSENT` where the file lists only renewals, or only lapses."""
    read, match = _read(extracts[0], outcomes, roles)
    values, known = read.to_review, {value.meaning for value in read.values if value.rows}
    if ABSENT in roles.meanings or not (None in known or {"renewed", "lapsed"} <= known):
        matches = [match, *(_read(priced, outcomes, roles)[1] for priced in extracts[1:])]
        if absent := sum(len(match.unmatched.in_decision) for match in matches):
            values.append(OutcomeValue(ABSENT, absent, roles.meanings.get(ABSENT, "open")))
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


def _closed(
    priced: Priced, read: Outcomes, match: Match, roles: OutcomeRoles
) -> tuple[Closed, Floats, int]:
    """Also the premiums charged, and how many of them lie beyond a renewal table."""
    read.require_meanings(_how_to_map)
    # The place −1 picks the entry appended for the absent policies.
    absent = roles.meanings.get(ABSENT, "open")
    rows = np.flatnonzero(np.append(~read.rows_meaning("open"), absent != "open")[match.place])
    stayed = np.append(read.rows_meaning("renewed"), absent == "renewed")[match.place[rows]]
    premium, probability = priced.prices.premium[rows], priced.prices.probability[rows]
    charged, beyond = premium, 0
    if roles.charged is not None and rows.size:
        charged = charged_premiums(read.table, roles.charged, match.place[rows], stayed)
        premium = np.where(np.isnan(charged), premium, charged)
        probability, beyond = probability_at(priced, rows, premium)
    closed = Closed(priced, rows, 1.0 * stayed, premium, probability, match.unmatched)
    return closed, charged, beyond


def _unmatched(parts: Sequence[Closed]) -> Unmatched:
    first, *others = (part.unmatched for part in parts)
    strangers = set(first.in_file).intersection(*(other.in_file for other in others))
    absent = [policy for part in parts for policy in part.unmatched.in_decision]
    return Unmatched([policy for policy in first.in_file if policy in strangers], absent)


def _matching_notes(parts: Sequence[Closed], unmatched: Unmatched, absent: Meaning) -> list[str]:
    notes, strangers, lacking = [], unmatched.in_file, unmatched.in_decision
    if absent != "open" and lacking:
        notes.append(f"Not in the file, and counted as {absent}: {policies(len(lacking))}.")
    if strangers:
        count = policies(len(strangers))
        notes.append(f"Not in the decision, and so not counted: {examples(strangers)} ({count}).")
    if missing := sum(len(part.priced.prices.premium) - len(part.rows) for part in parts):
        text = f"Without an outcome, and so not counted: {policies(missing)} of the decision."
        listed = lacking and absent == "open"
        notes.append(f"{text} Not in the file: {examples(lacking)}." if listed else text)
    if len(parts) > 1:
        notes += [f"'{p.priced.name}' has no outcome yet." for p in parts if not p.rows.size]
    return notes


def backtest_prices(extracts: Sequence[Priced], outcomes: Table, roles: OutcomeRoles) -> Backtest:
    """A blank, like a policy without a row, is an offer still open, unless `roles` differ."""
    _reject_overlaps(extracts)
    reads = [_read(priced, outcomes, roles) for priced in extracts]
    found = [_closed(priced, *pair, roles) for priced, pair in zip(extracts, reads, strict=True)]
    parts, read = [part for part, *_ in found], reads[0][0]
    unmatched, pairs = _unmatched(parts), zip(parts, reads, strict=True)
    if not any(np.any(match.place[part.rows] >= 0) for part, (_, match) in pairs):
        ids = read.table.column(roles.ids or id_name(extracts[0], outcomes)).name
        message = f"No policy of the decision has an outcome under column '{ids}'."
        if all(np.all(match.place < 0) for _, match in reads):
            message += f" {unmatched.mismatch()}"
        raise InputError(Fault(message, "Check the column of ids.", outcomes.place, column=ids))
    closed = tuple(part for part in parts if part.rows.size)
    backtest = Backtest(closed, unmatched, outcomes.file_name, read.column, ())
    renewed, labels = backtest.renewed, [value.label for value in read.values if value.rows]
    warnings = _one_sided(renewed, BLANK in labels, bool(unmatched.in_decision))
    warnings += [*(note for priced in extracts for note in priced.notes), *read.table.notes]
    warnings += [f"'{priced.name}' {_NO_CURVES}" for priced in extracts if not priced.has_rules]
    warnings += [
        f"Column '{read.column}' has no '{label}'. {suggest(label, labels[:1000])}"
        for label in roles.meanings
        if label != ABSENT and read.table.levels(roles.column).find(label) is None
    ]
    warnings += _matching_notes(parts, unmatched, roles.meanings.get(ABSENT, "open"))
    if roles.charged is not None:
        charged = np.concatenate([own for _, own, _ in found])
        approved = backtest.gathered(lambda priced: priced.prices.premium)
        warnings += charged_warnings(charged, approved, renewed, sum(n for *_, n in found))
    if renewed.mean() < 0.5 < backtest.probability.mean():
        warnings.append(
            "Fewer than half renewed. Check that 'renewed' and 'lapsed' are not swapped."
        )
    return replace(backtest, warnings=tuple(warnings))
