"""Stores a solution's shadow prices, and rebuilds from them the subproblem for new policies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.solution import Solution
from renewdesk.model.progress import silent
from renewdesk.problem.problem import Problem
from renewdesk.solver.auto import optimise
from renewdesk.solver.core.program import Program, build_program, divisor

# Relative perturbation that breaks ties: far above rounding error, far below the gap.
_NUDGE = 1e-9
_SCALE = 100.0  # Of one policy's objective; the search is exact to 1e-12 of it.
Side: TypeAlias = Literal["minimum", "maximum"]


class ShadowPrice(NamedTuple):
    side: Side  # The one that binds.
    bound: float
    price: float  # Per unit of the limit's sum, with the objective as a total too.


def _total(problem: Problem) -> float:
    return problem.portfolio.total(1.0) if problem.objective.measure.average else 1.0


def _binding_sides(problem: Problem, solution: Solution) -> Iterator[tuple[Side, float]]:
    """Each limit's binding side: the nearer bound or, for a narrow band, found by a re-solve."""
    assert solution.prices is not None
    active: set[tuple[int, float]] = set()
    if any(limit.is_narrow for limit in problem.limits):
        program = build_program(problem)
        pairs = zip(program.sides, optimise(program, silent).shadow_prices, strict=True)
        active = {side for side, shadow_price in pairs if shadow_price}
    for at, check in enumerate(solution.prices.checks):
        *_, sign, bound = min(
            ((at, sign) not in active, abs(bound - check.value), sign, bound)
            for sign, bound in check.limit.sides
        )
        yield "minimum" if sign > 0 else "maximum", bound


def binding_shadow_prices(problem: Problem, solution: Solution) -> list[ShadowPrice | None]:
    """Each limit's shadow price per unit of its sum; None for a limit that does not bind."""
    assert solution.prices is not None
    found: list[ShadowPrice | None] = []
    sides = _binding_sides(problem, solution)
    for limit, value, (side, bound) in zip(
        problem.limits, solution.shadow_prices, sides, strict=True
    ):
        per_unit = 0.0
        if value:
            per_unit = value / divisor(limit, problem.portfolio, solution.prices.premium)
        # A tie between two premiums must not be broken by rounding errors.
        nudged = per_unit * _total(problem) * (1 + _NUDGE * (1 + len(found)) ** 0.5)
        found.append(ShadowPrice(side, bound, nudged) if value else None)
    return found


def frozen_program(
    problem: Problem, approved: Sequence[ShadowPrice | None]
) -> tuple[Program, Floats]:
    """The program of the binding limits, and their shadow prices.

    `approved` has one entry for each of the problem's limits, and its bounds replace theirs.
    """
    binding = [(limit, dual) for limit, dual in zip(problem.limits, approved, strict=True) if dual]
    limits = tuple(
        limit.between(dual.bound, None)
        if dual.side == "minimum"
        else limit.between(None, dual.bound)
        for limit, dual in binding
    )
    shadow_prices = np.array([dual.price for _, dual in binding]) / _total(problem)
    # The search's precision usually depends on the portfolio's size, which must not matter here.
    program = replace(
        build_program(replace(problem, limits=limits)), scale=_SCALE / _total(problem), whole=1
    )
    return program, shadow_prices
