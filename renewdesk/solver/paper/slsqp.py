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

MAX_POLICIES = 1_000  # SLSQP is dense; past five blocks the sweeps take too long to wait for.
# SLSQP's matrices are dense, so an iteration takes cubic time, during which nothing else in the
# application runs, not even the window. Larger portfolios are therefore solved in blocks.
_BLOCK = 200
_SWEEPS = 6  # Each brings the blocks' shadow prices closer; they stop early on convergence.
_ITERATIONS = 300  # Three times SciPy's default, since bounds become active a few at a time.
# A last resort: the counts above normally end a run, so that results are reproducible.
_SECONDS = 60


class _OutOfTime(Exception):
    """Carries the last iterate out of SciPy, whose 1.16.0 lets a `StopIteration` escape."""


def check_slsqp(problem: Problem, program: Program) -> None:
    if len(program) > MAX_POLICIES:
        raise unsuited(f"The method 'slsqp' handles {MAX_POLICIES:,} rows, not {len(program):,}.")
    if any(use.model == "table" for use in problem.curves):
        raise unsuited("The method 'slsqp' needs a smooth curve, and a table has kinks.")
    if any(family.term.above is not None for family in program.families):
        raise unsuited("The method 'slsqp' cannot follow the jump in a share above a threshold.")


def solve_slsqp(program: Program, progress: Progress) -> Floats | None:
    started = time.monotonic()

    def watch(x: Floats) -> None:
        elapsed = time.monotonic() - started
        progress(elapsed / (elapsed + 3), "")
        if elapsed > _SECONDS:
            raise _OutOfTime(x)

    premium = np.clip(program.portfolio.start, *premium_range(program))
    solve = _minimised if len(program) <= _BLOCK else _in_blocks
    # SLSQP's status is not trusted: the rounded premiums are verified like any others.
    return rounded(program, *solve(program, premium, watch), progress)


def _constraint_ranges(program: Program) -> Floats:
    """The range of each constraint's sum."""
    shares = program.values(program.allowed.menu(4))[1:]
    return program.slack([np.ptp(share, axis=0) for share in shares]) + program.needed


def _in_blocks(
    program: Program, premium: Floats, watch: Callable[[Floats], None]
) -> tuple[Floats, Floats]:
    """Solves random blocks of policies in turn, each with its share of every constraint's slack.

    Repartitioning for each sweep equalises the blocks' shadow prices, as optimality requires.
    """
    random, ranges = np.random.default_rng(0), np.maximum(_constraint_ranges(program), 1e-300)
    blocks = -(-len(program) // _BLOCK)
    for _ in range(_SWEEPS):
        gains, *shares = program.values(premium)
        slack, shadow_prices = program.slack(shares), np.zeros_like(ranges)
        for rows in np.array_split(random.permutation(len(program)), blocks):
            part = program.take(rows)
            portion = _constraint_ranges(part) / ranges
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
    gain_ranges = np.ptp(gains, axis=0)
    objective_scale = float(gain_ranges.mean()) or 1.0
    # SLSQP starts from a unit Hessian, so each variable is scaled to a curvature near 1.
    unit = np.maximum(high - low, 1e-6 * start) / np.sqrt(
        np.maximum(gain_ranges / objective_scale, 1e-2)
    )
    sizes = (
        typical_shadow_prices(program)[1] / len(program) if len(program.needed) else program.needed
    )

    def objective(x: Floats) -> tuple[float, Floats]:
        offer = Offer(portfolio, start + unit * x)
        gain = program.objective.value(offer) - gains[1]
        return -float(gain.sum()) / objective_scale, -program.objective.slope(
            offer
        ) * unit / objective_scale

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
    shadow_prices = np.maximum(found.multipliers[: len(sizes)], 0) * objective_scale / sizes
    return np.clip(start + unit * found.x, low, high), shadow_prices
