"""The default method: find the shadow prices, round the undecided policies, prove the bound."""

from collections.abc import Callable
from dataclasses import replace

from renewdesk.model.progress import Progress, stage
from renewdesk.solver.decomposition import by_groups
from renewdesk.solver.gap_closing import branch_and_bound, close_one_limit
from renewdesk.solver.many_limits import Relaxation, relax_limits
from renewdesk.solver.one_limit import solve_one_limit
from renewdesk.solver.outcome import Outcome
from renewdesk.solver.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.response import COMPLETE_MENU, dual_bound, respond
from renewdesk.solver.rounding import round_relaxation

_GOOD_GAP = 3e-6  # A third of the gap that counts as optimal, so that verification agrees.


def _good(program: Program, outcome: Outcome) -> bool:
    if len(program) <= SMALL_PORTFOLIO:
        return outcome.shortfall <= 1000 * program.close_enough
    return outcome.shortfall <= _GOOD_GAP * max(
        min(abs(outcome.gain), abs(outcome.bound)), program.least_scale
    )


def optimise(program: Program, progress: Progress, thorough: bool = True) -> Outcome:
    """Unless `thorough`, premiums that meet several conditions are not improved on with HiGHS."""
    if not len(program.needed):
        response = respond(program, program.needed, progress)
        gain = float(response.gains.sum())
        return Outcome(program.needed, dual_bound(program, response), response.premium, gain)
    pricing, gap_closing = stage(progress, 0.0, 0.8), stage(progress, 0.8, 1.0)
    if len(program.needed) == 1:
        best = solve_one_limit(program, pricing)
        if best.premium is not None:
            best = _while_it_helps(
                program, best, lambda outcome: close_one_limit(program, outcome, gap_closing)
            )
    else:
        best = _several(program, relax_limits(program, pricing), thorough, gap_closing)
    return best if best.impossible else replace(best, bound=max(best.bound, best.gain))


def _several(program: Program, relaxed: Relaxation, thorough: bool, progress: Progress) -> Outcome:
    best, base, undecided = (
        Outcome(relaxed.shadow_prices, relaxed.bound),
        relaxed.premium,
        relaxed.undecided,
    )
    if base is None or undecided is None:
        return best
    best = round_relaxation(program, best, base, undecided, progress)
    if not _good(program, best):
        best = by_groups(program, best, optimise, progress)
    for depth in (1, 2) if len(program) > SMALL_PORTFOLIO else ():
        if not _good(program, best) and (depth == 1 or best.premium is None):
            best = round_relaxation(program, best, base, undecided, progress, depth=depth)
    if not thorough and best.premium is not None and len(program) > SMALL_PORTFOLIO:
        return best
    return _while_it_helps(
        program, best, lambda outcome: branch_and_bound(program, outcome, base, undecided, progress)
    )


def _while_it_helps(
    program: Program, best: Outcome, improve: Callable[[Outcome], Outcome]
) -> Outcome:
    """Among very many premiums each search sees only those near the best so far, so it repeats."""
    for _ in range(1 if program.allowed.most_choices <= COMPLETE_MENU else 4):
        if _good(program, best):
            break
        before, best = best, improve(best)
        if best.premium is None or best.gain - before.gain <= 0.1 * best.shortfall:
            break
    return best
