"""Applies `[changes]` and its segments to the policies."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from renewdesk.data.filters import first_matches
from renewdesk.data.numbers import Rule, per_policy
from renewdesk.model.arrays import Floats, Ints, PerPolicy, pick
from renewdesk.model.errors import setting_error
from renewdesk.model.pricing.allowed_premiums import Rounding
from renewdesk.model.tables.table import Table
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.changes import STEP_KEYS, ChangeRule, ChangeSettings
from renewdesk.scenario.words import named

FRACTION: Rule = (
    lambda x: x > -1,
    "A change of {value} leaves no premium.",
    "Write −5% as -0.05, or with its percent sign.",
)


@dataclass(frozen=True)
class Bound:
    """How a setting of `[changes]` bounds the new premium."""

    lower: bool
    is_cap: bool  # `on_conflict` decides between the caps and the floors and ceilings.
    premium: Callable[[PerPolicy, PerPolicy], PerPolicy]  # From the starting premium and the value.
    rules: tuple[Rule, ...] = ()


BOUNDS = {
    "min": Bound(True, True, lambda start, change: start * (1 + change), (FRACTION,)),
    "min_amount": Bound(True, True, lambda start, amount: start + amount),
    "floor": Bound(True, False, lambda _, premium: premium),
    "max": Bound(False, True, lambda start, change: start * (1 + change), (FRACTION,)),
    "max_amount": Bound(False, True, lambda start, amount: start + amount),
    "ceiling": Bound(False, False, lambda _, premium: premium),
}


def bound_keys(lower: bool, is_cap: bool) -> tuple[str, ...]:
    return tuple(
        key for key, bound in BOUNDS.items() if (bound.lower, bound.is_cap) == (lower, is_cap)
    )


@dataclass(frozen=True, eq=False)
class RulePart:
    """A change rule, with inherited settings filled in, and the policies that it covers."""

    rule: ChangeRule
    rows: Ints | None
    section: str
    own_keys: frozenset[str]

    def setting(self, key: str) -> str:
        return f"{self.section if key in self.own_keys else 'changes'}.{key}"


def rule_parts(table: Table, changes: ChangeSettings, notes: list[str]) -> list[RulePart]:
    parts = []
    wheres = [segment.where for segment in changes.segments]
    for index, rows in first_matches(table, wheres, "changes", notes):
        segment = changes if index is None else changes.segments[index]
        given = {
            key: getattr(segment, key)
            for key in segment.model_fields_set & {*ChangeRule.model_fields}
        }
        section = "changes" if index is None else f"changes.segments.{index}"
        steps = [key for key in STEP_KEYS if given.get(key) is not None]
        if len(steps) > 1:
            used, unused = (named(SETTINGS.changes[key]) for key in steps[:2])
            notes.append(f"Both {used} and {unused} are given; the first is used.")
        cleared = dict.fromkeys(STEP_KEYS) if steps else {}
        rule = changes.model_copy(update=cleared | given)
        if rule.values is not None:
            per_policy(table, min(rule.values), f"{section}.values", None, FRACTION)
        if 0 < rule.round_to < 1e-6:
            message = "Rounding cannot be finer than 0.000001."
            raise setting_error(f"{section}.round_to", message, "Use 0 to turn rounding off.")
        parts.append(RulePart(rule, rows, section, frozenset(given)))
    return parts


def combine(size: int, by_rows: list[tuple[Ints | None, PerPolicy]], rest: float) -> PerPolicy:
    """Merges values for subsets of rows into one per policy; a scalar if all are equal."""
    if not by_rows or by_rows[0][0] is None:
        return by_rows[0][1] if by_rows else rest
    whole = np.full(size, rest)
    for rows, values in by_rows:
        whole[rows] = values
    return float(whole[0]) if np.all(whole == whole[0]) else whole


def bounds_as_premiums(table: Table, parts: list[RulePart], start: Floats) -> dict[str, PerPolicy]:
    bounds = {}
    for key, bound in BOUNDS.items():
        by_rows: list[tuple[Ints | None, PerPolicy]] = []
        for part in parts:
            given = getattr(part.rule, key)
            if given is None:
                continue
            part_start = pick(start, slice(None) if part.rows is None else part.rows)
            value = per_policy(table, given, part.setting(key), part.rows, *bound.rules)
            by_rows.append((part.rows, bound.premium(part_start, value)))
        if by_rows:
            bounds[key] = combine(len(start), by_rows, -np.inf if bound.lower else np.inf)
    return bounds


def rounding_of(parts: list[RulePart], size: int) -> Rounding:
    ratios = [(part.rows, Fraction(part.rule.round_to).limit_denominator(10**9)) for part in parts]
    units = combine(size, [(rows, float(ratio.numerator)) for rows, ratio in ratios], 0.0)
    per = combine(size, [(rows, float(ratio.denominator)) for rows, ratio in ratios], 1.0)
    return Rounding(units, per)
