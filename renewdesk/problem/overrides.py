"""Overrides and fixed premiums, from `[[overrides]]` or from a column."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from renewdesk.data.ids import id_column, id_matches
from renewdesk.model.arrays import Floats, Ints, PerPolicy, pick, spread
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.pricing.allowed_premiums import NOISE
from renewdesk.model.tables.table import MAX_FAULTS, Table
from renewdesk.model.wording import amount, first_few, percent
from renewdesk.problem.change_rules import BOUNDS, RulePart
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.own_prices import Override

_FAR = 3.0  # A premium that differs from the current one by this factor is probably a mistake.
_SUGGESTED = 3  # Unknown ids that get a suggestion, which takes a pass over the ids.


class Fixed(NamedTuple):
    rows: Ints  # Ascending.
    premium: Floats
    entry: Ints  # Each one's index in `every_override`, or −1 where a column gives it.


def overrides_among(table: Table, scenario: Scenario) -> list[Override]:
    """The overrides whose policies are in this table."""
    overrides = scenario.every_override
    ids = [given.policy.strip() for given in overrides]
    used = np.unique(id_matches(id_column(table, scenario.portfolio.id), ids)) if ids else ()
    return [overrides[at] for at in used if at >= 0]


def _settings(scenario: Scenario) -> list[str]:
    """Where each of `every_override` is given."""
    amendments = enumerate(scenario.hold.amendments if scenario.hold else ())
    amended = {at: a.policy.strip() for at, a in amendments if a.policy is not None and a.premium}
    ids = set(amended.values())
    own = (at for at, given in enumerate(scenario.overrides) if given.policy.strip() not in ids)
    return [*(f"overrides.{at}" for at in own), *(f"hold.amendments.{at}" for at in amended)]


def _override_indices(table: Table, scenario: Scenario, notes: list[str]) -> Ints:
    """Each row's index in `every_override`, or −1."""
    ids, name = [given.policy.strip() for given in scenario.every_override], scenario.portfolio.id
    faults, places = list[Fault](), _settings(scenario)

    def reject(at: int, message: str, fix: str) -> None:
        faults.append(Fault(message, fix, value=ids[at], setting=f"{places[at]}.policy"))

    firsts: dict[str, int] = {}
    for at, policy in enumerate(ids):
        if firsts.setdefault(policy, at) != at:
            reject(at, f"Policy '{policy}' has two overrides.", "Keep one.")
    if faults:
        raise InputError(faults[:MAX_FAULTS])
    column = id_column(table, name)
    entry = id_matches(column, ids)
    uses = np.bincount(entry[entry >= 0], minlength=len(ids))
    left_out = np.zeros(len(ids) + 1, dtype=bool)
    if table.unselected is not None and not uses.all():
        left_out[id_matches(id_column(table.unselected, name), ids)] = True
    for at in np.flatnonzero(uses > 1)[:MAX_FAULTS].tolist():
        rows = first_few([str(row) for row in table.rows[entry == at]], 5, ", ")
        fix = "Give each its own id, or fix their premiums in a column."
        reject(at, f"Policy '{ids[at]}' is in several rows: {rows}.", fix)
    for at in np.flatnonzero((uses == 0) & ~left_out[:-1])[:MAX_FAULTS].tolist():
        near = suggest(ids[at], column.labels[:20_000]) if len(faults) < _SUGGESTED else ""
        fix = near if near.startswith("Did") else "Correct it, or remove this override."
        if name is None:
            fix = "No column of ids is named, so give the number of the policy's row."
        reject(at, f"There is no policy '{ids[at]}'.", fix)
    if faults:
        raise InputError(faults)
    if unused := [f"'{ids[at]}'" for at in np.flatnonzero(uses == 0)]:
        listed = first_few(unused, 5, ", ")
        notes.append(f"These overrides are not used, as their rows are left out: {listed}.")
    return entry


def fixed_premiums(
    table: Table, scenario: Scenario, rules: list[RulePart], notes: list[str]
) -> Fixed | None:
    """The overridden and fixed premiums; None if the scenario has neither setting."""
    overrides = scenario.every_override
    if not overrides and not any(part.rule.fixed for part in rules):
        return None
    premium, entry = np.full(len(table), np.nan), np.full(len(table), -1)
    for part in rules:
        if (name := part.rule.fixed) is not None:
            setting = part.setting("fixed")
            cells = table if part.rows is None else table.take(part.rows)
            values = cells.numbers(name, setting, blank=np.nan)
            if (bad := np.flatnonzero((values < 1e-6) | (values > 1e15))).size:
                fix = "Enter a premium above 0, or leave the cell blank."
                raise cells.error(bad.tolist(), name, "{value} is not a premium.", fix, setting)
            premium[slice(None) if part.rows is None else part.rows] = values
    if overrides:
        entry = _override_indices(table, scenario, notes)
        typed = np.array([given.premium for given in overrides])
        premium[entry >= 0] = typed[entry[entry >= 0]]
    rows = np.flatnonzero(~np.isnan(premium))
    return Fixed(rows, premium[rows], entry[rows])


def check_fixed(
    table: Table,
    scenario: Scenario,
    fixed: Fixed,
    current: Floats,
    ends: tuple[PerPolicy, PerPolicy],
    notes: list[str],
) -> None:
    """Rejects fixed premiums beyond `ends`, the renewal table's, and warns of extreme ones."""
    ids, change = id_column(table, scenario.portfolio.id), fixed.premium / current[fixed.rows] - 1
    lowest, highest = (pick(end, fixed.rows) for end in ends)
    beyond = (fixed.premium < lowest * (1 - NOISE)) | (fixed.premium > highest * (1 + NOISE))
    places = _settings(scenario) if beyond.any() else []
    faults = [
        Fault(
            f"The fixed premium {amount(fixed.premium[at])} of policy '{ids.text(fixed.rows[at])}' "
            f"is a change of {percent(round(change[at], 4), True)}, beyond the renewal table.",
            "Correct it, or extend the table: that is never extrapolated.",
            *table.locate(int(fixed.rows[at])),
            setting="changes.fixed" if fixed.entry[at] < 0 else places[fixed.entry[at]],
        )
        for at in np.flatnonzero(beyond)[:MAX_FAULTS].tolist()
    ]
    if faults:
        raise InputError(faults)
    far = fixed.rows[np.abs(np.log1p(change)) >= np.log(_FAR)]
    if far.size:
        listed = first_few([f"'{ids.text(row)}'" for row in far.tolist()], 5, ", ")
        notes.append(
            f"Check the fixed premium of {listed}: it is at least three times the current one, "
            "or at most a third of it."
        )


def without_floors(
    bounds: Mapping[str, PerPolicy], rows: Ints, start: Floats
) -> dict[str, PerPolicy]:
    """The bounds with these policies' floors and ceilings relaxed, so that none is in conflict."""
    relaxed = dict(bounds)
    for key, bound in bounds.items():
        if key == "cost" or (key in BOUNDS and not BOUNDS[key].is_cap):
            values = relaxed[key] = spread(bound, len(start)).copy()
            # Far out but finite, since it may be all that bounds the range.
            values[rows] = start[rows] * (1e-3 if key == "cost" or BOUNDS[key].lower else 1e3)
    return relaxed
