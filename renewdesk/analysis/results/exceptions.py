"""Which per-policy rules the final premiums keep, and the exceptions to the others."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Mask, PerPolicy
from renewdesk.model.pricing.allowed_premiums import NOISE
from renewdesk.problem.change_rules import BOUNDS, RulePart
from renewdesk.problem.problem import Problem
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.sections.changes import STEP_KEYS

_SAME = 1e-11  # Relative: above the noise of a few multiplications, far below any rounding.


@dataclass(frozen=True)
class RuleCheck:
    setting: SettingPath  # The portfolio-wide setting. A segment's value counts under it.
    policies: float  # Those that do not keep it.
    overridden: float  # How many of those are overridden.
    furthest: float | None  # For a bound: the largest distance beyond it, in money.

    @property
    def is_bound(self) -> bool:
        return self.furthest is not None


def check_rules(problem: Problem, premium: Floats) -> tuple[RuleCheck, ...]:
    """One check for each per-policy rule in force."""
    portfolio, overridden = problem.portfolio, np.zeros(len(premium), dtype=bool)
    if problem.overrides is not None:
        overridden[problem.overrides.rows] = True

    def check(setting: SettingPath, broken: Mask, furthest: float | None = None) -> RuleCheck:
        counts = (portfolio.total(1.0 * rows) for rows in (broken, broken & overridden))
        return RuleCheck(setting, next(counts), next(counts), furthest)

    checks = []
    for setting, bound, lower in _bounds(problem):
        beyond = bound - premium if lower else premium - bound
        checks.append(check(setting, beyond > 4 * NOISE * premium, max(float(beyond.max()), 0.0)))
    missed: dict[str, Mask] = {}
    for part in problem.rules:
        rows = slice(None) if part.rows is None else part.rows
        for key, broken in _missed_values(problem, part, premium[rows]):
            missed.setdefault(key, np.zeros(len(premium), dtype=bool))[rows] = broken
    return (*checks, *(check(SETTINGS.changes[key], rows) for key, rows in missed.items()))


def _bounds(problem: Problem) -> Iterator[tuple[SettingPath, PerPolicy, bool]]:
    for key in (key for key in type(problem.scenario.changes).model_fields if key in BOUNDS):
        if key in problem.bounds:
            yield SETTINGS.changes[key], problem.bounds[key], BOUNDS[key].lower
    if "cost" in problem.bounds:  # A loading never prices below it.
        yield SETTINGS.portfolio.cost, problem.bounds["cost"], True


def _missed_values(problem: Problem, part: RulePart, premium: Floats) -> Iterator[tuple[str, Mask]]:
    """The policies that break each rule other than a bound: fixed premiums, steps, rounding."""
    rule, caps = part.rule, problem.caps if part.rows is None else problem.caps.take(part.rows)
    noise = _SAME * premium
    if rule.fixed is not None:
        fixed = problem.table.column(rule.fixed).numbers
        yield "fixed", np.abs(premium - (fixed if part.rows is None else fixed[part.rows])) > noise
    if key := next((key for key in STEP_KEYS if getattr(rule, key) is not None), None):
        missed = np.ones(len(premium), dtype=bool)
        for exact in _steps_around(part, caps.start, premium):
            # Next to a bound, a step is rounded inward.
            inward = ~caps.holds(caps.rounding.nearest(exact))
            missed &= (
                np.abs(premium - exact) > np.where(inward, 1, 0.500001) * rule.round_to + noise
            )
        yield key, missed
    if rule.round_to:
        distance = np.minimum(
            *(np.abs(premium - p) for p in (caps.rounding.nearest(premium), caps.start))
        )
        yield "round_to", distance > noise


def _steps_around(part: RulePart, start: Floats, premium: Floats) -> list[Floats]:
    """The unrounded step below each premium, and the one above."""
    rule = part.rule
    if rule.values is not None:
        values = np.unique(rule.values)
        above = np.searchsorted(values, premium / start - 1)
        return [start * (1 + values.take(at, mode="clip")) for at in (above - 1, above)]
    stride = start * rule.step if rule.step is not None else rule.amount_step or 1.0
    below = start + np.floor((premium - start) / stride) * stride
    return [below, below + stride]
