"""The paper's Appendix C: an LP relaxation, then branch and bound on the marginal policies."""

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress, stage
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import Program
from renewdesk.solver.primal.gap_closing import branch_and_bound
from renewdesk.solver.primal.rounding import round_relaxation
from renewdesk.solver.shadow_prices.column_generation import relax_limits
from renewdesk.solver.subproblem.best_response import respond


def solve_discrete(program: Program, progress: Progress) -> Floats | None:
    if not len(program.needed):
        return respond(program, program.needed, progress).premium
    relaxed = relax_limits(program, stage(progress, 0.0, 0.6))
    if relaxed.premium is None or relaxed.marginal is None:
        return None
    best, branching = Outcome(relaxed.shadow_prices, relaxed.bound), stage(progress, 0.6, 1.0)
    # An incumbent fixes most policies: a premium whose reduced cost exceeds its gap is excluded.
    for depth in range(3):
        if best.premium is None:
            best = round_relaxation(
                program, best, relaxed.premium, relaxed.marginal, branching, depth=depth
            )
    return branch_and_bound(program, best, relaxed.premium, relaxed.marginal, branching).premium
