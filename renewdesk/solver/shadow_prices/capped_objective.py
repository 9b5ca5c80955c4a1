"""Where a limit caps the objective itself, all premiums that reach the cap are optimal.

The tie is broken by maximising retention or, if that is the objective, volume.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renewdesk.model.arrays import Rows
from renewdesk.model.pricing.solution import OPTIMAL_GAP
from renewdesk.model.pricing.terms import Term
from renewdesk.model.progress import Progress
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.primal.rounding import keep_better
from renewdesk.solver.shadow_prices.newton import solve_by_newton
from renewdesk.solver.shadow_prices.scan import Scan
from renewdesk.solver.shadow_prices.warm_start import WarmStart

# Policies. A cap wrongly detected from so few gives a weak bound, never an invalid one.
_PROBED = 50


class Cap(NamedTuple):
    highest: float  # The objective of its policies cannot exceed this.
    constraint: int
    shadow_price: float  # The one at which the constraint cancels the objective.
    rows: Rows


def objective_caps(program: Program) -> Iterator[Cap]:
    """The constraints whose term is a negative multiple of the objective's, found on a sample."""
    some = program.take(slice(None, None, max(len(program) // _PROBED, 1)))
    gains, *shares = some.values(some.allowed.menu(3))
    for family, share in enumerate(shares):
        if (overlap := -float(np.sum(gains * share))) > 0:
            factor = float(np.sum(gains**2)) / overlap
            if np.allclose(gains, -factor * share, rtol=1e-9, atol=0):
                for constraint, rows in program.members[family]:
                    yield Cap(-factor * float(program.needed[constraint]), constraint, factor, rows)


def second_program(program: Program, floor: float) -> Program:
    """The second objective, with a floor on the first."""
    count = program.portfolio.count
    keeps_customers = program.objective.volume is None and program.objective.variance is None
    second = Term(volume=count) if keeps_customers else Term(renewal=count)
    scale = float(second.value(program.portfolio.unchanged()).sum())
    return replace(program.with_floor(floor), objective=second, scale=scale, least_scale=scale)


def at_the_cap(program: Program, progress: Progress) -> Outcome | None:
    """None if the whole portfolio has no such cap, or no premiums were found that reach it."""
    if len(program) <= SMALL_PORTFOLIO:
        return None
    whole = [cap for cap in objective_caps(program) if isinstance(cap.rows, slice)]
    if not whole:
        return None
    cap = min(whole)
    tied = second_program(program, cap.highest - program.gap_tolerance(cap.highest) / 2)
    if (premium := solve_by_newton(tied, OPTIMAL_GAP, WarmStart(), progress).premium) is None:
        return None
    shadow_prices = np.zeros(len(program.needed))
    shadow_prices[cap.constraint] = cap.shadow_price
    bound = Scan(program, shadow_prices, progress).bound
    return replace(keep_better(program, Outcome(shadow_prices, bound), premium), ties_broken=True)
