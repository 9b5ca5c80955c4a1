"""Where a limit caps the objective itself, all premiums that reach the cap are equally good.

Of those it takes the ones that keep the most customers or, if that is the objective, most volume.
"""

from dataclasses import replace

import numpy as np

from renewdesk.model.prices import OPTIMAL_GAP
from renewdesk.model.progress import Progress
from renewdesk.model.terms import Term
from renewdesk.solver.newton import solve_by_newton
from renewdesk.solver.outcome import Outcome
from renewdesk.solver.program import SMALL_PORTFOLIO, Program
from renewdesk.solver.rounding import keep_better
from renewdesk.solver.scan import Scan
from renewdesk.solver.warm_start import WarmStart

_PROBED = 50  # Policies. A wrong guess from so few only gives a bound that is of no use.


def _cap(program: Program) -> tuple[int, float] | None:
    """The condition, and the shadow price at which it cancels the objective."""
    some = program.take(slice(None, None, max(len(program) // _PROBED, 1)))
    gains, *shares = some.values(some.allowed.menu(3))
    caps = []
    for family, share in zip(program.families, shares, strict=True):
        if isinstance(family.condition, int) and (overlap := -float(np.sum(gains * share))) > 0:
            price = float(np.sum(gains**2)) / overlap
            if np.allclose(gains, -price * share, rtol=1e-9, atol=0):
                caps.append((-price * program.needed[family.condition], family.condition, price))
    return min(caps)[1:] if caps else None


def at_the_cap(program: Program, progress: Progress) -> Outcome | None:
    """None if there is no such cap, or no premiums were found that reach it."""
    if len(program) <= SMALL_PORTFOLIO or (cap := _cap(program)) is None:
        return None
    shadow_prices = np.zeros(len(program.needed))
    shadow_prices[cap[0]] = cap[1]
    highest, count = -float(shadow_prices @ program.needed), program.portfolio.count
    keeps_customers = program.objective.volume is None and program.objective.variance is None
    second = Term(volume=count) if keeps_customers else Term(renewal=count)
    scale = float(second.value(program.portfolio.unchanged()).sum())
    floored = program.with_floor(highest - program.allowance(highest) / 2)
    tied = replace(floored, objective=second, scale=scale, least_scale=scale)
    if (premium := solve_by_newton(tied, OPTIMAL_GAP, WarmStart(), progress).premium) is None:
        return None
    bound = Scan(program, shadow_prices, progress).bound
    return keep_better(program, Outcome(shadow_prices, bound), premium)
