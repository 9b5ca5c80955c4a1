"""Shared by the two methods for continuous premiums: their error, and their rounding."""

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.errors import InputError, setting_error
from renewdesk.model.progress import Progress
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import Program
from renewdesk.solver.primal.gap_closing import branch_and_bound
from renewdesk.solver.primal.rounding import round_relaxation


def unsuited(message: str) -> InputError:
    return setting_error("solver.method", message, "Use the method 'auto', which handles this.")


def premium_range(program: Program) -> tuple[Floats, Floats]:
    allowed = program.allowed
    return allowed.premium(allowed.first), allowed.premium(allowed.last)


def rounded(
    program: Program, premium: Floats, shadow_prices: Floats, progress: Progress
) -> Floats | None:
    """Feasible allowed premiums near these continuous ones; None if none are found."""
    base = program.allowed.nearest(premium)
    if not len(program.needed):
        return base
    low, high = premium_range(program)
    inside = (premium > low) & (premium < high)
    best = Outcome(shadow_prices, np.inf)
    for depth in range(3):
        best = round_relaxation(program, best, base, inside, progress, depth=depth, roam=False)
        if best.premium is not None:
            return best.premium
    return branch_and_bound(program, best, base, inside, progress).premium
