"""The paper's Appendix C: a linear relaxation, then branch and bound on the undecided policies."""

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress, stage
from renewdesk.solver.gap_closing import branch_and_bound
from renewdesk.solver.many_limits import relax_limits
from renewdesk.solver.outcome import Outcome
from renewdesk.solver.program import Program
from renewdesk.solver.response import respond
from renewdesk.solver.rounding import round_relaxation


def solve_discrete(program: Program, progress: Progress) -> Floats | None:
    if not len(program.needed):
        return respond(program, program.needed, progress).premium
    relaxed = relax_limits(program, stage(progress, 0.0, 0.6))
    if relaxed.premium is None or relaxed.undecided is None:
        return None
    best, branching = Outcome(relaxed.shadow_prices, relaxed.bound), stage(progress, 0.6, 1.0)
    # A first whole solution decides most policies: no premium that loses more can beat it.
    for depth in range(3):
        if best.premium is None:
            best = round_relaxation(
                program, best, relaxed.premium, relaxed.undecided, branching, depth=depth
            )
    return branch_and_bound(program, best, relaxed.premium, relaxed.undecided, branching).premium
