"""The edits that divide the premium into covers, change them, or go back to one tariff."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from renewdesk.api.editing.adopting import free_name
from renewdesk.api.editing.cover_list import columns_of, covers_of, sum_formula
from renewdesk.api.editing.covers.as_plain import (
    Tariff,
    cover_edits,
    given,
    merged_tariff,
    rates_on,
)
from renewdesk.api.editing.edits import first_tariff
from renewdesk.model.errors import InputError
from renewdesk.model.tables.table import Table, find_name
from renewdesk.model.wording import first_few
from renewdesk.scenario.covers import BY_FACTOR, INHERITED, SHARED_ONLY, qualified
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import AMOUNT_KEYS, BASE
from renewdesk.scenario.words import limit_line

_TARIFF, _COVERS = SETTINGS.tariff, SETTINGS.covers
# Covers that share a factor can offset each other, so their moves need a bound.
_FIRST_MAX_MOVE = 0.10
_SHARED = (*SHARED_ONLY, *INHERITED, *(key for key in BY_FACTOR if key != "new"))
Groups = Mapping[str, Sequence[str]]  # Each cover's columns, by its name.


@dataclass
class Change:
    edits: Edits = field(default_factory=dict)
    columns: Edits = field(default_factory=dict)  # Calculated ones, which all plans share.
    losses: list[str] = field(default_factory=list)  # Sentences, for the user to agree to.


def _summed(draft: Draft, table: Table, name: str, columns: Sequence[str], change: Change) -> str:
    """A column with their sum. An old one is never altered, since another plan may use it."""
    if len(columns) == 1:
        return columns[0]
    formula = sum_formula(columns)
    known = value_at(edited(draft, change.columns), SETTINGS.calculated) or {}
    if same := [other for other, text in known.items() if text == formula]:
        return str(same[0])
    name = free_name(name, [*table.names, *known, *(value_at(draft, SETTINGS.bands) or {})])
    change.columns[SETTINGS.calculated[name]] = formula
    return name


def _predecessors(draft: Draft, groups: Groups) -> dict[str, int]:
    """The old cover that each carries on: the one of its name, or else with one of its columns."""
    old = covers_of(draft)
    found = {c["name"]: at for at, c in enumerate(old) if c.get("name") in groups}
    for name, columns in groups.items():
        for at, cover in enumerate(old):
            if at not in found.values() and set(columns) & set(columns_of(draft, cover)):
                found.setdefault(name, at)
    return found


def _divided(tariff: Tariff, share: float | None, change: Change) -> Tariff:
    """What a cover takes from the tariff of the whole premium. An only cover has no `share`."""
    own = {key: value for key, value in tariff.items() if key not in _SHARED}
    if share is None:
        return own
    typed = [entry for entry in own.get("new", []) if entry.get("factor") != BASE]
    lost = [_TARIFF[key].declared.label.lower() for key in AMOUNT_KEYS if own.pop(key, None)]
    lost += ["typed or amended Base"] if typed != own.get("new", []) else []
    if lost and not change.losses:
        change.losses.append(f"No cover takes over the tariff's {' or '.join(lost)}.")
    base = own.get("base")
    base = float(f"{base * share:.6g}") if isinstance(base, int | float) and share > 0 else None
    return given(own | {"new": typed or None, "base": base})


def _lose_typed(draft: Draft, covers: Sequence[int], change: Change) -> None:
    """Names the coefficients that were set by hand in these covers."""
    names = [
        qualified(covers_of(draft)[at].get("name"), entry.get("factor", ""))
        for at in covers
        for entry in (merged_tariff(draft, at) or {}).get("new", [])
    ]
    if names:
        listed = first_few(list(dict.fromkeys(names)), 8)
        change.losses.append(f"These typed or amended coefficients are removed: {listed}.")


def _limit_text(limit: dict[str, Any]) -> str:
    with suppress(InputError):  # It may be half typed.
        alone = parse_scenario({"portfolio": {"premium": "Premium"}, "limits": [limit]})
        return f"The limit '{': '.join(filter(None, limit_line(alone.limits[0])))}'"
    return f"An unfinished limit on '{limit['cover']}'"


def _limits(draft: Draft, renamed: Mapping[str, str], change: Change) -> None:
    limits, kept = value_at(draft, SETTINGS.limits) or [], []
    for limit in limits:
        if "cover" not in limit:
            kept.append(limit)
        elif (at := find_name(limit["cover"], list(renamed))) is not None:
            kept.append(limit | {"cover": list(renamed.values())[at]})
        else:
            change.losses.append(f"{_limit_text(limit)} is removed.")
    if kept != limits:
        change.edits[SETTINGS.limits] = kept


def with_covers(draft: Draft, table: Table, groups: Groups, shares: Mapping[str, float]) -> Change:
    """`shares` are the columns' shares of the premium."""
    change, old, carried = Change(), covers_of(draft), _predecessors(draft, groups)
    removed = [at for at in range(len(old)) if at not in carried.values()]
    _lose_typed(draft, removed, change)
    for at in removed:
        own = old[at]
        if any((own.get("tariff") or {}).values()) or own.get("cost") or own.get("estimate"):
            change.losses.append(f"'{own.get('name')}' is removed, with its tariff and its cost.")
        draft = edited(draft, cover_edits(draft, at, {_TARIFF: None}))
    old, tariff = covers_of(draft), value_at(draft, _TARIFF) or ({} if old else first_tariff(table))
    covers: list[dict[str, Any]] = []
    for name, columns in groups.items():
        share = sum(shares.get(column, 0) for column in columns) if len(groups) > 1 else None
        if name in carried:
            cover = old[carried[name]]
        else:
            cover = {"tariff": {"factors": []} if old else _divided(tariff, share, change)}
        premium = _summed(draft, table, f"{name} premium", columns, change)
        covers.append(cover | {"name": name, "premium": premium})
    if not old:
        tariff = {key: tariff[key] for key in _SHARED if key in tariff and key != "enabled"}
        tariff["lead"] = "tariff"
        if len(groups) > 1:
            tariff.setdefault("max_move", _FIRST_MAX_MOVE)
            if tariff.pop("keep_deviation", None) is False:
                change.losses.append("Each policy's own discount or surcharge is kept again.")
            if tariff.pop("toward_indicated", None):
                change.losses.append("Moves no longer keep to the indicated multipliers.")
    change.edits |= {_TARIFF: tariff or None, _COVERS: covers}
    _limits(draft, {old[at].get("name", ""): name for name, at in carried.items()}, change)
    return change


def _carry_ageing(draft: Draft, rated: Sequence[int], tariff: Tariff, change: Change) -> None:
    """Gives the one tariff each factor's previous levels: those of the first cover with any."""
    previous: dict[str, str] = {}
    for at in rated:
        own = merged_tariff(draft, at) or {}
        for factor, column in own.get("previous", {}).items():
            if not rates_on(tariff, factor) or previous.setdefault(factor, column) != column:
                name = qualified(covers_of(draft)[at].get("name"), factor)
                change.losses.append(f"The ageing of {name} from '{column}' is removed.")
            elif tariff.get("start") != "inferred" and (
                own.get("start") == "inferred" or own.get("multipliers")
            ):
                tariff["start"] = "inferred"
                change.losses.append("Today's multipliers are inferred, since ageing needs them.")
    tariff["previous"] = previous or None


def without_covers(draft: Draft, table: Table) -> Change:
    """One tariff with the factors of them all, the rules that they share, and their costs."""
    change, covers, shared = Change(), covers_of(draft), value_at(draft, _TARIFF) or {}
    rated = [at for at, cover in enumerate(covers) if cover.get("tariff") is not None]
    tariff: Tariff = shared | {"lead": "tariff"}
    if len(rated) == 1:
        tariff |= merged_tariff(draft, rated[0]) or {}
        typed = [entry for entry in tariff.get("new", []) if entry.get("factor") != BASE]
        is_part = covers[rated[0]].get("premium") != value_at(draft, SETTINGS.portfolio.premium)
        # Base is inferred anew from the whole premium, so a cover's is of another size.
        if is_part and tariff.get("start") == "inferred" and typed != tariff.get("new", []):
            tariff["new"] = typed or None
            change.losses.append("The cover's typed or amended Base is removed.")
    else:
        owns = [covers[at]["tariff"] for at in rated]
        for key in ("factors", "interactions"):
            every = [entry for own in owns for entry in own.get(key, [])]
            tariff[key] = [entry for at, entry in enumerate(every) if entry not in every[:at]]
        told = ("factors", "interactions", "previous", "new")
        if any(value for own in owns for key, value in own.items() if key not in told):
            change.losses.append(
                "The one tariff has the factors of all covers, but not their own multipliers, "
                "formulas or rules."
            )
        # A cover's multiplier is not one of the whole premium.
        _lose_typed(draft, rated, change)
        tariff.pop("new", None)
        _carry_ageing(draft, rated, tariff, change)
    change.edits |= {_TARIFF: given(tariff), _COVERS: None}
    own_cost = value_at(draft, SETTINGS.portfolio.cost) or value_at(draft, SETTINGS.cost.estimate)
    modelled = [f"'{cover.get('name')}'" for cover in covers if cover.get("estimate")]
    costs = [cover["cost"] for cover in covers if cover.get("cost")]
    if modelled:
        change.losses.append(f"The costs by cover go, with the model of {', '.join(modelled)}.")
    elif costs and not own_cost:
        column = _summed(draft, table, "Cost of all covers", costs, change)
        change.edits[SETTINGS.portfolio.cost] = column
    _limits(draft, {}, change)
    return change
