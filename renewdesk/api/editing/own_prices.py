"""Edits to a draft's overrides and proposals."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic import ValidationError

from renewdesk.api.editing.costs import CLAIMS_COLUMNS
from renewdesk.model.arrays import Floats
from renewdesk.model.capacity import MAX_PROPOSALS
from renewdesk.model.tables.table import Table, value_label
from renewdesk.problem.proposals import proposal_name
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.own_prices import ProposalSettings

Override = dict[str, Any]
_SAMPLE = 2_000  # Enough rows to tell what a column holds.
_NEAR = 2.0  # A column of new premiums lies within this factor of the current ones, as a rule.


def _id(override: Override) -> str:
    return value_label(override.get("policy", "")).strip()


def with_overrides(draft: Draft, given: Sequence[Override]) -> Edits:
    """Adds overrides. An existing one keeps its position, and its reason unless one is given."""
    overrides, new = list(value_at(draft, SETTINGS.overrides) or []), {_id(o): o for o in given}
    overrides = [override | new.pop(_id(override), {}) for override in overrides]
    return {SETTINGS.overrides: [*overrides, *new.values()] or None}


def without_overrides(draft: Draft, ids: Collection[str]) -> Edits:
    overrides = value_at(draft, SETTINGS.overrides) or []
    return {SETTINGS.overrides: [o for o in overrides if _id(o) not in ids] or None}


def with_proposal(draft: Draft, proposal: dict[str, Any]) -> Edits:
    """Adds a proposal unless it is there already, numbering its name if that is taken."""
    proposals = value_at(draft, SETTINGS.proposals) or []
    if any(given | {"name": None} == proposal | {"name": None} for given in proposals):
        return {SETTINGS.proposals: proposals}
    taken, name = [drafted_name(given) for given in proposals], drafted_name(proposal)
    if name in taken:
        numbered = (f"{name} {number}" for number in range(2, len(taken) + 2))
        proposal = {"name": next(free for free in numbered if free not in taken), **proposal}
    return {SETTINGS.proposals: [*proposals, proposal]}


def drafted_name(proposal: dict[str, Any]) -> str:
    """A proposal's name, even while one of its settings is mistyped."""
    with suppress(ValidationError):
        return proposal_name(ProposalSettings.model_validate(proposal))
    return str(proposal.get("name") or "Proposal")


def has_room_for_a_proposal(draft: Draft) -> bool:
    return len(value_at(draft, SETTINGS.proposals) or []) < MAX_PROPOSALS


def holds_changes(numbers: Floats) -> bool:
    """Whether a column's numbers, of which some are known, are small enough to be changes."""
    sizes = np.abs(numbers[np.isfinite(numbers)])
    return bool(np.median(sizes) < 0.3 and np.max(sizes) < 1)


def flat_proposal(draft: Draft) -> dict[str, Any]:
    """The first whole percent from 3% on that is not proposed yet."""
    taken = [given.get("change") for given in value_at(draft, SETTINGS.proposals) or []]
    changes = (percent / 100 for percent in range(3, 4 + len(taken)))
    return {"change": next(change for change in changes if change not in taken)}


def proposal_columns(table: Table, draft: Draft) -> Iterator[tuple[str, str]]:
    """The columns that could be a proposal, each with its key: "premium" or "change"."""
    premium = table.find(value_at(draft, SETTINGS.portfolio.premium) or "")
    portfolio, cost = SETTINGS.portfolio, SETTINGS.cost
    roles = portfolio.cost, portfolio.commission, cost.inflation, cost.expenses, *CLAIMS_COLUMNS
    costs = [table.find(str(value_at(draft, role))) for role in roles]
    for column in table.columns if premium is not None else ():
        assert premium is not None
        some, paid = column.numbers[:_SAMPLE], premium.numbers[:_SAMPLE]
        known = np.isfinite(some) & (paid > 0)
        if (
            any(column is other for other in (premium, *costs))
            or column.kind != "number"
            or not known.any()
        ):
            continue
        if 1 / _NEAR <= np.median(some[known] / paid[known]) <= _NEAR:
            yield column.name, "premium"
        elif holds_changes(some[known]):
            yield column.name, "change"
