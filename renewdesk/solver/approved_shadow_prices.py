"""Each policy's best premium at given prices of the limits, which is all it knows of the book."""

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

_NUDGE = 1e-9
_SCALE = 100.0  # Of one policy's objective; the search is exact to 1e-12 of it.
Side: TypeAlias = Literal["minimum", "maximum"]


class ShadowPrice(NamedTuple):
    side: Side  # The one that binds.
    bound: float
    price: float  # For a unit of the limit's sum, and an objective that is a total too.


def _total(problem: Problem) -> float:
    return problem.portfolio.total(1.0) if problem.objective.measure.average else 1.0


def _binding_sides(problem: Problem, solution: Solution) -> Iterator[tuple[Side, float]]:
    """The nearer of each limit's bounds. Within a narrow band only a search can tell."""
    assert solution.prices is not None
    pressed: set[tuple[int, float]] = set()
    if any(limit.is_narrow for limit in problem.limits):
        program = build_program(problem)
        pairs = zip(program.sides, optimise(program, silent).shadow_prices, strict=True)
        pressed = {side for side, price in pairs if price}
    for at, check in enumerate(solution.prices.checks):
        *_, sign, bound = min(
            ((at, sign) not in pressed, abs(bound - check.value), sign, bound)
            for sign, bound in check.limit.sides
        )
        yield "minimum" if sign > 0 else "maximum", bound


def binding_shadow_prices(problem: Problem, solution: Solution) -> list[ShadowPrice | None]:
    """None for a limit that does not bind."""
    assert solution.prices is not None
    found: list[ShadowPrice | None] = []
    sides = _binding_sides(problem, solution)
    for limit, price, (side, bound) in zip(
        problem.limits, solution.shadow_prices, sides, strict=True
    ):
        per_unit = price and price / divisor(limit, problem.portfolio, solution.prices.premium)
        # A policy torn between two premiums must not be decided by rounding errors.
        nudged = per_unit * _total(problem) * (1 + _NUDGE * (1 + len(found)) ** 0.5)
        found.append(ShadowPrice(side, bound, nudged) if price else None)
    return found


def frozen_program(
    problem: Problem, prices: Sequence[ShadowPrice | None]
) -> tuple[Program, Floats]:
    """The program of the binding limits, and their shadow prices.

    `prices` has one entry for each of the problem's limits, whose own bounds do not count.
    """
    binding = [(limit, price) for limit, price in zip(problem.limits, prices, strict=True) if price]
    limits = tuple(
        limit.between(price.bound, None)
        if price.side == "minimum"
        else limit.between(None, price.bound)
        for limit, price in binding
    )
    shadow_prices = np.array([price.price for _, price in binding]) / _total(problem)
    # The search's precision usually follows the book's size, which must not count here.
    program = replace(
        build_program(replace(problem, limits=limits)), scale=_SCALE / _total(problem), whole=1
    )
    return program, shadow_prices
