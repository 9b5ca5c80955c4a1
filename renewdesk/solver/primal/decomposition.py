"""Constraints on disjoint sets of policies decompose into one-constraint problems.

Solving those exactly, with every other constraint dualised at its shadow price, gives a tighter
bound than the Lagrangian dual, and the optimum itself where no other constraint binds.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from renewdesk.model.progress import Progress
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import ConstraintFamily, Program
from renewdesk.solver.primal.rounding import keep_better
from renewdesk.solver.subproblem.best_response import respond


def by_groups(
    program: Program,
    best: Outcome,
    solve: Callable[[Program, Progress], Outcome],
    progress: Progress,
) -> Outcome:
    """Improves the outcome by decomposing over the family with the most binding constraints."""
    binding = [sum(best.shadow_prices[at] > 0 for at, _ in members) for members in program.members]
    chosen = int(np.argmax(binding))
    members, others = program.members[chosen], best.shadow_prices.copy()
    others[[at for at, _ in members]] = 0
    terms = program.lagrangian(others)
    if len(terms) > 1:  # Stress and thresholds do not add up to one term.
        return best
    rest = replace(program, objective=terms[0], families=())
    alone = respond(rest, others, progress)
    premium = alone.premium
    bound = program.bound(float(alone.gains.sum()) + alone.search_error, -program.needed, others)
    for at, rows in members:
        part = rest.take(rows)
        found = solve(
            replace(
                part,
                families=(ConstraintFamily(program.families[chosen].term.take(rows), 0),),
                needed=program.needed[[at]],
                tolerance=program.tolerance[[at]],
                scale=program.scale * len(part) / len(program),
                least_scale=0.0,
                whole=len(part),
            ),
            progress,
        )
        if found.premium is None:
            return best
        premium[rows] = found.premium
        bound += found.bound - float(alone.gains[rows].sum())
    return keep_better(program, replace(best, bound=min(best.bound, bound)), premium)
