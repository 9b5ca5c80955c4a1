"""Constraints on the coefficients: locks, bounds on moves, monotone factors and rounding."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.errors import setting_error, suggest
from renewdesk.model.tables.level_order import BLANK, in_order
from renewdesk.model.tables.spellings import level_lookup
from renewdesk.scenario.sections.tariff import TariffSettings
from renewdesk.tariff.structure.build_form import find_factor
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Block

SMALLEST_MULTIPLIER = 1e-12  # Keeps a logarithm finite.
# A level is thin below 30 policies, the usual smallest sample, or 1% of a small portfolio.
_THIN_POLICIES, _THIN_SHARE = 30.0, 0.01


@dataclass(frozen=True, eq=False)
class Rules:
    low: Floats  # Already rounded inward, and consistent along the chains.
    high: Floats
    locked: Mask
    credibility: Floats  # Below 1 for a thin level.
    per: Floats  # Values are multiples of 1 / per; 0 where they are not rounded.
    chains: tuple[Ints, ...] = ()  # Coefficients whose values must not fall, in that order.
    typed: tuple[int, ...] = ()  # The indices of those that the user set.

    @classmethod
    def none(cls, exposure: Floats) -> "Rules":
        """Everything that has policies is free."""
        size = len(exposure)
        low, high = np.where(exposure > 0, -np.inf, 1.0), np.where(exposure > 0, np.inf, 1.0)
        return cls(low, high, np.zeros(size, dtype=bool), np.ones(size), np.zeros(size))

    @classmethod
    def joined(cls, parts: Sequence["Rules"]) -> "Rules":
        """The rules of several tariffs, whose coefficients follow each other."""
        keys = "low", "high", "locked", "credibility", "per"
        arrays = {key: np.concatenate([getattr(part, key) for part in parts]) for key in keys}
        placed = list(zip(parts, accumulate([0, *(len(part.low) for part in parts)]), strict=False))
        chains = tuple(chain + first for part, first in placed for chain in part.chains)
        typed = tuple(at + first for part, first in placed for at in part.typed)
        return cls(chains=chains, typed=typed, **arrays)

    def part(self, span: slice) -> "Rules":
        """Those of one such tariff."""
        inside = range(span.start, span.stop)
        chains = tuple(chain - span.start for chain in self.chains if chain[0] in inside)
        typed = tuple(at - span.start for at in self.typed if at in inside)
        arrays = self.low[span], self.high[span], self.locked[span], self.credibility[span]
        return Rules(*arrays, self.per[span], chains, typed)

    @property
    def free(self) -> Mask:
        return self.low < self.high

    def within(self, values: Floats) -> Floats:
        """Values near these that satisfy the bounds and the monotone chains."""
        values = np.clip(values, self.low, self.high)
        for chain in self.chains:
            values[chain] = np.maximum.accumulate(values[chain])
        return values

    def rounded(self, values: Floats) -> Floats:
        per = np.where(self.per > 0, self.per, 1.0)
        return self.within(np.where(self.per > 0, np.rint(values * per) / per, values))

    def narrowed(self, low: Floats, high: Floats) -> "Rules":
        """The rules with these further bounds, which must leave them feasible."""
        low, high = np.maximum(self.low, low), np.minimum(self.high, high)
        return replace(self, low=low, high=high).consistent()

    def consistent(self) -> "Rules":
        """Rounds the bounds inward, and propagates them along the monotone chains."""
        low, high = _inward(self.low, self.per), -_inward(-self.high, self.per)
        for chain in self.chains:
            for before, after in pairwise(chain):
                low[after] = max(low[after], _inward(low[before], self.per[after]))
            for after, before in pairwise(chain[::-1]):
                high[before] = min(high[before], -_inward(-high[after], self.per[before]))
        return replace(self, low=low, high=high)


def _inward(low: Floats, per: Floats) -> Floats:
    safe = np.where(per > 0, per, 1.0)
    return np.where(per > 0, np.ceil(low * safe * (1 - 1e-15 * np.sign(low))) / safe, low)


def build_rules(
    form: TariffForm,
    current: Floats,
    exposure: Floats,
    settings: TariffSettings,
    pinned: Ints,
    indicated: Floats,
    notes: list[str],
) -> Rules:
    """Builds the rules. `pinned` indexes the reference levels that must stay at 1 in a fit."""
    locked = np.zeros(len(current), dtype=bool)
    for at, name in enumerate(settings.locked):
        locked[places_of(form, name, None, f"tariff.locked.{at}")] = True
    for name, levels in settings.locked_levels.items():
        for level in levels:
            locked[places_of(form, name, level, f"tariff.locked_levels.{name}")] = True
    chains = tuple(_chain(form, name, way) for name, way in settings.monotone.items())
    empty = exposure == 0
    for chain in chains:
        empty[chain] = False  # It must be free to follow its neighbours.
    per = np.full(len(current), 0.0 if settings.digits is None else 10.0**settings.digits)
    low, high = _move_bounds(form, current, settings, notes)
    if settings.toward_indicated:
        low, high = _toward(form, current, indicated, (low, high), notes)
    per[form.bases] = 0.0 if settings.base_digits is None else 10.0**settings.base_digits
    if form.multiplicative:
        low = np.maximum(low, SMALLEST_MULTIPLIER)
    given = {at: (entry.factor, entry.level, entry.value) for at, entry in enumerate(settings.new)}
    typed = typed_values(form, given, "tariff.new")
    _note_typed(form, typed, locked, (low, high), notes)
    stays = locked | empty | (settings.fit == "none")
    stays[[*typed, *pinned]] = True
    cramped = (_inward(low, per) > high * (1 + 1e-15 * np.sign(high))) & ~stays
    if cramped.any():
        notes.append(f"No rounded value is within the allowed move of {form.names(cramped)}.")
    low, high = np.where(stays, current, low), np.where(stays, current, high)
    nearest = np.clip(current, low, high)
    low, high = np.where(cramped, nearest, low), np.where(cramped, nearest, high)
    per[stays | cramped] = 0.0
    low[[*typed]] = high[[*typed]] = [*typed.values()]
    rules = Rules(
        low,
        high,
        locked,
        _credibility(form, exposure, settings),
        per,
        () if settings.fit == "none" else chains,
        tuple(typed),
    )
    rules = rules.consistent()
    for (name, way), chain in zip(settings.monotone.items(), chains, strict=True):
        if rules.chains and np.any(rules.low[chain] > rules.high[chain]):
            message = f"'{name}' cannot be made {way} within its locks, typed values and moves."
            raise setting_error(f"tariff.monotone.{name}", message, "Allow larger moves.")
    return rules


def typed_values(
    form: TariffForm, entries: Mapping[int, tuple[str, str | None, float]], section: str
) -> dict[int, float]:
    """By coefficient. `entries` are factors, levels and values, by their place in `section`."""
    typed: dict[int, float] = {}
    for at, (factor, level, value) in entries.items():
        setting, name = f"{section}.{at}", ": ".join(filter(None, (factor, level)))
        if level is None and _block(form, factor, setting).codes is not None:
            raise setting_error(setting, f"'{name}' is a table.", "Name one of its levels.")
        (place,) = places_of(form, factor, level, setting).tolist()
        if place in typed:
            raise setting_error(setting, f"'{name}' is typed twice.", "Keep one.")
        if form.in_logs(form.blocks[-1].span.stop)[place] and value < SMALLEST_MULTIPLIER:
            message = f"The new multiplier of '{name}' is {value:g}."
            raise setting_error(setting, message, "Enter more than 0; a 10% discount is 0.9.")
        typed[place] = value
    return typed


def _note_typed(
    form: TariffForm,
    typed: dict[int, float],
    locked: Mask,
    bounds: tuple[Floats, Floats],
    notes: list[str],
) -> None:
    against = np.zeros(len(locked), dtype=bool)
    for place, value in typed.items():
        outside = not bounds[0][place] - 1e-12 <= value <= bounds[1][place] + 1e-12
        against[place] = outside or locked[place]
    if against.any():
        notes.append(
            f"These typed values override a lock or a bound on their move: {form.names(against)}."
        )


def _credibility(form: TariffForm, exposure: Floats, settings: TariffSettings) -> Floats:
    credibility = np.ones(len(exposure))
    for block in form.blocks:
        policies, thin = exposure[block.span], settings.thin_below
        if thin is None:
            thin = min(_THIN_POLICIES, _THIN_SHARE * policies.sum())
        if block.codes is not None:
            credibility[block.span] = np.minimum(policies / max(thin, 1e-12), 1.0)
    return credibility


def _move_bounds(
    form: TariffForm, current: Floats, settings: TariffSettings, notes: list[str]
) -> tuple[Floats, Floats]:
    radius = np.inf if settings.max_move is None else settings.max_move
    least, most = np.full(len(current), -radius), np.full(len(current), radius)
    least[form.bases], most[form.bases] = -np.inf, np.inf
    for at, move in enumerate(settings.moves):
        places = places_of(form, move.factor, move.level, f"tariff.moves.{at}")
        least[places] = np.maximum(least[places], -np.inf if move.min is None else move.min)
        most[places] = np.minimum(most[places], np.inf if move.max is None else move.max)
        if np.any(least[places] > most[places]) or (form.multiplicative and most.min() <= -1):
            message = f"No move of '{move.factor}' satisfies all of its bounds."
            raise setting_error(f"tariff.moves.{at}", message, "Widen them; 5% is written 0.05.")
    stuck = (current == 0) & (np.isfinite(least) | np.isfinite(most))
    if stuck.any():
        notes.append(f"Moves are relative, so a bound keeps these at 0: {form.names(stuck)}.")
    nonzero = np.where(current == 0, 1.0, current)
    low, high = np.sort([nonzero * (1 + least), nonzero * (1 + most)], axis=0)
    return np.where(stuck, 0.0, low), np.where(stuck, 0.0, high)


def _toward(
    form: TariffForm,
    current: Floats,
    indicated: Floats,
    bounds: tuple[Floats, Floats],
    notes: list[str],
) -> tuple[Floats, Floats]:
    """The bounds, narrowed to what lies between today's value and the indicated one."""
    setting, known = "tariff.toward_indicated", ~np.isnan(indicated)
    if not form.has_base:
        message = "The coefficients of a formula have no indicated values."
        raise setting_error(setting, message, "Turn this off, and bound their moves instead.")
    ends = np.where(known, np.sort([current, indicated], axis=0), [[-np.inf], [np.inf]])
    low, high = np.maximum(bounds[0], ends[0]), np.minimum(bounds[1], ends[1])
    if (opposed := low > high).any():
        message = (
            f"No move toward the indicated value is within the bounds of {form.names(opposed)}."
        )
        raise setting_error(setting, message, "Widen those bounds, or turn this off.")
    if known.any() and np.all(current[known] == 1):
        notes.append(
            "Today's multipliers are all 1, so the indicated ones ignore any difference that the "
            "premiums already make. Load today's tariff, or infer it from the premiums."
        )
    return low, high


def _block(form: TariffForm, name: str, setting: str) -> Block:
    names = [block.name for block in form.blocks]
    at = find_factor(name, names)
    if at is None or (form.is_case_sensitive(form.blocks[at]) and name not in names):
        raise setting_error(setting, f"The tariff has no '{name}'.", suggest(name, names))
    return form.blocks[at]


def places_of(form: TariffForm, name: str, level: str | None, setting: str) -> Ints:
    """The indices of a factor's coefficients, or of one level's."""
    block = _block(form, name, setting)
    if level is None:
        return np.arange(block.first, block.span.stop)
    labels = [label for label in block.levels if label is not None]
    at = level_lookup({label: at for at, label in enumerate(labels)})(level)
    if at is None:
        raise setting_error(setting, f"'{name}' has no level '{level}'.", suggest(level, labels))
    return np.array([block.first + at])


def _chain(form: TariffForm, name: str, way: str) -> Ints:
    setting = f"tariff.monotone.{name}"
    block = _block(form, name, setting)
    if len(block.columns) != 1:
        message = f"'{name}' is not a table over one column, so its levels have no order."
        raise setting_error(setting, message, "Remove it from the monotone factors.")
    places = np.arange(block.first, block.span.stop)[
        in_order([level or BLANK for level in block.levels])
    ]
    return places if way == "increasing" else places[::-1]
