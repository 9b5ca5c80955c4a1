"""An irreducible infeasible subset of the rules: one from which none can be left out.

It is found by a deletion filter: each rule in turn is relaxed, and stays relaxed if the others are
still proved infeasible.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.model.arrays import Floats, PerPolicy, spread
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.progress import Progress
from renewdesk.model.wording import amount
from renewdesk.problem.change_rules import BOUNDS
from renewdesk.problem.problem import Problem
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.words import value_text
from renewdesk.solver.auto import Shortcut, optimise
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import build_program
from renewdesk.solver.shadow_prices.column_generation import proves_infeasible
from renewdesk.solver.shadow_prices.warm_start import WarmStart
from renewdesk.solver.subproblem.best_response import respond

# Limits. Each costs a solve; any further ones are reported without being tested.
_MAX_EXAMINED = 30
_WIDER = 0.9  # Relative to the starting premium: a cap widened by this much is in effect removed.
_OTHER_BOUNDS = {
    "table_start": "the start of the renewal table",
    "table_end": "the end of the renewal table",
    "cost": "cost as the floor of a loading",
}
_STEPS, _OVERRIDES, _TEST_GROUP = "the steps", "the overrides", "the test group"


@dataclass(frozen=True, eq=False)
class _Rules:
    limits: tuple[Limit, ...]
    relaxed: frozenset[str] = frozenset()  # Keys of bounds, and the three names above.


def _problem(whole: Problem, rules: _Rules) -> Problem:
    problem, relaxed, start = (
        replace(whole, limits=rules.limits),
        rules.relaxed,
        whole.portfolio.start,
    )
    if not relaxed:
        return problem
    caps = whole.caps
    if relaxed & {*BOUNDS}:
        bounds: dict[str, PerPolicy] = dict(whole.bounds)
        for key in relaxed & {*BOUNDS}:
            if BOUNDS[key].lower:
                bounds[key] = np.minimum(bounds[key], (1 - _WIDER) * start)
            else:
                bounds[key] = np.maximum(bounds[key] + _WIDER * start, (1 + _WIDER) * start)
        caps = whole.allowed_within(bounds)
    if _OVERRIDES in relaxed:
        problem = replace(problem, overrides=None)
    if _TEST_GROUP in relaxed:
        problem = replace(problem, test_group=None)
    return problem.with_caps(caps.freed() if _STEPS in relaxed else caps)


class _Deletion:
    def __init__(self, problem: Problem, outcome: Outcome, progress: Progress) -> None:
        self.whole, self.progress, self.rules = problem, progress, _Rules(problem.limits)
        self.certificate: Mapping[tuple[Limit, float], float] = {}
        self._keep_certificate(problem, outcome.shadow_prices)

    def _keep_certificate(self, problem: Problem, shadow_prices: Floats) -> None:
        sides = [(limit, sign) for limit in problem.limits for sign, _ in limit.sides]
        self.certificate = dict(zip(sides, shadow_prices.tolist(), strict=True))

    def attempt(self, rules: _Rules, search: bool = True) -> bool:
        """Adopts these rules if they too are proved infeasible, and returns whether they are."""
        if not rules.limits:
            return False
        problem = _problem(self.whole, rules)
        program = build_program(problem)
        shadow_prices = np.array(
            [self.certificate[rules.limits[at], sign] for at, sign in program.sides]
        )
        if not (shadow_prices.any() and proves_infeasible(program, shadow_prices, self.progress)):
            if not search:
                return False
            # Relaxed rules allow too many premiums to enumerate.
            shortcut = Shortcut(WarmStart(), 1.0, relaxed_only=bool(rules.relaxed))
            outcome = optimise(program, self.progress, shortcut)
            if not outcome.impossible:
                return False
            self._keep_certificate(problem, outcome.shadow_prices)
        self.rules = rules
        return True

    def weight(self, limit: Limit) -> float:
        return sum(self.certificate[limit, sign] for sign, _ in limit.sides)


def _relaxable(problem: Problem) -> Iterator[str]:
    if problem.test_group is not None:
        yield _TEST_GROUP
    if problem.overrides is not None and problem.overrides.rows.size:
        yield _OVERRIDES
    if not problem.caps.free.all():
        yield _STEPS
    yield from (key for key in reversed(BOUNDS) if key in problem.bounds)


def smallest_conflict(
    problem: Problem, outcome: Outcome, out_of_reach: Limit | None, progress: Progress
) -> tuple[str, ...]:
    """The names of the conflicting rules. `out_of_reach` is a limit that is infeasible alone."""
    search = _Deletion(problem, outcome, progress)
    if out_of_reach is None or not search.attempt(_Rules((out_of_reach,))):
        search.attempt(_Rules(tuple(filter(search.weight, problem.limits))), search=False)
        for limit in search.rules.limits[::-1][:_MAX_EXAMINED]:
            search.attempt(_Rules(tuple(kept for kept in search.rules.limits if kept is not limit)))
    for rule in _relaxable(problem):
        with suppress(InputError):  # It cannot be relaxed alone, so it stays.
            search.attempt(replace(search.rules, relaxed=search.rules.relaxed | {rule}))
    needed = [rule for rule in _relaxable(problem) if rule not in search.rules.relaxed]
    names = [_bound_name(problem, rule) if rule in BOUNDS else rule for rule in reversed(needed)]
    return (*map(_limit_name, search.rules.limits), *names, *_other_bounds(search))


def _other_bounds(search: _Deletion) -> Iterator[str]:
    """The bounds that cannot be relaxed and that bind at the least infeasible premiums."""
    problem = _problem(search.whole, search.rules)
    keys = [key for key in _OTHER_BOUNDS if key in problem.bounds]
    if keys:
        program = build_program(problem).without_objective()
        shadow_prices = np.array(
            [search.certificate[problem.limits[at], sign] for at, sign in program.sides]
        )
        premium, allowed = respond(program, shadow_prices, search.progress).premium, problem.allowed
        covered = np.any([spread(w, len(program)) for w in program.weights(shadow_prices)], axis=0)
        for key in keys:
            upper = key == "table_end"
            at_the_end = premium == allowed.premium(allowed.last if upper else allowed.first)
            binds = np.isclose(problem.bounds[key], allowed.upper if upper else allowed.lower)
            if np.any(covered & at_the_end & binds & ~problem.set_aside):
                yield _OTHER_BOUNDS[key]


def _limit_name(limit: Limit) -> str:
    name, unit = limit.name[0].lower() + limit.name[1:], limit.measure.unit
    low, high = (
        None if bound is None else amount(bound, unit) for bound in (limit.minimum, limit.maximum)
    )
    if limit.within is not None:
        return f"{name} of exactly {low}"
    if low and high:
        return f"{name} from {low} to {high}"
    return f"{name} of at least {low}" if low else f"{name} of at most {high}"


def _bound_name(problem: Problem, key: str) -> str:
    path, values = SETTINGS.changes[key], {getattr(part.rule, key) for part in problem.rules}
    name, value = f"the {path.declared.label.lower()}", values.pop()
    return name if values else f"{name} ({value_text(path, value)})"
