"""Mistakes in one level: a wrong coefficient, or a multiplier that the rule does not have."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.exhibits.grouping import grouping
from renewdesk.analysis.impact.breakdown import segment_columns
from renewdesk.analysis.reconciling.engine import (
    HALF_A_CENT,
    Engine,
    Evidence,
    Hypothesis,
    Portion,
    of_cover,
    timing,
)
from renewdesk.model.arrays import Floats, Ints, spread
from renewdesk.model.pricing.allowed_premiums import Rounding
from renewdesk.model.tables.table import Levels
from renewdesk.scenario.covers import qualified, unqualified
from renewdesk.scenario.sections.tariff import BASE
from renewdesk.tariff.structure.jacobian import Block

_NEWTON_STEPS = 5  # From the approved coefficients, which are near the engine's.
_BUMP = 1e-6  # Relative, for a derivative by differences.
_MAX_COLUMNS = 30  # Besides the tariff's own.


def _most_covered(lows: Floats, highs: Floats) -> float:
    """A point that lies in as many of these intervals as any does."""
    lows, highs = np.sort(lows), np.sort(highs)
    depth = np.arange(1, len(lows) + 1) - np.searchsorted(highs, lows)
    low = lows[np.argmax(depth)]
    high = highs[np.searchsorted(highs, low)]
    if np.isfinite(low) and np.isfinite(high):
        return float(low + high) / 2
    end = float(low if np.isfinite(low) else high if np.isfinite(high) else 0.0)
    return end * (1 + _BUMP)


def _steps(codes: Ints, size: int, lows: Floats, highs: Floats, rough: bool = False) -> Floats:
    """For each level, the step that suits most of its policies' intervals, which may be NaN.

    A `rough` one is their median, for a linearisation that is not yet exact.
    """
    rows = np.flatnonzero(np.isfinite(lows + highs) if rough else lows <= highs)
    rows, found = rows[np.argsort(codes[rows], kind="stable")], np.zeros(size)
    present, firsts = np.unique(codes[rows], return_index=True)
    for code, own in zip(present.tolist(), np.split(rows, firsts[1:]), strict=False):
        low, high = lows[own], highs[own]
        found[code] = np.median(low + high) / 2 if rough else _most_covered(low, high)
    return found


def _margin(engine: Engine) -> Floats:
    """How far an amount may be from the premium that it is rounded to."""
    unit = spread(engine.capping.rounding.size, len(engine.fixed))
    return np.asarray(np.maximum(unit / 2, HALF_A_CENT) + (engine.tolerance - HALF_A_CENT))


def _uncapped_range(evidence: Evidence) -> tuple[Floats, Floats]:
    """What the engine's amount was before capping. At a bound, that is known on one side only."""
    engine, theirs = evidence.engine, evidence.theirs
    (low, high), margin = engine.capping.rounded_bounds, _margin(engine)
    inside = (theirs >= low - engine.tolerance) & (theirs <= high + engine.tolerance)
    usable = evidence.unexplained & inside & np.isnan(engine.fixed) & ~engine.capping.conflict
    least = np.where(theirs <= low + engine.tolerance, -np.inf, theirs - margin)
    most = np.where(theirs >= high - engine.tolerance, np.inf, theirs + margin)
    return np.where(usable, least, np.nan), np.where(usable, most, np.nan)


def _best_level(evidence: Evidence, codes: Ints, premium: Floats) -> int | None:
    gains = np.bincount(codes, evidence.gains(premium))
    return int(np.argmax(gains)) if gains.max() > 0 else None


def _fitted(engine: Engine, block: Block, codes: Ints, ends: tuple[Floats, Floats]) -> Engine:
    """With each of the block's coefficients fitted to the engine's premiums on its own."""
    assert engine.rating is not None
    for remaining in reversed(range(1 if engine.rating.form.is_log_linear else _NEWTON_STEPS)):
        values = engine.values.copy()
        bumps = _BUMP * np.maximum(np.abs(values[block.span]), 1e-3)
        values[block.span] += bumps
        with np.errstate(all="ignore"):
            slope = (replace(engine, values=values).uncapped - engine.uncapped) / bumps[codes]
            slope[slope == 0] = np.nan
            first, second = ((end - engine.uncapped) / slope for end in ends)
            low, high = np.minimum(first, second), np.maximum(first, second)
            values[block.span] += _steps(codes, block.size, low, high, remaining > 0) - bumps
        engine = replace(engine, values=values)
    return engine


def wrong_coefficients(evidence: Evidence) -> Iterator[Hypothesis]:
    engine, ends = evidence.engine, _uncapped_range(evidence)
    for block in engine.rating.form.blocks if engine.rating else ():
        codes = np.zeros(len(engine.fixed), dtype=np.intp) if block.codes is None else block.codes
        fitted = _fitted(engine, block, codes, ends)
        if engine.rating is None or (code := _best_level(evidence, codes, fitted.premium)) is None:
            continue
        at, values, level = block.first + code, engine.values.copy(), block.levels[code]
        values[at], approved = fitted.values[at], engine.rating.new[at]
        cover, factor = unqualified(block.name, bool(engine.rating.covers))
        name = (factor if level is None else f"{factor}: {level}") + of_cover(cover)
        text = f"The engine seems to use {values[at]:.5g} for {name}, in place of {approved:.5g}."
        if abs(values[at] - engine.rating.current[at]) < abs(values[at] - approved) / 100:
            text += " That is today's value."
        fewest = min(int(np.count_nonzero(codes == code)), 2)
        yield Hypothesis(
            "coefficient", block.name, level, text, replace(engine, values=values), fewest
        )


class Multiplied(NamedTuple):
    """Each level's own best multiplier, and the premiums that these give."""

    ratios: Floats
    premium: Floats
    after_capping: bool


def _per_unit(amount: Floats, unit: Floats) -> Floats:
    return amount / np.where(unit > 0, unit, np.nan)


def multiplied(
    evidence: Evidence, levels: Levels, portion: Portion | None = None
) -> Iterator[Multiplied]:
    """The multipliers act on `portion`, or else on the whole premium."""
    engine, codes, size = evidence.engine, levels.codes, len(levels.labels)
    theirs = np.where(evidence.unexplained, evidence.theirs, np.nan)
    uncapped, final = portion or (engine.uncapped, engine.premium)
    if engine.rating is not None:
        low, high = (_per_unit(e - engine.uncapped, uncapped) for e in _uncapped_range(evidence))
        steps = _steps(codes, size, low, high)
        yield Multiplied(1 + steps, engine.plus(steps[codes] * uncapped, False).premium, False)
    own, apart = evidence.priced.problem.allowed.rounding, theirs - engine.premium
    for rounding in [Rounding(0.0, 1.0), *([own] if np.max(own.size) > 0.01 else [])]:
        margin = np.maximum(rounding.size / 2, engine.tolerance)
        low, high = (_per_unit(apart + side * margin, final) for side in (-1, 1))
        steps = _steps(codes, size, low, high)
        added = steps[codes] * final
        premium = np.where(added != 0, rounding.nearest(engine.premium + added), engine.premium)
        yield Multiplied(1 + steps, premium, True)


def everyone(evidence: Evidence) -> Levels:
    return Levels(np.zeros(len(evidence.theirs), dtype=np.intp), ("",))


def _rated_groupings(evidence: Evidence) -> dict[str, Levels]:
    table, rating = evidence.priced.problem.table, evidence.engine.rating
    found = {BASE: everyone(evidence)}
    for block in rating.form.blocks if rating else ():
        if rating and rating.covers:  # A multiplier need not go by this cover's buyers.
            found |= {name: table.column(name).levels for name in block.columns}
        elif block.codes is not None:
            found[block.name] = Levels(block.codes, tuple(level or "" for level in block.levels))
    return found


def _multipliers(
    evidence: Evidence, name: str, levels: Levels, cover: str | None = None
) -> Iterator[Hypothesis]:
    engine, portion = evidence.engine, None if cover is None else evidence.covers[cover]
    amount = engine.uncapped if portion is None else portion.uncapped
    for found in multiplied(evidence, levels, portion):
        if (code := _best_level(evidence, levels.codes, found.premium)) is None:
            continue
        rows, level = (levels.codes == code) & (amount != 0), levels.labels[code] or None
        whose = "every premium" if level is None else f"the premiums of {name}: {level}"
        ratio, when = found.ratios[code], timing(found.after_capping) if engine.rating else ""
        text = f"The engine seems to multiply {whose}{of_cover(cover)} by {ratio:.5g}{when}."
        mistaken = engine.pinned(rows, found.premium)
        if not found.after_capping:
            mistaken = engine.plus(np.where(rows, amount * (ratio - 1), 0.0), False)
        yield Hypothesis("multiplier", qualified(cover, name), level, text, mistaken, 2)


def extra_multipliers(evidence: Evidence) -> Iterator[Hypothesis]:
    problem, rated = evidence.priced.problem, _rated_groupings(evidence)
    for name, levels in rated.items():
        yield from _multipliers(evidence, name, levels)
    for name in segment_columns(problem, _MAX_COLUMNS):
        if name not in rated:
            yield from _multipliers(evidence, name, grouping(problem.table.column(name)))


def cover_multipliers(evidence: Evidence) -> Iterator[Hypothesis]:
    """Of one cover's premium: all of it, or in one level of any cover's factor."""
    for (name, levels), cover in product(_rated_groupings(evidence).items(), evidence.covers):
        yield from _multipliers(evidence, name, levels, cover)
