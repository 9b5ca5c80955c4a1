"""Edits that hold a plan, amend it, and give it back to the optimiser."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from renewdesk.api.editing.own_prices import with_overrides
from renewdesk.model.pricing.held_plan import HeldPlan, NamedCoefficient
from renewdesk.model.tables.spellings import key_among
from renewdesk.model.tables.table import value_label
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.sections.tariff import BASE
from renewdesk.tariff.approved_tariff import of_cover
from renewdesk.tariff.structure.build_form import find_factor

Amendment = dict[str, Any]
_HOLD, _TARIFF = SETTINGS.hold, SETTINGS.tariff


def amendments(draft: Draft) -> list[Amendment]:
    return list(value_at(draft, _HOLD.amendments) or [])


def subject(amendment: Amendment) -> tuple[str | None, ...]:
    """Equal for two amendments of the same policy or coefficient."""
    if "policy" in amendment:
        return (value_label(amendment["policy"]).strip(),)
    return amendment.get("cover"), amendment.get("factor"), amendment.get("level")


def of_coefficient(
    factor: str, level: str | None, value: float, cover: str | None = None
) -> Amendment:
    given = {"cover": cover, "factor": factor, "level": level, "value": value}
    return {key: part for key, part in given.items() if part is not None}


def moved_bases(values: Mapping[str | None, float]) -> list[Amendment]:
    """`values` are by cover."""
    moved = {"for_limits": True}
    return [of_coefficient(BASE, None, value, cover) | moved for cover, value in values.items()]


def with_amendments(draft: Draft, given: Sequence[Amendment], plan: HeldPlan | None) -> Edits:
    """Holds `plan`, unless the draft is held already. An amendment keeps its place and reason."""
    new, listed = {subject(entry): entry for entry in given}, []
    for entry in amendments(draft):
        if (replacement := new.pop(subject(entry), None)) is not None:
            entry = {key: entry[key] for key in entry.keys() & {"reason"}} | replacement
        listed.append(entry)
    hold = value_at(draft, _HOLD)
    if hold is None:
        hold = {} if plan is None else {"sha256": plan.sha256}
    return {_HOLD: hold | {"amendments": [*listed, *new.values()]}}


def without_amendments(draft: Draft, subjects: Collection[tuple[str | None, ...]]) -> Edits:
    """With the last amendment, the hold ends too."""
    rest = [entry for entry in amendments(draft) if subject(entry) not in subjects]
    return {_HOLD.amendments: rest} if rest else {_HOLD: None}


def released(draft: Draft, plan: HeldPlan | None) -> Edits:
    """Ends the hold. Amended premiums become overrides, and amended tables are typed in whole.

    Otherwise the fit would undo an amendment by moving the table's other levels along with it.
    """
    listed = [entry for entry in amendments(draft) if not entry.get("for_limits")]
    edits: Edits = {_HOLD: None}
    if premiums := [entry for entry in listed if "policy" in entry]:
        edits |= with_overrides(draft, premiums)
    covers = [cover.get("name") for cover in value_at(draft, SETTINGS.covers) or []]
    sections = {name: SETTINGS.covers[at].tariff for at, name in enumerate(covers)}
    for cover, section in (sections or {None: _TARIFF}).items():
        amended = [
            {key: value for key, value in entry.items() if key != "cover"}
            for entry in listed
            if "factor" in entry and entry.get("cover") == cover
        ]
        if amended and value_at(draft, section) is not None:
            held = of_cover(plan.coefficients if plan else (), cover)
            edits |= _typed_in_whole(draft, section, amended, held)
    return edits


def _typed_in_whole(
    draft: Draft, section: SettingPath, amended: list[Amendment], held: Sequence[NamedCoefficient]
) -> Edits:
    tables = list(dict.fromkeys(entry["factor"] for entry in amended if "level" in entry))
    whole = [
        of_coefficient(factor, level, new)
        for factor, level, _, new in held
        if level is not None and find_factor(factor, tables) is not None
    ]
    keys = [
        key_among([e["level"] for e in whole if find_factor(e["factor"], [t]) == 0]) for t in tables
    ]

    def place(factor: str, level: str | None) -> tuple[object, ...]:
        at = None if level is None else find_factor(factor, tables)
        return (factor, level) if at is None or level is None else (at, keys[at](level))

    typed: dict[tuple[object, ...], Amendment] = {}
    for entry in (*(value_at(draft, section.new) or []), *whole, *amended):
        where = place(entry.get("factor", ""), entry.get("level"))
        typed[where] = typed.get(where, {}) | entry
    # A level that was amended away from 1 cannot stay the reference.
    references = {
        factor: level
        for factor, level in (value_at(draft, section.reference_levels) or {}).items()
        if typed.get(place(factor, level), {}).get("value", 1) == 1
    }
    return {section.new: list(typed.values()), section.reference_levels: references or None}
