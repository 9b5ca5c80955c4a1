"""Proves a stored solution's bound again, since a file cannot be trusted."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.solution import OPTIMAL_GAP, Solution
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.solver.core.program import Program, build_program, divisor
from renewdesk.solver.core.verification import gap
from renewdesk.solver.solve import solve_problem
from renewdesk.solver.subproblem.best_response import dual_bound, respond

_ROUNDING = 1e-11  # Of the objective's size: what sums in another order may differ by.


def with_proved_bound(problem: Problem, stored: Solution, progress: Progress) -> Solution:
    """The solution with its stored bound if that is proved again, else with the best one proved.

    Its premiums must be verified already. The shadow prices prove most bounds in one pass. A bound
    that a search had tightened needs that search again.
    """
    assert stored.prices is not None
    program, sign = build_program(problem), problem.objective.sign
    claimed = -np.inf if stored.bound is None else sign * stored.bound
    searches: tuple[Callable[[], float], ...] = (
        lambda: _lagrangian_bound(problem, program, stored, progress),
        lambda: _searched_bound(problem, progress),
    )
    proved = np.inf
    for search in searches:
        proved = min(proved, search())
        if proved <= claimed + _ROUNDING * program.scale:
            proved = claimed
            break
    if not np.isfinite(proved):
        return replace(stored, status="feasible", bound=None, gap=None)
    found = gap(problem, stored.prices.objective, sign * proved)
    if found <= OPTIMAL_GAP:
        return replace(stored, status="optimal", bound=sign * proved, gap=found)
    return replace(stored, status="feasible", bound=sign * proved, gap=found)


def _lagrangian_bound(
    problem: Problem, program: Program, stored: Solution, progress: Progress
) -> float:
    shadow_prices = _by_constraint(problem, program, stored)
    if not np.isfinite(shadow_prices).all():
        return np.inf
    with np.errstate(all="ignore"):
        bound = dual_bound(program, respond(program, shadow_prices, progress))
    return bound if np.isfinite(bound) else np.inf


def _by_constraint(problem: Problem, program: Program, stored: Solution) -> Floats:
    """Each limit's shadow price on its binding side. Any non-negative values give a valid bound."""
    assert stored.prices is not None
    shadow_prices, sources = np.zeros(len(program.sources)), np.array(program.sources)
    pairs = zip(stored.prices.checks, stored.shadow_prices, strict=True)
    for at, (check, shadow_price) in enumerate(pairs):
        limit, sides = check.limit, np.flatnonzero(sources == at)
        if shadow_price and len(sides):
            low, high = limit.minimum, limit.maximum
            upper = low is not None and high is not None and check.value > (low + high) / 2
            size = divisor(limit, problem.portfolio, stored.prices.premium)
            shadow_prices[sides[-1 if upper else 0]] = abs(shadow_price / size)
    return shadow_prices


def _searched_bound(problem: Problem, progress: Progress) -> float:
    bound = solve_problem(problem, progress, "auto").bound
    return np.inf if bound is None else problem.objective.sign * bound
