"""The default method: solve the Lagrangian dual, round the marginal policies, close the gap."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress, stage
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.primal.decomposition import by_groups
from renewdesk.solver.primal.gap_closing import branch_and_bound, close_one_limit
from renewdesk.solver.primal.rounding import keep_better, round_relaxation
from renewdesk.solver.shadow_prices.bracketing import solve_one_limit
from renewdesk.solver.shadow_prices.capped_objective import at_the_cap
from renewdesk.solver.shadow_prices.column_generation import relax_limits
from renewdesk.solver.shadow_prices.newton import solve_by_newton
from renewdesk.solver.shadow_prices.warm_start import WarmStart
from renewdesk.solver.subproblem.best_response import COMPLETE_MENU, dual_bound, respond


def is_good(program: Program, outcome: Outcome) -> bool:
    """Whether the outcome is feasible and within the gap tolerance of its bound."""
    return outcome.premium is not None and (
        outcome.shortfall <= program.gap_tolerance(min(abs(outcome.gain), abs(outcome.bound)))
    )


@dataclass(frozen=True, eq=False)
class Shortcut:
    """Lets a search warm-start, and stop at the first feasible premiums near the bound."""

    warm: WarmStart
    gap: float  # The target relative gap.
    accepted: float = np.inf  # A wider gap within which the slower searches are still skipped.
    known: Floats | None = None  # Premiums that may meet the constraints.
    relaxed_only: bool = False  # Only test whether the relaxation is infeasible.


def _done(program: Program, outcome: Outcome, shortcut: Shortcut | None) -> bool:
    if shortcut is None or is_good(program, outcome):
        return is_good(program, outcome)
    return np.isfinite(outcome.shortfall) and (
        outcome.shortfall / max(program.size(outcome.gain), 1e-300) <= shortcut.accepted
    )


def optimise(program: Program, progress: Progress, shortcut: Shortcut | None = None) -> Outcome:
    """Maximises the program. Without a shortcut, the result depends on the program alone."""
    if not len(program.needed):
        response = respond(program, program.needed, progress)
        gain = float(response.gains.sum())
        return Outcome(program.needed, dual_bound(program, response), response.premium, gain)
    dual_search, gap_closing = stage(progress, 0.0, 0.8), stage(progress, 0.8, 1.0)
    if len(program.needed) == 1:
        best = solve_one_limit(program, dual_search)
        if best.premium is not None and shortcut is None:
            best = _repeat_while_improving(
                program, best, lambda outcome: close_one_limit(program, outcome, gap_closing)
            )
    else:
        best = _solve_fast(program, shortcut, dual_search)
        if not _done(program, best, shortcut):
            best = _solve_thoroughly(program, best, shortcut, gap_closing)
            if shortcut is not None and best.premium is not None:
                shortcut.warm.learn(best.shadow_prices)
    return replace(best, bound=program.checked_bound(best.bound, best.gain))


def _solve_fast(program: Program, shortcut: Shortcut | None, progress: Progress) -> Outcome:
    if (capped := at_the_cap(program, progress)) is not None:
        return capped
    if shortcut is None:
        return solve_by_newton(program, None, WarmStart(), progress)
    return solve_by_newton(program, shortcut.gap, shortcut.warm, progress, shortcut.known)


def _solve_thoroughly(
    program: Program, known: Outcome, shortcut: Shortcut | None, progress: Progress
) -> Outcome:
    """Column generation, which can also prove infeasibility; then ever wider primal searches."""

    def done(outcome: Outcome) -> bool:
        return _done(program, outcome, shortcut)

    relaxed = relax_limits(
        program, progress, None if known.premium is None else known.shadow_prices
    )
    base, marginal = relaxed.premium, relaxed.marginal
    if base is None or marginal is None:
        return Outcome(relaxed.shadow_prices, program.checked_bound(relaxed.bound, known.gain))
    best = replace(known, shadow_prices=relaxed.shadow_prices, bound=relaxed.bound)
    if shortcut is not None and shortcut.relaxed_only:
        return best
    if not done(best):
        best = round_relaxation(program, best, base, marginal, progress)
    if not done(best):
        best = by_groups(program, best, optimise, progress)
    for depth in (1, 2) if len(program) > SMALL_PORTFOLIO else ():
        if not done(best) and (depth == 1 or best.premium is None):
            best = round_relaxation(program, best, base, marginal, progress, depth=depth)
    if done(best) or (shortcut and best.premium is not None and len(program) > SMALL_PORTFOLIO):
        return best
    best = _repeat_while_improving(
        program, best, lambda outcome: branch_and_bound(program, outcome, base, marginal, progress)
    )
    # A target that no search hits is often met by changing nothing.
    return keep_better(program, best, program.allowed.nearest(program.portfolio.start))


def _repeat_while_improving(
    program: Program, best: Outcome, improve: Callable[[Outcome], Outcome]
) -> Outcome:
    """Repeats a search while it gains, since on a fine grid each sees only nearby premiums."""
    for _ in range(1 if program.allowed.max_choices <= COMPLETE_MENU else 4):
        if is_good(program, best):
            break
        before, best = best, improve(best)
        if best.premium is None or best.gain - before.gain <= 0.1 * best.shortfall:
            break
    return best
