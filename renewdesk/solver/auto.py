"""The default method: price the conditions, settle the few torn policies, prove the result."""

from dataclasses import replace

import numpy as np

from renewdesk.model.progress import Progress, stage
from renewdesk.solver.many_limits import relax_limits
from renewdesk.solver.one_limit import solve_one_limit
from renewdesk.solver.outcome import Outcome
from renewdesk.solver.program import SMALL_BOOK, Program
from renewdesk.solver.response import dual_bound, respond
from renewdesk.solver.settle import branch_and_bound, round_off

_GOOD_GAP = 3e-6


def _good(program: Program, outcome: Outcome) -> bool:
    if len(program) <= SMALL_BOOK:
        return outcome.shortfall <= 100 * program.close_enough
    return outcome.shortfall <= _GOOD_GAP * max(
        min(abs(outcome.gain), abs(outcome.bound)), program.least_scale
    )


def optimise(program: Program, progress: Progress) -> Outcome:
    if not len(program.needed):
        response = respond(program, program.needed, progress)
        gain = float(response.gains.sum())
        return Outcome(program.needed, dual_bound(program, response), response.premium, gain)
    pricing, settling = stage(progress, 0.0, 0.8), stage(progress, 0.8, 1.0)
    torn = np.zeros(len(program), dtype=bool)
    if len(program.needed) == 1:
        best = solve_one_limit(program, pricing)
        base = best.premium
    else:
        relaxed = relax_limits(program, pricing)
        best, base = Outcome(relaxed.prices, relaxed.bound), relaxed.premium
        torn = torn if relaxed.torn is None else relaxed.torn
    if base is None:
        return best
    for depth in range(1 if len(program) <= SMALL_BOOK else 3):
        if _good(program, best) or (depth == 2 and best.premium is not None):
            break
        best = round_off(program, best, base, torn, settling, depth=depth)
    for _ in range(4):
        if best.impossible or _good(program, best):
            break
        before, best = best, branch_and_bound(program, best, base, torn, settling)
        if best.gain - before.gain <= 0.05 * best.shortfall or best.premium is None:
            break
    return best if best.impossible else replace(best, bound=max(best.bound, best.gain))
