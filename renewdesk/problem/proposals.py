"""The premiums of `[[proposals]]`."""

from collections.abc import Mapping
from pathlib import PureWindowsPath

import numpy as np

from renewdesk.data.numbers import per_policy, premiums
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.errors import InputError, setting_error
from renewdesk.model.pricing.allowed_premiums import NOISE, AllowedPremiums
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import percent, policies
from renewdesk.problem.change_rules import FRACTION
from renewdesk.problem.plausibility import PROPOSED_RANGE
from renewdesk.problem.price_files import match_prices, price_file_key
from renewdesk.problem.problem import Proposal
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.own_prices import ProposalSettings

_EXTEND = "Extend the table: it is never extrapolated."


def proposal_name(given: ProposalSettings) -> str:
    source = given.premium or given.change
    flat = f"Flat {percent(source or 0.0, signed=True)}" if not isinstance(source, str) else source
    # A Windows path takes either separator.
    return (given.name or "").strip() or PureWindowsPath(given.file or "").stem or flat


def check_proposal(given: ProposalSettings, setting: str) -> None:
    if (given.change is None) == (given.premium is None):
        message = "A proposal is either a change or a column of new premiums."
        raise setting_error(f"{setting}.change", message, "Give one of the two.")
    if given.file is None and (given.sheet or given.id or given.read or given.sha256):
        message = "The proposal says how to read a file, but names none."
        raise setting_error(f"{setting}.file", message, "Name the file.")
    if given.file is not None and isinstance(given.change, float):
        message = "A flat change takes no file."
        raise setting_error(f"{setting}.change", message, "Name the file's column of changes.")


def _changed(caps: AllowedPremiums, change: PerPolicy) -> Floats:
    exact = caps.start * (1 + change)
    # Rounding must not push a change that is within the caps outside them.
    rounded = np.where(caps.holds(exact), caps.capped(exact), caps.rounding.nearest(exact))
    return np.where(np.equal(change, 0), caps.start, rounded)


def _from_portfolio(
    table: Table, given: ProposalSettings, caps: AllowedPremiums, setting: str
) -> Floats:
    if given.premium is not None:
        return premiums(table, given.premium, f"{setting}.premium")
    assert given.change is not None
    return _changed(caps, per_policy(table, given.change, f"{setting}.change", None, FRACTION))


def _file_notes(given: ProposalSettings, file: Table, ratio: float) -> list[str]:
    notes, (least, most) = list(file.notes), PROPOSED_RANGE
    if given.sha256 not in (None, file.sha256):
        notes.append(
            f"'{file.file_name}' has changed since it was added, and is used as it is now."
        )
    if not least < ratio < most:
        notes.append(f"Its premiums are typically {ratio:.3g} times today's. Check their unit.")
    return notes


def _beyond_the_table(
    cells: Table, rows: list[int], given: ProposalSettings, ratio: float, setting: str
) -> InputError:
    column, (least, most) = given.premium or given.change, PROPOSED_RANGE
    setting += ".change" if given.premium is None else ".premium"
    if not isinstance(column, str):
        name = proposal_name(given)
        message = f"'{name}' lies beyond the renewal table's ends for {policies(len(rows))}."
        return setting_error(setting, message, _EXTEND)
    message, fix = "The proposal {value} lies beyond the ends of the renewal table.", _EXTEND
    if not least < ratio < most:
        fix = "Check the column's unit: it is far from the current premiums."
    return cells.error(rows, column, message, fix, setting)


def build_proposals(
    table: Table,
    scenario: Scenario,
    files: Mapping[str, Table],
    caps: AllowedPremiums,
    ends: tuple[PerPolicy, PerPolicy],
    notes: list[str],
) -> tuple[Proposal, ...]:
    """Builds the proposals, rejecting premiums beyond `ends`, those of the renewal table.

    `files` holds the files of prices, each under its `price_file_key`.
    """
    found: dict[str, Proposal] = {}
    for at, given in enumerate(scenario.proposals):
        setting, name = f"proposals.{at}", proposal_name(given)
        check_proposal(given, setting)
        if name in found:
            message = f"Two proposals are called '{name}'."
            raise setting_error(f"{setting}.name", message, "Rename one.")
        if given.file is None:
            premium, cells, rows = _from_portfolio(table, given, caps, setting), table, None
            found[name], ratio = Proposal(name, premium), float(np.median(premium / caps.start))
        else:
            file = files[price_file_key(given, scenario.portfolio.id)]
            matched = match_prices(table, scenario.portfolio.id, given, file, setting)
            cells, rows, unpriced = matched.source, matched.rows, matched.rows < 0
            if given.premium is None:
                premium = _changed(caps, np.nan_to_num(matched.values))
            else:
                premium = np.where(unpriced, caps.start, matched.values)
            found[name] = Proposal(name, premium, cells, unpriced)
            ratio = float(np.median((premium / caps.start)[~unpriced]))
            said = (*matched.notes, *_file_notes(given, file, ratio))
            notes += [f"Proposal '{name}': {note}" for note in said]
        beyond = (premium < ends[0] * (1 - NOISE)) | (premium > ends[1] * (1 + NOISE))
        if beyond.any():
            places = np.flatnonzero(beyond) if rows is None else np.unique(rows[beyond])
            raise _beyond_the_table(cells, places.tolist(), given, ratio, setting)
        if given.premium is None and np.any(premium >= 2 * caps.start):
            notes.append(f"'{name}' has increases of 100% or more. In a file, 4% is written 0.04.")
    return tuple(found.values())
