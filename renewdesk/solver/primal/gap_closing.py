"""Closes the duality gap by an exact search among the marginal policies."""

from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.core.highs import branch
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.primal.alternatives import Alternatives, candidates, compare, nearby
from renewdesk.solver.primal.knapsack import solve_knapsack
from renewdesk.solver.primal.rounding import applied, keep_better
from renewdesk.solver.subproblem.best_response import Response, dual_bound, respond

_MAX_BRANCHED = 2_500  # Alternatives. With more, HiGHS cannot finish within its node limit.
# Constraints. With more, a long search of a large portfolio gains nothing over a short one.
_FEW = 10
_MAX_LISTED = 2_000_000  # Premiums in all: 16 MB for each array that lists them.


def _every_alternative(program: Program, response: Response) -> Alternatives | None:
    allowed = program.allowed
    if allowed.max_choices * len(program) > _MAX_LISTED:
        return None
    menu = allowed.menu(int(allowed.max_choices))
    return compare(program, np.arange(len(program)), menu, response.premium, response.shadow_prices)


def _some_alternatives(
    program: Program, response: Response, base: Floats, near: Floats, marginal: Mask
) -> Alternatives:
    rows = candidates(program, marginal | (near != response.premium), 600)
    menu = nearby(program, rows, [near, response.premium], roam=True)
    return compare(program, rows, menu, base, response.shadow_prices)


def _bounded(best: Outcome, bound: float) -> Outcome:
    return replace(best, bound=min(best.bound, max(bound, best.gain)))


def close_one_limit(program: Program, best: Outcome, progress: Progress) -> Outcome:
    """Improves feasible premiums under one constraint by solving a knapsack problem.

    The bound is tightened only if every premium could be enumerated.
    """
    assert best.premium is not None
    response = respond(program, best.shadow_prices, progress)
    base, shadow_price = response.premium, float(best.shadow_prices[0])
    every = _every_alternative(program, response)
    moves = every or _some_alternatives(program, response, base, best.premium, base != best.premium)
    gain, slack = float(response.gains.sum()), program.slack(response.shares) + program.tolerance
    # Reduced-cost fixing: a premium that loses more Lagrangian than this cannot improve on `best`.
    loss_allowed = gain + shadow_price * float(slack[0]) - best.gain
    choice, premiums = moves.pick(moves.loss <= loss_allowed + program.objective_tolerance)
    bound = best.gain - gain
    best = keep_better(program, best, base)
    if len(premiums):
        objective_tolerance = program.objective_tolerance * (
            1 if len(program) <= SMALL_PORTFOLIO else 10
        )
        taken, bound = solve_knapsack(
            choice, float(slack[0]), shadow_price, loss_allowed, objective_tolerance, progress
        )
        if taken is not None:
            best = keep_better(program, best, applied(base, choice, premiums, taken > 0))
    return best if every is None else _bounded(best, gain + bound + response.search_error)


def branch_and_bound(
    program: Program, best: Outcome, base: Floats, marginal: Mask, progress: Progress
) -> Outcome:
    """Runs HiGHS on the marginal policies. Its bound is used only if no candidate was left out."""
    response = respond(program, best.shadow_prices, progress)
    loss_allowed = dual_bound(program, response) - best.gain + program.objective_tolerance
    every = _every_alternative(program, response)
    if (
        every is not None
        and np.sum(np.isfinite(every.loss) & (every.loss <= loss_allowed)) > _MAX_BRANCHED
    ):
        every = None
    near = base if best.premium is None else best.premium
    base = near if every is None else response.premium
    moves = every or _some_alternatives(program, response, base, near, marginal)
    moves.loss[moves.loss > loss_allowed] = np.inf
    chosen = np.isfinite(moves.loss)
    if every is None and np.count_nonzero(chosen) > 300:
        chosen = moves.most_useful(max(40 // len(program.needed), 3))
    choice, premiums = moves.pick(chosen)
    gains, *shares = program.values(base)
    slack = program.slack(shares) + program.tolerance
    best, bound = keep_better(program, best, base), 0.0 if np.all(slack >= 0) else -np.inf
    margin = np.zeros_like(slack)
    small, found_none = len(program) <= SMALL_PORTFOLIO, best.premium is None
    thorough = (small and every is not None) or (found_none and (small or len(slack) <= _FEW))
    for attempt in range(4 if len(premiums) else 0):
        objective_tolerance = program.objective_tolerance * 300
        taken, found = branch(choice, slack - margin, objective_tolerance, thorough, progress)
        bound = found if attempt == 0 else bound
        if taken is None:
            break
        best = keep_better(program, best, applied(base, choice, premiums, taken > 0))
        short = slack + choice.effects @ taken < 0
        if not short.any():
            break
        # HiGHS's feasibility tolerance is looser than ours.
        margin += short * choice.largest_effects() * 1e-8 * 30**attempt
    return best if every is None else _bounded(best, float(gains.sum()) + bound)
