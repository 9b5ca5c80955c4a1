"""Turns premiums that nearly meet the conditions into ones that do, at the least cost."""

from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.alternatives import candidates, compare, nearby
from renewdesk.solver.highs import Choice, relax
from renewdesk.solver.outcome import Outcome
from renewdesk.solver.program import Program


def keep_better(program: Program, best: Outcome, premium: Floats) -> Outcome:
    """The better of an outcome and these premiums."""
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
    undecided: Mask,
    progress: Progress,
    *,
    depth: int = 0,
    roam: bool = True,
) -> Outcome:
    """A linear programme over the cheapest moves, rounded, and tightened while it falls short."""
    best = keep_better(program, best, base)
    rows = candidates(program, undecided, 1_000 * 4**depth)
    moves = compare(program, rows, nearby(program, rows, [base], roam), base, best.shadow_prices)
    each = max(120 // len(program.needed), 8) * 5**depth
    choice, premiums = moves.pick(moves.most_useful(each))
    if not len(premiums):
        return best
    slack = program.slack(program.values(base)[1:]) + program.tolerance / 2
    margin = np.zeros_like(slack)
    for _ in range(25):
        progress(0.0, "")
        weights = relax(choice, slack - margin)
        if weights is None:
            break
        taken = _repaired(choice, slack, weights > 0.5 + 1e-6, best.shadow_prices)
        short = -(slack + choice.effects @ taken)
        if np.all(short <= 0):
            return keep_better(program, best, applied(base, choice, premiums, taken))
        margin = np.where(short > 0, 1.5 * margin + short + program.tolerance, margin)
    return best


def _repaired(choice: Choice, slack: Floats, taken: Mask, shadow_prices: Floats) -> Mask:
    """Makes up small shortfalls with the single moves that cost least for the good they do."""
    effects = choice.effects.tocoo()
    sizes = np.maximum(abs(choice.effects).max(axis=1).toarray(), 1e-300)
    slack, taken = slack + choice.effects @ taken, taken.copy()
    busy = np.isin(choice.owner, choice.owner[taken])
    for _ in range(4 * len(slack) + 10):
        if np.all(slack >= 0):
            break
        now = slack[effects.row]
        eased = (np.minimum(now + effects.data, 0) - np.minimum(now, 0)) / sizes[effects.row]
        good = np.bincount(effects.col, eased, len(taken))
        # Slack beyond what is needed is wasted at the condition's shadow price.
        wasted = (np.maximum(now + effects.data, 0) - np.maximum(now, 0)) * shadow_prices[
            effects.row
        ]
        loss = (
            -choice.gains
            - shadow_prices @ choice.effects
            + np.bincount(effects.col, wasted, len(good))
        )
        useful = np.flatnonzero((good > 1e-12) & ~busy)
        if not useful.size:
            break
        move = useful[np.argmin(loss[useful] / good[useful])]
        taken[move] = True
        busy |= choice.owner == choice.owner[move]
        entries = effects.col == move
        slack[effects.row[entries]] += effects.data[entries]
    return taken
