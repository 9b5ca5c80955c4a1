"""Reprices the policies under a binding cap on the objective, by a second objective."""

from dataclasses import replace

import numpy as np

from renewdesk.model.pricing.solution import OPTIMAL_GAP
from renewdesk.model.progress import Progress
from renewdesk.solver.auto import Shortcut, optimise
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.primal.rounding import keep_better
from renewdesk.solver.shadow_prices.capped_objective import objective_caps, second_program
from renewdesk.solver.shadow_prices.warm_start import WarmStart

_NEAR = 1e-3  # Relative tolerance. A search finds the cancelling shadow price far more closely.


def with_ties_broken(program: Program, best: Outcome, progress: Progress) -> Outcome:
    """The caps may be on the portfolio or on segments. Other policies keep their premiums."""
    if best.premium is None or best.ties_broken or len(program) <= SMALL_PORTFOLIO:
        return best
    if not best.shadow_prices.any():
        return best
    decided = np.ones(len(program), dtype=bool)
    for cap in objective_caps(program):
        if best.shadow_prices[cap.constraint] >= cap.shadow_price * (1 - _NEAR):
            decided[cap.rows] = False
    if decided.all():
        return best
    rows = np.flatnonzero(decided)
    rest = replace(program, allowed=program.allowed.pinned(rows, best.premium[rows]))
    gap_tolerance = program.gap_tolerance(best.gain)
    # The first floor makes the result optimal; the second is known to be within reach.
    for floor in sorted({best.bound - gap_tolerance, best.gain - gap_tolerance}, reverse=True):
        shortcut = Shortcut(WarmStart(), OPTIMAL_GAP)
        if (
            premium := optimise(second_program(rest, floor), progress, shortcut).premium
        ) is not None:
            return keep_better(program, Outcome(best.shadow_prices, best.bound), premium)
    return best
