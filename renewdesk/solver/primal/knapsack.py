"""With one constraint, choosing among alternatives is a multiple-choice knapsack problem.

It is solved by dynamic programming. A state is a slack and the least total reduced cost that
attains it. Policies are added in the order of their cheapest move, so the remaining moves give a
bound for pruning states.
"""

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.core.highs import Choice

_MAX_STATES = 4_000  # Kept after each policy; those cut off only loosen the bound.
_MAX_CHILDREN = 60_000  # States times moves in one turn, which keeps its sort to milliseconds.
# States examined in all. A count, not a time, so that results are reproducible.
_BUDGET = 1_500_000


def solve_knapsack(
    choice: Choice,
    slack: float,
    shadow_price: float,
    loss_allowed: float,
    objective_tolerance: float,
    progress: Progress,
) -> tuple[Floats | None, float]:
    """The best choice that loses less than `loss_allowed`, and a bound on the gain of any choice.

    The base must maximise each policy's Lagrangian, so that no move has a negative loss.
    """
    effects = choice.effects.toarray()[0]
    losses = np.maximum(-choice.gains - shadow_price * effects, 0)
    with np.errstate(over="ignore"):
        rates = losses / np.maximum(np.abs(effects), 1e-300)
    by_rate = np.argsort(rates, kind="stable")
    owners, firsts = np.unique(choice.owner[by_rate], return_index=True)
    stage = np.argsort(np.argsort(firsts))[np.searchsorted(owners, choice.owner)]
    moves = np.split(np.argsort(stage, kind="stable"), np.cumsum(np.bincount(stage))[:-1])
    up, down = (_cheapest_later(stage, rates, side * effects > 0, len(owners)) for side in (1, -1))

    slacks, state_losses = np.array([slack]), np.zeros(1)
    backpointers: list[tuple[Ints, Ints]] = []
    best: tuple[int, int, int] | None = None
    best_loss, unexplored, budget = (
        min(loss_allowed, shadow_price * slack if slack >= 0 else np.inf),
        np.inf,
        _BUDGET,
    )
    for at, policy_moves in enumerate(moves):
        progress(0.0, "")
        options = np.append(-1, policy_moves)
        slacks = (np.append(0.0, effects[policy_moves])[:, None] + slacks).ravel()
        width, state_losses = (
            len(state_losses),
            (np.append(0.0, losses[policy_moves])[:, None] + state_losses).ravel(),
        )
        totals = np.where(slacks >= 0, state_losses + shadow_price * slacks, np.inf)
        if totals[top := int(totals.argmin())] < best_loss:
            best_loss, best = float(totals[top]), (at, top % width, int(options[top // width]))
        with np.errstate(over="ignore"):
            least = state_losses + np.where(
                slacks < 0, -slacks * up[at], slacks * min(shadow_price, down[at])
            )
        kept = _undominated(
            slacks, shadow_price * slacks + state_losses, least < best_loss - objective_tolerance
        )
        budget -= len(slacks)
        most = min(_MAX_STATES, _MAX_CHILDREN // (len(moves[min(at + 1, len(moves) - 1)]) + 1))
        most = max(most, 1) if budget > 0 else 0
        if len(kept) > most:
            kept = kept[np.argsort(least[kept], kind="stable")]
            unexplored, kept = min(unexplored, float(least[kept[most]])), kept[:most]
        if not kept.size:
            break
        backpointers.append((kept % width, options[kept // width]))
        slacks, state_losses = slacks[kept], state_losses[kept]
    bound = shadow_price * slack - min(best_loss - objective_tolerance, unexplored)
    return None if best is None else _taken(best, backpointers, len(effects)), bound


def _cheapest_later(stage: Ints, rates: Floats, among: Mask, stages: int) -> Floats:
    """After each turn, the lowest loss per unit of effect among these moves of later policies."""
    cheapest = np.full(stages + 1, 1e300)
    np.minimum.at(cheapest, stage[among], rates[among])
    return np.minimum.accumulate(cheapest[::-1])[::-1][1:]


def _undominated(slacks: Floats, costs: Floats, unpruned: Mask) -> Ints:
    """The unpruned states that no other dominates in both slack and cost."""
    order = np.flatnonzero(unpruned)
    order = order[np.argsort(-slacks[order], kind="stable")]
    cheapest = np.minimum.accumulate(np.append(np.inf, costs[order]))
    return order[costs[order] < cheapest[:-1]]


def _taken(best: tuple[int, int, int], backpointers: list[tuple[Ints, Ints]], size: int) -> Floats:
    stage, state, move = best
    moves = [move]
    for parents, options in backpointers[:stage][::-1]:
        moves.append(int(options[state]))
        state = int(parents[state])
    taken = np.zeros(size)
    taken[[option for option in moves if option >= 0]] = 1
    return taken
