"""Computes each policy's allowed premiums, and resolves conflicts between bounds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask, PerPolicy, spread
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.pricing.allowed_premiums import NOISE, AllowedPremiums, Rounding, free_premiums
from renewdesk.model.pricing.piecewise_curves import TableCurve
from renewdesk.model.tables.table import MAX_FAULTS, Table
from renewdesk.model.wording import amount, policies
from renewdesk.problem.build_curves import CurvePart
from renewdesk.problem.change_rules import RulePart, bound_keys, combine, rounding_of
from renewdesk.scenario.paths import SETTINGS

CONFLICT_SETTING = str(SETTINGS.changes.on_conflict)
SMALLEST_PREMIUM = 0.01  # One cent: keeps premiums positive when a cap allows a 100% decrease.


@dataclass(frozen=True, eq=False)
class Steps:
    """The grid of premiums before any bound: a step in money, a list of changes, or neither."""

    stride: PerPolicy  # 0 without steps.
    ladders: list[tuple[Mask, Floats]]


def _steps(start: Floats, rules: list[RulePart], curves: list[CurvePart]) -> Steps:
    size = len(start)

    def mask(rows: Ints | None) -> Mask:
        chosen = np.zeros(size, dtype=bool)
        chosen[slice(None) if rows is None else rows] = True
        return chosen

    strides: list[tuple[Ints | None, PerPolicy]] = []
    ladders, open_rows = [], np.zeros(size, dtype=bool)
    for part in rules:
        rule = part.rule
        if rule.values is not None:
            ladders.append((mask(part.rows), np.unique(rule.values)))
        elif rule.step is not None:
            part_start = start if part.rows is None else start[part.rows]
            strides.append((part.rows, part_start * rule.step))
        elif rule.amount_step is not None:
            strides.append((part.rows, rule.amount_step))
        else:
            open_rows |= mask(part.rows)
    for own_part in curves:
        if (
            isinstance(own_part.curve, TableCurve)
            and (rows := mask(own_part.use.rows) & open_rows).any()
        ):
            ladders.append((rows, own_part.curve.changes))
    return Steps(combine(size, strides, 0.0), ladders)


def _either(chosen: Mask, these: Floats, others: PerPolicy) -> Floats:
    """`np.where`, without the copy in the usual case that all policies are alike."""
    if chosen.all():
        return these
    return (
        others
        if isinstance(others, np.ndarray) and not chosen.any()
        else np.where(chosen, these, others)
    )


def enumerate_premiums(
    start: Floats, lower: Floats, upper: Floats, rounding: Rounding, steps: Steps
) -> tuple[AllowedPremiums, Mask]:
    """The premiums between these bounds, and the policies that are left without any."""
    low, high = rounding.up(lower), rounding.down(upper)
    below, above = lower * (1 - NOISE), upper * (1 + NOISE)
    stays = (start >= below) & (start <= above)
    unrounded = low > high * (1 + NOISE)
    np.minimum(low, high, out=low, where=~unrounded)
    allowed = free_premiums(start, lower, upper, low, high, rounding)
    stepped = spread(steps.stride, len(start)) > 0
    if not steps.ladders and not stepped.any():
        return allowed, unrounded & ~stays
    stride = _either(stepped, spread(steps.stride, len(start)), allowed.stride)
    first = _either(stepped, np.ceil((below - start) / stride), allowed.first)
    last = _either(stepped, np.floor((above - start) / stride), allowed.last)
    zero = np.where(stepped, 0.0, allowed.unchanged)
    listed, offset = np.zeros(len(start), dtype=bool), 0
    for rows, ladder in steps.ladders:
        first[rows] = offset + np.searchsorted(1 + ladder, below[rows] / start[rows])
        last[rows] = offset + np.searchsorted(1 + ladder, above[rows] / start[rows], "right") - 1
        zero[rows] = offset + np.searchsorted(ladder, 0) if 0 in ladder else np.nan
        listed |= rows
        offset += len(ladder)
    free = ~(stepped | listed)
    stays &= free | ~np.isnan(zero)
    empty = (first > last) | (unrounded & ~stays)
    only_start = unrounded & stays & ~free
    allowed = replace(
        allowed,
        first=_either(only_start, zero, first),
        last=_either(only_start, zero, last),
        origin=_either(stepped, start, allowed.origin),
        stride=stride,
        unchanged=zero if allowed.off_grid else np.nan,
        free=free,
        listed=listed if steps.ladders else None,
        ladder=np.concatenate([ladder for _, ladder in steps.ladders]) if steps.ladders else None,
    )
    return allowed, empty


def _tightest(bounds: Mapping[str, PerPolicy], size: int, *keys: str, lower: bool) -> Floats:
    given = [bounds[key] for key in keys if key in bounds]
    start: PerPolicy = -np.inf if lower else np.inf
    return spread(reduce(np.maximum if lower else np.minimum, given, start), size)


def _close_range(
    start: Floats, lower: Floats, upper: Floats, rounding: Rounding, steps: Steps
) -> tuple[Floats, Floats]:
    """Takes a missing bound from the list of changes, and keeps premiums above zero."""
    for rows, ladder in steps.ladders:
        least, most = start * (1 + ladder[0]), start * (1 + ladder[-1])
        least = np.minimum(least, rounding.nearest(least))
        most = np.maximum(most, rounding.nearest(most))
        lower = np.where(rows & np.isinf(lower), np.minimum(least, upper), lower)
        upper = np.where(rows & np.isinf(upper), np.maximum(most, lower), upper)
    for bound, key, side in ((lower, "min", "decrease"), (upper, "max", "increase")):
        if np.isinf(bound).any():
            fix = f"Give the largest {side}, or a list of allowed changes."
            raise setting_error(f"changes.{key}", f"Nothing limits the {side}.", fix)
    return np.maximum(lower, np.minimum(start, SMALLEST_PREMIUM)), upper


def build_allowed(
    table: Table,
    start: Floats,
    bounds: Mapping[str, PerPolicy],
    rules: list[RulePart],
    curves: list[CurvePart],
    notes: list[str],
    aged: Mask | None = None,
) -> AllowedPremiums:
    """The premiums that the bounds, steps and rounding allow.

    Where a floor or ceiling conflicts with the caps, `on_conflict` decides which is relaxed.
    """
    size = len(start)
    rounding, steps = rounding_of(rules, size), _steps(start, rules, curves)

    def bounds_from(
        lower_keys: tuple[str, ...], upper_keys: tuple[str, ...]
    ) -> tuple[Floats, Floats]:
        lower = _tightest(bounds, size, "table_start", *lower_keys, lower=True)
        return lower, _tightest(bounds, size, "table_end", *upper_keys, lower=False)

    caps = bound_keys(lower=True, is_cap=True), bound_keys(lower=False, is_cap=True)
    floors = (*bound_keys(lower=True, is_cap=False), "cost")
    ceilings = bound_keys(lower=False, is_cap=False)
    every = bounds_from(caps[0] + floors, caps[1] + ceilings)
    lower, upper = _close_range(start, *every, rounding, steps)
    allowed, empty = enumerate_premiums(start, lower, upper, rounding, steps)
    if not empty.any():
        return allowed.with_ageing(aged)
    floor = np.maximum(_tightest(bounds, size, *floors, lower=True), 0)
    ceiling = _tightest(bounds, size, *ceilings, lower=False)
    least, most = bounds_from(*caps)
    # An open side of the caps must still be finite to be numbered.
    least = np.where(np.isinf(least), np.minimum(lower, upper) / 2, least)
    most = np.where(np.isinf(most), np.maximum(lower, upper) * 2, most)
    by_caps, no_caps = enumerate_premiums(start, np.maximum(least, 1e-9), most, rounding, steps)
    _reject(table, empty & no_caps, least, most, "caps")
    _reject(table, empty & (floor > ceiling * (1 + NOISE)), floor, ceiling, "bounds")
    choices = ("error", "caps_win", "bounds_win")
    by_rows = [(part.rows, float(choices.index(part.rule.on_conflict))) for part in rules]
    winner = spread(combine(size, list(by_rows), 0.0), size)
    rows = np.flatnonzero(empty)
    own_rounding = rounding.take(rows)
    capped = by_caps.take(rows).nearest(np.clip(start[rows], floor[rows], ceiling[rows]))
    if aged is not None:
        capped = np.where(aged[rows], by_caps.with_ageing(aged).take(rows).capped(capped), capped)
    unresolved = winner[rows] == 0
    _reject_conflicts(table, rows[unresolved], capped[unresolved], floor, ceiling)
    # A floor or ceiling can win over the caps, but never over a table's ends.
    floor, ceiling = bounds_from(floors, ceilings)
    raised, cut = own_rounding.up(floor[rows]), own_rounding.down(ceiling[rows])
    caps_win = winner[rows] == 1
    lost = np.zeros(size, dtype=bool)
    lost[rows] = ~caps_win & (raised > cut * (1 + NOISE))
    _reject(table, lost, floor, ceiling, "bounds")
    edge = own_rounding.nearest(np.where(floor[rows] > capped, floor[rows], capped))
    settled = np.where(caps_win, capped, np.clip(edge, raised, cut))
    for count, words in (
        (caps_win.sum(), "the caps won"),
        ((~caps_win).sum(), "the caps were relaxed"),
    ):
        if count:
            notes.append(
                f"For {policies(int(count))} a floor or ceiling conflicts with the caps; {words}."
            )
    reset = replace(allowed, first=np.where(empty, 0.0, allowed.first))
    return reset.pinned(rows, settled).with_ageing(aged)


def _reject(table: Table, bad: Mask, lower: Floats, upper: Floats, kind: str) -> None:
    rows = np.flatnonzero(bad)
    if not rows.size:
        return
    what = "its caps" if kind == "caps" else "its floor, its ceiling and the renewal table"
    fix = f"Widen them, or use finer steps and rounding ({policies(len(rows))} affected)."
    faults = [
        Fault(
            f"No allowed premium is at least {amount(lower[at])} and at most {amount(upper[at])}, "
            f"as {what} require.",
            fix,
            *table.locate(at),
            setting="changes.max" if kind == "caps" else "changes.floor",
        )
        for at in rows[: 1 if len(rows) == len(table) else MAX_FAULTS].tolist()
    ]
    raise InputError(faults)


def _reject_conflicts(
    table: Table, rows: Ints, capped: Floats, floor: Floats, ceiling: Floats
) -> None:
    """`capped` holds the premium that each of these rows would get if the caps won."""
    fix = f"Choose whether the caps or the bounds win for {policies(len(rows))} (on_conflict)."
    faults = []
    for at, nearest in zip(rows[:MAX_FAULTS].tolist(), capped.tolist(), strict=False):
        name, bound = ("floor", floor[at]) if floor[at] > nearest else ("ceiling", ceiling[at])
        message = (
            f"The {name} of {amount(bound)} leaves no allowed premium within the caps; "
            f"the nearest is {amount(nearest)}."
        )
        faults.append(Fault(message, fix, *table.locate(at), setting=CONFLICT_SETTING))
    if faults:
        raise InputError(faults)
