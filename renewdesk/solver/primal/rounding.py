"""Rounds nearly feasible premiums to feasible ones, at the least loss of objective."""

from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.core.highs import Choice, relax
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import Program
from renewdesk.solver.primal.alternatives import candidates, compare, nearby
from renewdesk.solver.primal.repair import repaired
from renewdesk.solver.primal.shortlist import Shortlist


def keep_better(program: Program, best: Outcome, premium: Floats) -> Outcome:
    """The outcome with these premiums if they are feasible and better; else unchanged."""
    gains, *shares = program.values(premium)
    gain = float(gains.sum())
    if gain > best.gain and program.meets(program.slack(shares)):
        return replace(best, premium=premium, gain=gain)
    return best


def applied(base: Floats, choice: Choice, premiums: Floats, taken: Mask) -> Floats:
    premium = base.copy()
    premium[choice.owner[taken]] = premiums[taken]
    return premium


def round_relaxation(
    program: Program,
    best: Outcome,
    base: Floats,
    marginal: Mask,
    progress: Progress,
    *,
    depth: int = 0,
    roam: bool = True,
) -> Outcome:
    """Solves and rounds an LP over the cheapest moves, tightening it until the result is feasible.

    A larger `depth` considers more policies and more moves.
    """
    best = keep_better(program, best, base)
    rows = candidates(program, marginal, 1_000 * 4**depth)
    moves = compare(program, rows, nearby(program, rows, [base], roam), base, best.shadow_prices)
    each = max(120 // len(program.needed), 8) * 5**depth
    step, policy = np.nonzero(moves.most_useful(each))
    if not policy.size:
        return best
    movers = rows[np.unique(policy)]
    row = np.append(movers, rows[policy])
    order = np.argsort(row, kind="stable")
    premium = np.append(base[movers], moves.premiums[step, policy])
    at_base = program.values(base)
    listed = Shortlist.of(program, row[order], premium[order], at_base)
    slack = program.slack(at_base[1:])
    held = round_by_lp(program, listed, listed.firsts, slack, best.shadow_prices, progress)
    return best if held is None else keep_better(program, best, listed.applied(base, held))


def round_by_repair(
    program: Program,
    listed: Shortlist,
    held: Ints,
    slack: Floats,
    shadow_prices: Floats,
    least_gain: float,
) -> Ints | None:
    """Feasible entries found by local search, or None. `slack` is at the base premiums."""
    slack = slack + program.tolerance / 2
    held, left = repaired(listed, held, slack, shadow_prices, least_gain)
    return held if left.min() >= 0 else None


def round_by_lp(
    program: Program,
    listed: Shortlist,
    held: Ints,
    slack: Floats,
    shadow_prices: Floats,
    progress: Progress,
) -> Ints | None:
    """As `round_by_repair`, but starting from an LP, which is tightened while the repair fails."""
    choice, moves = listed.choice(held)
    slack, margin = slack + program.tolerance / 2, np.zeros_like(slack)
    slack_held = slack + listed.effect_of(held)
    for _ in range(25):
        progress(0.0, "")
        weights = relax(choice, slack_held - margin)
        if weights is None:
            break
        rounded, taken = held.copy(), weights > 0.5 + 1e-6
        rounded[choice.owner[taken]] = moves[taken]
        rounded, left = repaired(listed, rounded, slack, shadow_prices, program.precision)
        if left.min() >= 0:
            return rounded
        margin = np.where(left < 0, 1.5 * margin - left + program.tolerance, margin)
    return None
