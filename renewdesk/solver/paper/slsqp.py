"""The paper's Appendix B: SciPy's sequential quadratic programming, with analytic gradients."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, minimize

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.solver.core.program import Program
from renewdesk.solver.paper.continuous import premium_range, rounded, unsuited
from renewdesk.solver.shadow_prices.column_generation import typical_shadow_prices

MOST_POLICIES = 1_000  # SLSQP is dense; past five blocks the sweeps take too long to wait for.
# Its matrices are dense, so one iteration's time grows with the cube, and nothing else in the
# program runs meanwhile, not even the window. Larger books are therefore solved in blocks.
_BLOCK = 200
_SWEEPS = 6  # Each evens out the blocks' shadow prices further; they end early once nothing moves.
_ITERATIONS = 300  # Three times SciPy's default, since bounds become active a few at a time.
_SECONDS = 60  # A last resort: the counts above end a run, so that results repeat.


class _OutOfTime(Exception):
    """Carries the last iterate out of SciPy, whose 1.16.0 lets a `StopIteration` escape."""


def check_slsqp(problem: Problem, program: Program) -> None:
    if len(program) > MOST_POLICIES:
        raise unsuited(f"The method 'slsqp' handles {MOST_POLICIES:,} rows, not {len(program):,}.")
    if any(use.model == "table" for use in problem.curves):
        raise unsuited("The method 'slsqp' needs a smooth curve, and a table has kinks.")
    if any(family.term.above is not None for family in program.families):
        raise unsuited("The method 'slsqp' cannot follow the jump in a share above a threshold.")


def solve_slsqp(program: Program, progress: Progress) -> Floats | None:
    started = time.monotonic()

    def watch(x: Floats) -> None:
        spent = time.monotonic() - started
        progress(spent / (spent + 3), "")
        if spent > _SECONDS:
            raise _OutOfTime(x)

    premium = np.clip(program.portfolio.start, *premium_range(program))
    solve = _minimised if len(program) <= _BLOCK else _in_blocks
    # Its own verdict is not trusted: the rounded premiums are verified like any others.
    return rounded(program, *solve(program, premium, watch), progress)


def _swing(program: Program) -> Floats:
    """How far each constraint's sum can move."""
    shares = program.values(program.allowed.menu(4))[1:]
    return program.slack([np.ptp(share, axis=0) for share in shares]) + program.needed


def _in_blocks(
    program: Program, premium: Floats, watch: Callable[[Floats], None]
) -> tuple[Floats, Floats]:
    """Each block answers for its part of every slack. Dealing the policies afresh for each sweep
    evens out the blocks' shadow prices, which is what makes the whole optimal."""
    random, swing = np.random.default_rng(0), np.maximum(_swing(program), 1e-300)
    blocks = -(-len(program) // _BLOCK)
    for _ in range(_SWEEPS):
        gains, *shares = program.values(premium)
        slack, shadow_prices = program.slack(shares), np.zeros_like(swing)
        for rows in np.array_split(random.permutation(len(program)), blocks):
            part = program.take(rows)
            portion = _swing(part) / swing
            sums = part.slack(part.values(premium[rows])[1:]) + part.needed
            part = replace(part, needed=sums - portion * slack)
            premium[rows], block_duals = _minimised(part, premium[rows], watch)
            shadow_prices += portion * block_duals
        if abs(program.values(premium)[0].sum() - gains.sum()) <= 3e-6 * program.scale:
            break
    return premium, shadow_prices


def _minimised(
    program: Program, start: Floats, watch: Callable[[Floats], None]
) -> tuple[Floats, Floats]:
    """The premiums at which SLSQP stops, and the constraints' shadow prices."""
    portfolio, (low, high) = program.portfolio, premium_range(program)
    if np.array_equal(low, high):  # SciPy would return at once, without multipliers.
        return low, np.zeros(len(program.needed))
    gains = program.objective.value(Offer(portfolio, np.array([low, start, high])))
    at_stake = np.ptp(gains, axis=0)
    money = float(at_stake.mean()) or 1.0
    # SLSQP starts from a unit Hessian, so each variable is scaled to a curvature near 1.
    unit = np.maximum(high - low, 1e-6 * start) / np.sqrt(np.maximum(at_stake / money, 1e-2))
    sizes = (
        typical_shadow_prices(program)[1] / len(program) if len(program.needed) else program.needed
    )

    def objective(x: Floats) -> tuple[float, Floats]:
        offer = Offer(portfolio, start + unit * x)
        gain = program.objective.value(offer) - gains[1]
        return -float(gain.sum()) / money, -program.objective.slope(offer) * unit / money

    def slack(x: Floats) -> Floats:
        return program.slack(program.values(start + unit * x)[1:]) / sizes

    def jacobian(x: Floats) -> Floats:
        offer, rows = Offer(portfolio, start + unit * x), np.zeros((len(sizes) + 1, len(program)))
        for family in program.families:
            rows[family.constraint, np.arange(len(program))] = family.term.slope(offer) * unit
        return rows[:-1] / sizes[:, None]

    try:
        found = minimize(
            objective,
            np.zeros(len(program)),
            jac=True,
            method="SLSQP",
            bounds=Bounds((low - start) / unit, (high - start) / unit),
            constraints=[{"type": "ineq", "fun": slack, "jac": jacobian}] if len(sizes) else [],
            callback=watch,
            options={"maxiter": _ITERATIONS, "ftol": 1e-8 * len(program)},
        )
    except _OutOfTime as stopped:
        return np.clip(start + unit * stopped.args[0], low, high), np.zeros(len(sizes))
    shadow_prices = np.maximum(found.multipliers[: len(sizes)], 0) * money / sizes
    return np.clip(start + unit * found.x, low, high), shadow_prices
