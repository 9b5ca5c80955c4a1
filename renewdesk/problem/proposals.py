"""The premiums of `[[proposals]]`."""

import numpy as np

from renewdesk.data.numbers import per_policy, premiums
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.errors import setting_error
from renewdesk.model.pricing.allowed_premiums import NOISE, AllowedPremiums
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import percent, policies
from renewdesk.problem.change_rules import FRACTION
from renewdesk.problem.plausibility import PROPOSED_RANGE
from renewdesk.problem.problem import Proposal
from renewdesk.scenario.sections.own_prices import ProposalSettings

_EXTEND = "Extend the table: it is never extrapolated."


def proposal_name(given: ProposalSettings) -> str:
    source = given.premium or given.change
    flat = f"Flat {percent(source or 0.0, signed=True)}" if not isinstance(source, str) else source
    return (given.name or "").strip() or flat


def _premium(table: Table, given: ProposalSettings, caps: AllowedPremiums, setting: str) -> Floats:
    if given.premium is not None and given.change is None:
        return premiums(table, given.premium, f"{setting}.premium")
    if given.change is None or given.premium is not None:
        message = "A proposal is either a change or a column of new premiums."
        raise setting_error(f"{setting}.change", message, "Give one of the two.")
    change = per_policy(table, given.change, f"{setting}.change", None, FRACTION)
    exact = caps.start * (1 + change)
    # Rounding must not push a change that is within the caps outside them.
    rounded = np.where(caps.holds(exact), caps.capped(exact), caps.rounding.nearest(exact))
    return np.where(np.equal(change, 0), caps.start, rounded)


def build_proposals(
    table: Table,
    settings: list[ProposalSettings],
    caps: AllowedPremiums,
    ends: tuple[PerPolicy, PerPolicy],
    notes: list[str],
) -> tuple[Proposal, ...]:
    """Builds the proposals, rejecting premiums beyond `ends`, those of the renewal table."""
    found: dict[str, Proposal] = {}
    for at, given in enumerate(settings):
        setting, name = f"proposals.{at}", proposal_name(given)
        if name in found:
            message = f"Two proposals are called '{name}'."
            raise setting_error(f"{setting}.name", message, "Rename one.")
        premium, column = _premium(table, given, caps, setting), given.premium or given.change
        rows = np.flatnonzero((premium < ends[0] * (1 - NOISE)) | (premium > ends[1] * (1 + NOISE)))
        source = f"{setting}.{'change' if given.premium is None else 'premium'}"
        if rows.size and isinstance(column, str):
            message = "The proposal {value} lies beyond the ends of the renewal table."
            fix, (least, most) = _EXTEND, PROPOSED_RANGE
            if not least < np.median(premium / caps.start) < most:
                fix = "Check the column's unit: it is far from the current premiums."
            raise table.error(rows.tolist(), column, message, fix, source)
        if rows.size:
            message = f"'{name}' lies beyond the renewal table's ends for {policies(len(rows))}."
            raise setting_error(source, message, _EXTEND)
        if given.premium is None and np.any(premium >= 2 * caps.start):
            notes.append(f"'{name}' has increases of 100% or more. In a file, 4% is written 0.04.")
        found[name] = Proposal(name, premium)
    return tuple(found.values())
