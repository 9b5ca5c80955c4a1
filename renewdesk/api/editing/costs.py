"""Edits about costs: starting a claims model, and acting on the indication."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from renewdesk.files.reading.cells.roles import header_words
from renewdesk.model.pricing.measures import AVERAGE_CHANGE
from renewdesk.model.tables.table import Column, Table
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS

_ESTIMATE = SETTINGS.cost.estimate
CLAIMS_COLUMNS = _ESTIMATE.amount, _ESTIMATE.claims, _ESTIMATE.exposure
_SAMPLE = 30_000  # Rows. Enough to tell counts from amounts, in the window's thread.
_MOST_CLAIMS = 100  # In one row. Larger whole numbers are amounts.
_TOLERANCE = 0.0005  # Of a target: within what a committee quotes, and wider than rounding moves.
# These must match a whole header, and only one: a wrong guess would misprice without warning.
_HEADERS = {
    "amount": r"(?:total |actual )?(?:claims? |loss(?:es)? )?(?:paid|incurred|payments?)"
    r"(?: claims?| loss(?:es)?| amount)?|claims? amounts?|actual (?:claims?|loss(?:es)?)|claims"
    r"|schadenzahlung(?:en)?|montant sinistres?|importo sinistri",
    "claims": r"claims|claims? (?:count|nb|no|number)|(?:number|no|nb|n|num) claims"
    r"|anzahl schaeden|schadenanzahl|(?:nombre|nb) sinistres|numero sinistri",
    "exposure": r"(?:earned )?exposure(?: years)?|(?:policy|earned) years|jahreseinheiten"
    r"|exposition|esposizione",
}


def _suits(role: str, column: Column) -> bool:
    if column.kind != "number" or not re.fullmatch(_HEADERS[role], header_words(column.name[:200])):
        return False
    some = column.numbers[:: len(column.numbers) // _SAMPLE + 1]
    some = some[np.isfinite(some)]
    counts = bool(np.all((some % 1 == 0) & (some >= 0) & (some <= _MOST_CLAIMS)))
    # A list of claims has no zeros, and is no experience: it lacks the policies without any.
    return role == "exposure" or (counts == (role == "claims") and not some.all())


def claims_columns(table: Table, amount: str | None = None) -> dict[str, str]:
    """By key of `[cost.estimate]`, the columns that clearly suit it. `amount` is already known."""
    others = [column for column in table.columns if column.name != amount]
    found = {role: [c.name for c in others if _suits(role, c)] for role in _HEADERS}
    guesses = {role: names[0] for role, names in found.items() if len(names) == 1}
    return guesses | ({"amount": amount} if amount else {})


def first_model(table: Table, amount: str | None = None) -> dict[str, Any]:
    """The settings that a claims model starts with. They lack an amount if none is clear."""
    return {**claims_columns(table, amount), "shrink": True}


def use_of_model(estimate: Mapping[str, Any]) -> Edits:
    """The edits that put this model in place of any cost column."""
    return {SETTINGS.portfolio.cost: None} | {_ESTIMATE[key]: v for key, v in estimate.items()}


def is_kept(draft: Draft) -> bool:
    """Whether the claims model stays as it was fitted, whatever the data now are."""
    return value_at(draft, _ESTIMATE.sha256) is not None


def target_position(draft: Draft, where: Mapping[str, Any], cover: str | None = None) -> int | None:
    """The index of the target for this segment's average change by premium, if there is one."""
    found = (
        at
        for at, limit in enumerate(draft.get("limits", []))
        if limit.get("measure") == AVERAGE_CHANGE.key
        and limit.get("weighted")
        and limit.get("min") == limit.get("max")
        and (limit.get("where") or {}) == where
        and "each" not in limit
        and limit.get("cover") == cover
    )
    return next(found, None)


def with_target(
    draft: Draft, change: float, where: Mapping[str, Any], cover: str | None = None
) -> Edits:
    """Holds a segment's average change at this. It replaces an earlier target for the segment."""
    at, value = target_position(draft, where, cover), round(change, 4)
    limit = {"measure": AVERAGE_CHANGE.key, "weighted": True, "tolerance": _TOLERANCE}
    limit |= {"where": dict(where)} if where else {}
    limit |= {} if cover is None else {"cover": cover}
    place = SETTINGS.limits[len(draft.get("limits", [])) if at is None else at]
    return {place: limit | (value_at(draft, place) or {}) | {"min": value, "max": value}}


def indicated_proposal(change: float) -> dict[str, Any]:
    """Its name has the figure, as it does not follow a later change of the costs."""
    return {"name": f"Indicated {change:+.2%}".replace("-", "−"), "change": round(change, 4)}
