"""Prices that need no optimiser: one change for all, and the two usual ways to spread a loading."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.measures import PROFIT
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.solver.core.program import build_program
from renewdesk.solver.core.verification import verify

_GRID_POINTS = 25  # A coarse grid is enough to bracket the best value, which is then refined.


def _bisect(holds: Callable[[float], bool], inside: float, outside: float, steps: int) -> float:
    """The last point found at which `holds` is true, between `inside` and `outside`."""
    for _ in range(steps):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def one_change_for_all(problem: Problem, progress: Progress) -> tuple[float, Prices]:
    """The best single change, capped and rounded; the least infeasible if none meets the limits."""
    portfolio, allowed, program = problem.portfolio, problem.allowed, build_program(problem)

    def score(change: float) -> tuple[float, float]:
        progress(0.0, "Trying one change for all")
        gains, *shares = program.values(allowed.capped(portfolio.start * (1 + change)))
        violation = np.minimum(program.slack(shares) / program.tolerance + 1, 0).sum()
        return float(violation), float(gains.sum())

    caps = problem.caps
    ends = np.min(caps.lower / portfolio.start) - 1, np.max(caps.upper / portfolio.start) - 1
    low, high = float(ends[0]), float(ends[1])
    best = max(
        (score(change), change) for change in [0.0, *np.linspace(low, high, _GRID_POINTS).tolist()]
    )
    # Halving the step around the best so far finds a peak and the edge of a limit alike.
    step = (high - low) / (_GRID_POINTS - 1)
    for _ in range(16):
        step /= 2
        near = (min(max(best[1] + side * step, low), high) for side in (-1, 1))
        best = max(best, *((score(change), change) for change in near))
    return best[1], verify(problem, allowed.capped(portfolio.start * (1 + best[1])))


def loading_rules(problem: Problem, amount: float, progress: Progress) -> dict[str, Prices]:
    """The same loading for each policy, and one in proportion to cost, each raising the amount."""
    portfolio, allowed = problem.portfolio, problem.allowed
    cost = np.broadcast_to(portfolio.total_cost, len(portfolio))

    def scaled(share: Floats) -> Prices:
        def raised(level: float) -> float:
            progress(0.0, "Comparing with simple loadings")
            return PROFIT.value(Offer(portfolio, allowed.capped(cost + level * share)))

        top = float(np.max((allowed.upper - cost) / np.where(share > 0, share, np.inf)))
        levels = np.linspace(0, max(top, 0.0), _GRID_POINTS).tolist()
        sums = [raised(level) for level in levels]
        at = next((at for at, total in enumerate(sums) if total >= amount), int(np.argmax(sums)))
        level, below = levels[at], levels[max(at - 1, 0)]
        if sums[at] < amount and top > 0:  # The peak may lie between two of the levels tried.
            around = below, levels[min(at + 1, _GRID_POINTS - 1)]
            peak = minimize_scalar(lambda trial: -raised(trial), bounds=around, method="bounded")
            level = float(peak.x) if -peak.fun > sums[at] else level
        if raised(level) >= amount:
            level = _bisect(lambda trial: raised(trial) >= amount, level, below, 40)
        return verify(problem, allowed.capped(cost + level * share))

    return {"equal": scaled(np.ones(len(portfolio))), "proportional": scaled(cost)}
