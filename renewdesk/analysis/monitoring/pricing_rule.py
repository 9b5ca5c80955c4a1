"""How a decision prices a policy that it has not seen: by shadow prices, then by precedent."""

import hashlib
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.packing import packed, unpacked
from renewdesk.model.pricing.solution import Figures, Prices
from renewdesk.model.progress import Progress
from renewdesk.model.tables.id_keys import id_key
from renewdesk.model.tables.spellings import level_fold
from renewdesk.problem.problem import Problem
from renewdesk.solver.approved_shadow_prices import ShadowPrice, frozen_program
from renewdesk.solver.core.verification import verify
from renewdesk.solver.precedents import (
    FEATURES,
    TIED,
    Precedents,
    evenly_sampled,
    features,
    follow_precedents,
    most_similar,
    regret,
)
from renewdesk.solver.subproblem.best_response import respond

# Differences in a rate, or relative ones in volume. Above the first, precedents are stored; above
# the second, the user is warned.
_NOTICEABLE, _FAR = 2e-4, 5e-3
_ShadowPrices = Sequence[ShadowPrice | None]


class StoredPrecedents(BaseModel):
    """One row per precedent: the features, the change and the regret, as float32 in base64."""

    model_config = ConfigDict(frozen=True)

    rows: str
    segments: list[int] = Field(min_length=1, fail_fast=True)

    @classmethod
    def of(cls, precedents: Precedents) -> "StoredPrecedents":
        rows = np.column_stack([precedents.features, precedents.change, precedents.regret])
        return cls(rows=packed(rows, "<f4"), segments=precedents.segment.tolist())

    def unpacked(self) -> Precedents:
        values = unpacked(self.rows, "<f4").astype(float)
        rows = values.reshape(len(self.segments), FEATURES + 2)
        return Precedents(rows[:, :-2], np.array(self.segments), rows[:, -2], rows[:, -1])

    @model_validator(mode="after")
    def _is_finite(self) -> "StoredPrecedents":
        if not all(np.isfinite(part).all() for part in self.unpacked()):
            raise ValueError("A precedent is not a number.")
        return self


class PricingRule(NamedTuple):
    premium: Floats  # What the rule gives the approved portfolio's policies.
    precedents: StoredPrecedents | None
    as_new: Figures | None  # Their figures, if those are far from the approved ones.


def policy_ids(problem: Problem) -> list[str] | None:
    if (name := problem.scenario.portfolio.id) is None:
        return None
    return [text.strip() for text in problem.table.column(name).texts()]


def _segments(problem: Problem, limit_shadow_prices: _ShadowPrices) -> Ints:
    """A code for the binding limits that cover each policy, the same in every extract."""
    codes = np.zeros(len(problem.portfolio), dtype=np.int64)
    for limit, shadow_price in zip(problem.limits, limit_shadow_prices, strict=True):
        if shadow_price and limit.rows is not None:
            name = f"{limit.setting} {level_fold(limit.name)}"
            codes[limit.rows] += zlib.crc32(name.encode("utf-8", "replace"))
    return codes


def _draws(problem: Problem) -> Floats:
    """A number in [0, 1) that depends on the policy alone."""
    ids = policy_ids(problem)
    keys = map(repr, problem.portfolio.start.tolist()) if ids is None else map(id_key, ids)
    digests = (hashlib.sha256(key.encode("utf-8", "replace")).digest()[:4] for key in keys)
    return np.asarray(np.frombuffer(b"".join(digests), "<u4") / 2**32)


def premiums_by_rule(
    problem: Problem,
    limit_shadow_prices: _ShadowPrices,
    stored: StoredPrecedents | None,
    progress: Progress,
) -> Floats:
    program, shadow_prices = frozen_program(problem, limit_shadow_prices)
    best = respond(program, shadow_prices, progress).premium
    if stored is None:
        return best
    precedents, segments = stored.unpacked(), _segments(problem, limit_shadow_prices)
    chosen = most_similar(precedents, features(program), segments, _draws(problem), progress)
    return follow_precedents(program, shadow_prices, best, precedents, chosen)


def _distance(approved: Prices, other: Prices) -> float:
    """The largest difference in retention, in the average change, or relative in volume."""
    was, now = approved.figures, other.figures
    differences = [abs(now[key] - was[key]) for key in ("retention", "average_change")]
    differences.append(abs(now["volume"] - was["volume"]) / max(was["volume"], 1e-300))
    return max(differences)


def _precedents(
    problem: Problem, approved: Prices, limit_shadow_prices: _ShadowPrices, best: Floats
) -> StoredPrecedents | None:
    """None unless the tied policies outnumber the constraints, which any optimum allows."""
    program, shadow_prices = frozen_program(problem, limit_shadow_prices)
    lost = regret(program, shadow_prices, best, approved.premium)
    change = approved.premium / problem.portfolio.start - 1
    moved = np.abs(approved.premium - best) > 1e-3 * best
    if np.count_nonzero(moved & (lost <= TIED)) <= len(shadow_prices):
        return None
    segments, optimised = (
        _segments(problem, limit_shadow_prices),
        np.flatnonzero(~problem.set_aside),
    )
    rows = optimised[evenly_sampled(segments[optimised], change[optimised])]
    sampled = Precedents(features(program.take(rows)), segments[rows], change[rows], lost[rows])
    return StoredPrecedents.of(sampled)


def pricing_rule(
    problem: Problem, approved: Prices, limit_shadow_prices: _ShadowPrices, progress: Progress
) -> PricingRule:
    premium, stored = premiums_by_rule(problem, limit_shadow_prices, None, progress), None
    found = verify(problem, premium)
    if _distance(approved, found) > _NOTICEABLE:
        stored = _precedents(problem, approved, limit_shadow_prices, premium)
    if stored is not None:
        premium = premiums_by_rule(problem, limit_shadow_prices, stored, progress)
        found = verify(problem, premium)
    return PricingRule(
        premium, stored, found.figures if _distance(approved, found) > _FAR else None
    )
