"""A draft's tariff as tables to edit, even while it has a fault, and the edits to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.spellings import key_among, level_key
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import policies
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.sections.tariff import BASE
from renewdesk.tariff.description import describe_tariff
from renewdesk.tariff.results.result import Coefficient
from renewdesk.tariff.structure.build_form import find_factor

_TARIFF = SETTINGS.tariff
# These say how coefficients move, and a fault in them must not hide today's.
_RULES = (
    _TARIFF.new,
    _TARIFF.moves,
    _TARIFF.locked,
    _TARIFF.locked_levels,
    _TARIFF.monotone,
    _TARIFF.max_move,
    _TARIFF.beyond_caps,
)


@dataclass(frozen=True)
class Entry:
    factor: str
    level: str | None  # None for Base and for a formula's coefficient.
    today: float | None  # None where policies have a level that the tariff lacks.
    policies: float
    # The same for all spellings of a level. Stricter where a factor keeps two of them apart.
    key: Callable[[str], str] = field(default=level_key, compare=False)

    def names(self, factor: str, level: str | None) -> bool:
        if self.level is None or level is None:
            return self.level is None and level is None and factor == self.factor
        same_level = self.key(level) == self.key(self.level)
        return same_level and find_factor(factor, [self.factor]) is not None


def _entries(coefficients: Sequence[Coefficient]) -> list[Entry]:
    keys = {
        factor: key_among([c.level or "" for c in coefficients if c.factor == factor])
        for factor in {c.factor for c in coefficients}
    }
    return [Entry(c.factor, c.level, c.current, c.exposure, keys[c.factor]) for c in coefficients]


def todays_inputs(draft: Draft) -> Draft:
    """Equal for two drafts with the same tariff today."""
    stripped = edited(draft, dict.fromkeys(_RULES))
    sections = SETTINGS.portfolio, SETTINGS.tables, SETTINGS.calculated, SETTINGS.bands, _TARIFF
    return {str(key): value_at(stripped, key) for key in sections}


def todays_entries(table: Table, draft: Draft, progress: Progress) -> list[Entry]:
    def described(settings: Draft) -> tuple[Coefficient, ...]:
        return describe_tariff(table, partial_scenario(settings, _TARIFF), progress).coefficients

    draft = todays_inputs(draft)
    try:
        return _entries(described(draft))
    except InputError:
        ones = edited(
            draft,
            {_TARIFF.start: "ones", _TARIFF.reference_levels: None, _TARIFF.multipliers: None},
        )
        entries = _entries(described(ones))
    for factor, given in (value_at(draft, _TARIFF.multipliers) or {}).items():
        positions = [
            at
            for at, entry in enumerate(entries)
            if entry.level and entry.names(factor, entry.level)
        ]
        for at in positions:
            entries[at] = replace(entries[at], today=None)
        for level, value in given.items() if positions else ():
            found = next((at for at in positions if entries[at].names(factor, level)), None)
            if found is None:
                entries.append(Entry(entries[positions[0]].factor, level, value, 0.0))
            else:
                entries[found] = replace(entries[found], today=value)
    return entries


def typed_value(draft: Draft, entry: Entry) -> float | None:
    typed = value_at(draft, _TARIFF.new) or []
    return next(
        (t.get("value") for t in typed if entry.names(t.get("factor", ""), t.get("level"))), None
    )


def is_locked(draft: Draft, entry: Entry) -> bool:
    if entry.factor in (value_at(draft, _TARIFF.locked) or []):
        return True
    by_factor = (value_at(draft, _TARIFF.locked_levels) or {}).items()
    return any(entry.names(factor, level) for factor, levels in by_factor for level in levels)


def checked_number(draft: Draft, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(Fault(f"'{value}' is not a number.", "Enter one, such as 1.05."))
    if value <= 0 and value_at(draft, _TARIFF.formula) is None:
        raise InputError(
            Fault(f"A multiplier of {value:g} leaves no premium.", "A 10% discount is 0.9.")
        )
    return float(value)


def tariff_section(draft: Draft, cover: str | None) -> SettingPath:
    """Where the draft has this cover's tariff, or else the one tariff."""
    names = [given.get("name") for given in value_at(draft, SETTINGS.covers) or []]
    return _TARIFF if cover is None else SETTINGS.covers[names.index(cover)].tariff


def with_typed(
    draft: Draft, entry: Entry, value: float | None, section: SettingPath = _TARIFF
) -> Edits:
    typed = value_at(draft, section.new) or []
    typed = [t for t in typed if not entry.names(t.get("factor", ""), t.get("level"))]
    if value is not None:
        level = {} if entry.level is None else {"level": entry.level}
        typed.append({"factor": entry.factor, **level, "value": value})
    return {section.new: typed or None}


def with_lock(draft: Draft, entries: Sequence[Entry], entry: Entry, locked: bool) -> Edits:
    whole = [name for name in value_at(draft, _TARIFF.locked) or [] if name != entry.factor]
    if entry.level is None:
        return {_TARIFF.locked: [*whole, entry.factor] if locked else whole or None}
    siblings = (other for other in entries if other.factor == entry.factor)
    levels = [
        other.level for other in siblings if (locked if other == entry else is_locked(draft, other))
    ]
    by_factor = {
        factor: given
        for factor, given in (value_at(draft, _TARIFF.locked_levels) or {}).items()
        if find_factor(factor, [entry.factor]) is None
    }
    by_factor |= {entry.factor: levels} if levels else {}
    return {_TARIFF.locked: whole or None, _TARIFF.locked_levels: by_factor or None}


def with_today(draft: Draft, old: Sequence[Entry], new: Sequence[Entry]) -> Edits:
    """Lists every one of today's coefficients, and drops the settings of removed levels."""
    key_of = {entry.factor: entry.key for entry in old}
    keys = [(e.factor, key_of.get(e.factor, level_key)(e.level or "")) for e in new]
    if len(set(keys)) < len(keys):
        twice = next(entry for entry, key in zip(new, keys, strict=True) if keys.count(key) > 1)
        raise InputError(Fault(f"'{twice.level}' is listed twice.", "Keep one."))
    remaining = set(keys)
    for entry in (e for e in old if (e.factor, e.key(e.level or "")) not in remaining):
        if entry.policies:
            message = f"'{entry.level}' has {policies(round(entry.policies))}, so it must stay."
            raise InputError(Fault(message, "Only a level without policies can be removed."))
        draft = edited(draft, with_typed(draft, entry, None) | with_lock(draft, old, entry, False))
        draft = edited(draft, _without_mentions(draft, entry))
    multipliers: dict[str, dict[str, float]] = {}
    for entry in new:
        if entry.level is not None and entry.today is not None:
            multipliers.setdefault(entry.factor, {})[entry.level] = entry.today
    singles = {entry.factor: entry.today for entry in new if entry.level is None}
    edits: Edits = {_TARIFF.multipliers: multipliers or None, _TARIFF.start: None}
    if value_at(draft, _TARIFF.formula) is not None:
        edits[_TARIFF.coefficients] = (value_at(draft, _TARIFF.coefficients) or {}) | singles
    elif singles[BASE] != 1 or value_at(draft, _TARIFF.base) is not None:
        edits[_TARIFF.base] = singles[BASE]
    return {_TARIFF: value_at(edited(draft, edits), _TARIFF)}


def _without_mentions(draft: Draft, entry: Entry) -> Edits:
    moves = value_at(draft, _TARIFF.moves) or []
    references = (value_at(draft, _TARIFF.reference_levels) or {}).items()
    return {
        _TARIFF.moves: [m for m in moves if not entry.names(m.get("factor", ""), m.get("level"))]
        or None,
        _TARIFF.reference_levels: {f: level for f, level in references if not entry.names(f, level)}
        or None,
    }
