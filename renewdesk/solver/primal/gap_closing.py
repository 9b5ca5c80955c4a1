"""Closes the gap that whole policies leave, by an exact search among the undecided ones."""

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

_MOST_BRANCHED = 2_500  # Alternatives. With more, HiGHS cannot finish within its node limit.
_FEW = 10  # Constraints. With more, a long search of a large book finds no more than a short one.
_MOST_LISTED = 2_000_000  # Premiums in all: 16 MB for each array that lists them.


def _every_alternative(program: Program, response: Response) -> Alternatives | None:
    allowed = program.allowed
    if allowed.most_choices * len(program) > _MOST_LISTED:
        return None
    menu = allowed.menu(int(allowed.most_choices))
    return compare(program, np.arange(len(program)), menu, response.premium, response.shadow_prices)


def _some_alternatives(
    program: Program, response: Response, base: Floats, near: Floats, undecided: Mask
) -> Alternatives:
    rows = candidates(program, undecided | (near != response.premium), 600)
    menu = nearby(program, rows, [near, response.premium], roam=True)
    return compare(program, rows, menu, base, response.shadow_prices)


def _bounded(best: Outcome, bound: float) -> Outcome:
    return replace(best, bound=min(best.bound, max(bound, best.gain)))


def close_one_limit(program: Program, best: Outcome, progress: Progress) -> Outcome:
    """From premiums that meet the one constraint. The bound holds if every premium was listed."""
    assert best.premium is not None
    response = respond(program, best.shadow_prices, progress)
    base, shadow_price = response.premium, float(best.shadow_prices[0])
    every = _every_alternative(program, response)
    moves = every or _some_alternatives(program, response, base, best.premium, base != best.premium)
    gain, slack = float(response.gains.sum()), program.slack(response.shares) + program.tolerance
    # A premium that loses more than this in the Lagrangian cannot be part of anything better.
    loss_allowed = gain + shadow_price * float(slack[0]) - best.gain
    choice, premiums = moves.pick(moves.loss <= loss_allowed + program.close_enough)
    bound = best.gain - gain
    best = keep_better(program, best, base)
    if len(premiums):
        close_enough = program.close_enough * (1 if len(program) <= SMALL_PORTFOLIO else 10)
        taken, bound = solve_knapsack(
            choice, float(slack[0]), shadow_price, loss_allowed, close_enough, progress
        )
        if taken is not None:
            best = keep_better(program, best, applied(base, choice, premiums, taken > 0))
    return best if every is None else _bounded(best, gain + bound + response.search_error)


def branch_and_bound(
    program: Program, best: Outcome, base: Floats, undecided: Mask, progress: Progress
) -> Outcome:
    """HiGHS on the undecided policies. Its bound holds if it saw every premium that matters."""
    response = respond(program, best.shadow_prices, progress)
    loss_allowed = dual_bound(program, response) - best.gain + program.close_enough
    every = _every_alternative(program, response)
    if (
        every is not None
        and np.sum(np.isfinite(every.loss) & (every.loss <= loss_allowed)) > _MOST_BRANCHED
    ):
        every = None
    near = base if best.premium is None else best.premium
    base = near if every is None else response.premium
    moves = every or _some_alternatives(program, response, base, near, undecided)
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
        close_enough = program.close_enough * 300
        taken, found = branch(choice, slack - margin, close_enough, thorough, progress)
        bound = found if attempt == 0 else bound
        if taken is None:
            break
        best = keep_better(program, best, applied(base, choice, premiums, taken > 0))
        short = slack + choice.effects @ taken < 0
        if not short.any():
            break
        # HiGHS accepts a small shortfall that we do not.
        margin += short * choice.largest_effects() * 1e-8 * 30**attempt
    return best if every is None else _bounded(best, float(gains.sum()) + bound)
