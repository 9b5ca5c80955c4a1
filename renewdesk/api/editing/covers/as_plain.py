"""One cover as a plain draft, with the rules that it inherits, and the way back for its edits."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from renewdesk.api.editing.cover_list import covers_of
from renewdesk.api.editing.factors import mentions
from renewdesk.formulas.parser import column_reference
from renewdesk.model.errors import Fault
from renewdesk.scenario.covers import BY_FACTOR, INHERITED, SHARED_ONLY, has_factor
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.sections.tariff import TariffSettings

_TARIFF, _PORTFOLIO = SETTINGS.tariff, SETTINGS.portfolio
# Where a plain draft has what a cover has under these keys.
OWN_KEYS = {"tariff": _TARIFF, "estimate": SETTINGS.cost.estimate, "cost": _PORTFOLIO.cost}
_START = "Starting premium of the cover"
Tariff = dict[str, Any]


def rates_on(tariff: Tariff, factor: str) -> bool:
    return has_factor(TariffSettings.model_construct(**tariff), factor)


def _entries(rule: Any) -> list[Any]:
    return list(rule.items() if isinstance(rule, dict) else rule or [])


def _factor(entry: Any) -> str:
    if isinstance(entry, tuple):
        return str(entry[0])
    return str(entry.get("factor", "") if isinstance(entry, dict) else entry)


def _rule(key: str, entries: list[Any]) -> Any:
    return (dict(entries) if _TARIFF[key].container is dict else entries) or None


def _inherited(shared: Tariff, own: Tariff, key: str) -> list[Any]:
    return [entry for entry in _entries(shared.get(key)) if rates_on(own, _factor(entry))]


def _merged_rule(shared: Tariff, own: Tariff, key: str) -> Any:
    mine = _entries(own.get(key))
    given = [entry for entry in _inherited(shared, own, key) if entry not in mine]
    return _rule(key, [*given, *mine] if _TARIFF[key].container is dict else [*mine, *given])


def given(tariff: Tariff) -> Tariff:
    return {key: value for key, value in tariff.items() if value is not None}


def merged_tariff(draft: Draft, at: int) -> Tariff | None:
    shared, own = value_at(draft, _TARIFF) or {}, value_at(draft, SETTINGS.covers[at].tariff)
    if own is None:
        return None
    rules = {key: _merged_rule(shared, own, key) for key in BY_FACTOR}
    return given({key: shared.get(key) for key in INHERITED} | own | rules)


def plain_draft(draft: Draft, at: int) -> Draft:
    """The covers remain by name and premium alone, so that their columns keep their role."""
    edits: Edits = {
        path: value_at(draft, SETTINGS.covers[at][key]) for key, path in OWN_KEYS.items()
    }
    bare = [{key: cover.get(key) for key in ("name", "premium")} for cover in covers_of(draft)]
    return edited(draft, edits | {_TARIFF: merged_tariff(draft, at), SETTINGS.covers: bare})


def draft_alone(draft: Draft, at: int) -> Draft:
    """As if the cover were the whole premium, and its buyers the portfolio."""
    premium = value_at(draft, SETTINGS.covers[at].premium) or ""
    edits: Edits = {SETTINGS.covers: None, _PORTFOLIO.premium: premium}
    if value_at(draft, _PORTFOLIO.only[premium]) is None:
        edits[_PORTFOLIO.only[premium]] = {"above": 0}
    if (start := value_at(draft, _PORTFOLIO.starting_premium)) is not None:
        names = start, premium, value_at(draft, _PORTFOLIO.premium) or ""
        edits[SETTINGS.calculated[_START]] = "{} * {} / {}".format(*map(column_reference, names))
        edits[_PORTFOLIO.starting_premium] = _START
    return edited(plain_draft(draft, at), edits)


def _is_within(setting: str, section: SettingPath) -> bool:
    return f"{setting}.".startswith(f"{section}.")


def is_of_the_whole(setting: str) -> bool:
    """Whether it is a setting of the whole premium that a cover has too."""
    return any(_is_within(setting, path) for path in OWN_KEYS.values())


def plain_faults(faults: Iterable[Fault], at: int) -> tuple[Fault, ...]:
    found = []
    for fault in (fault for fault in faults if not is_of_the_whole(fault.setting)):
        for key, path in OWN_KEYS.items():
            if _is_within(fault.setting, own := SETTINGS.covers[at][key]):
                fault = replace(fault, setting=f"{path}{fault.setting.removeprefix(str(own))}")
        found.append(fault)
    return tuple(found)


def cover_edits(draft: Draft, at: int | None, edits: Edits) -> Edits:
    """Turns edits of the plain draft into those of `draft`. None stands for no cover."""
    if at is None:
        return edits
    before = plain_draft(draft, at)
    after = edited(before, edits)
    found = {path: value for path, value in edits.items() if not is_of_the_whole(str(path))}
    for path in [path for path in found if path.key[:-1] == SETTINGS.bands.key]:
        if found[path] is None and _is_shared(draft, at, str(path.key[-1])):
            del found[path]
    for key, path in OWN_KEYS.items():
        old, new = value_at(before, path), value_at(after, path)
        if old != new and path == _TARIFF:
            found |= _tariff_edits(draft, at, old or {}, new)
        elif old != new:
            found[SETTINGS.covers[at][key]] = new
    return found


def _is_shared(draft: Draft, at: int, band: str) -> bool:
    """Whether a setting that the plain draft hides may name this band."""
    others = [cover for other, cover in enumerate(covers_of(draft)) if other != at]
    return mentions([others, value_at(draft, SETTINGS.cost)], band)


def _tariff_edits(draft: Draft, at: int, old: Tariff, new: Tariff | None) -> Edits:
    """The cover keeps only what differs from the shared rules."""
    section, shared = SETTINGS.covers[at].tariff, value_at(draft, _TARIFF) or {}
    was, edits = value_at(draft, section) or {}, Edits()
    own = {key: value for key, value in (new or {}).items() if key not in SHARED_ONLY}
    for key in INHERITED:
        default = _TARIFF[key].default
        if own.get(key) == old.get(key):
            own[key] = was.get(key)
        else:
            value = own.get(key, default)
            own[key] = None if value == shared.get(key, default) else value
    own = given(own)
    for key in BY_FACTOR:
        now, before = _entries(own.get(key)), _entries(old.get(key))
        if any(e in before and e not in now for e in _entries(shared.get(key))):
            edits |= _unshared(draft, key, at)
        else:
            inherited = _inherited(shared, own, key)
            own[key] = _rule(key, [entry for entry in now if entry not in inherited])
    return edits | {section: None if new is None else given(own)}


def _unshared(draft: Draft, key: str, at: int) -> Edits:
    """One cover gives up a shared rule, so each of the others takes it as its own."""
    shared = value_at(draft, _TARIFF)
    return {_TARIFF[key]: None} | {
        SETTINGS.covers[other].tariff[key]: _merged_rule(shared, cover["tariff"], key)
        for other, cover in enumerate(covers_of(draft))
        if other != at and cover.get("tariff") is not None
    }
