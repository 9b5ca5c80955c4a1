"""The extreme value of a limit's measure, subject to other limits."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.solver.auto import Shortcut, optimise
from renewdesk.solver.core.program import Program, build_program, by_share, divisor, limit_term
from renewdesk.solver.shadow_prices.warm_start import WarmStart


def aimed_at(program: Program, limit: Limit, sign: float, ratio: float) -> Program:
    """The program with the limit's sum as its objective. `ratio` is a ratio's current iterate."""
    portfolio = program.portfolio
    weight = np.zeros(len(portfolio))
    weight[slice(None) if limit.rows is None else limit.rows] = sign
    scale = divisor(limit, portfolio, portfolio.start) * limit.size
    term = limit_term(limit, portfolio, ratio).times(weight)
    shared = (*program.by_share, *by_share(0, limit, portfolio, ratio, weight))
    return replace(program, objective=term, scale=scale, least_scale=scale, by_share=shared)


def best_attainable(
    problem: Problem,
    limit: Limit,
    sign: float,
    held: Sequence[Limit],
    progress: Progress,
    gap: float | None = None,
) -> tuple[float, Floats] | None:
    """The highest (sign 1) or lowest (sign −1) value found, and its premiums.

    With a `gap`, as a share of the measure's size, the search stops that near the extreme.
    """
    portfolio = problem.portfolio
    program = build_program(replace(problem, limits=tuple(held)))
    best: tuple[float, Floats] | None = None
    ratio = limit.before
    # Dinkelbach's method: a ratio is maximised by repeatedly maximising N − r·D at the last r.
    for _ in range(8 if limit.measure.per else 1):
        premium = optimise(
            aimed_at(program, limit, sign, ratio),
            progress,
            Shortcut(WarmStart(), gap, 10 * gap) if gap else None,
        ).premium
        if premium is None:
            break
        ratio = limit.value(Offer(portfolio, premium))
        if best is not None and sign * ratio <= sign * best[0] + 1e-14:
            break
        best = ratio, premium
    return best


def attainable_alone(problem: Problem, limit: Limit, sign: float, progress: Progress) -> float:
    """The extreme value without other limits, which depends only on the limit's own policies."""
    if limit.rows is not None:
        segment = problem.portfolio.take(limit.rows), problem.allowed.take(limit.rows)
        problem, limit = (
            replace(problem, portfolio=segment[0], allowed=segment[1]),
            replace(limit, rows=None),
        )
    found = best_attainable(problem, limit, sign, (), progress)
    assert found is not None
    return found[0]
