"""With one constraint, the choice among alternatives is a knapsack: solved by dynamic programming.

A state is a slack and the least priced loss at which it can be had. Policies join in the order of
their cheapest move, so the moves still to come bound what a state can yet become.
"""

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.progress import Progress
from renewdesk.solver.core.highs import Choice

_MOST_STATES = 4_000  # Kept after each policy; those cut off only loosen the bound.
_MOST_CHILDREN = 60_000  # States times moves in one turn, which keeps its sort to milliseconds.
_BUDGET = 1_500_000  # States looked at in all. A count, not a time, so that results repeat.


def solve_knapsack(
    choice: Choice,
    slack: float,
    shadow_price: float,
    loss_allowed: float,
    close_enough: float,
    progress: Progress,
) -> tuple[Floats | None, float]:
    """The best whole choice that loses less than `room`, and a bound on the gain of any choice.

    The base must be each policy's best at this shadow price, so that no move has a negative loss.
    """
    effects = choice.effects.toarray()[0]
    losses = np.maximum(-choice.gains - shadow_price * effects, 0)
    with np.errstate(over="ignore"):
        rates = losses / np.maximum(np.abs(effects), 1e-300)
    by_rate = np.argsort(rates, kind="stable")
    owners, firsts = np.unique(choice.owner[by_rate], return_index=True)
    turn = np.argsort(np.argsort(firsts))[np.searchsorted(owners, choice.owner)]
    moves = np.split(np.argsort(turn, kind="stable"), np.cumsum(np.bincount(turn))[:-1])
    up, down = (_cheapest_later(turn, rates, side * effects > 0, len(owners)) for side in (1, -1))

    slacks, spent = np.array([slack]), np.zeros(1)
    trail: list[tuple[Ints, Ints]] = []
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
        width, spent = len(spent), (np.append(0.0, losses[policy_moves])[:, None] + spent).ravel()
        totals = np.where(slacks >= 0, spent + shadow_price * slacks, np.inf)
        if totals[top := int(totals.argmin())] < best_loss:
            best_loss, best = float(totals[top]), (at, top % width, int(options[top // width]))
        with np.errstate(over="ignore"):
            least = spent + np.where(
                slacks < 0, -slacks * up[at], slacks * min(shadow_price, down[at])
            )
        kept = _undominated(slacks, shadow_price * slacks + spent, least < best_loss - close_enough)
        budget -= len(slacks)
        most = min(_MOST_STATES, _MOST_CHILDREN // (len(moves[min(at + 1, len(moves) - 1)]) + 1))
        most = max(most, 1) if budget > 0 else 0
        if len(kept) > most:
            kept = kept[np.argsort(least[kept], kind="stable")]
            unexplored, kept = min(unexplored, float(least[kept[most]])), kept[:most]
        if not kept.size:
            break
        trail.append((kept % width, options[kept // width]))
        slacks, spent = slacks[kept], spent[kept]
    bound = shadow_price * slack - min(best_loss - close_enough, unexplored)
    return None if best is None else _taken(best, trail, len(effects)), bound


def _cheapest_later(turn: Ints, rates: Floats, among: Mask, turns: int) -> Floats:
    """After each turn, the lowest loss per unit of effect among these moves of later policies."""
    cheapest = np.full(turns + 1, 1e300)
    np.minimum.at(cheapest, turn[among], rates[among])
    return np.minimum.accumulate(cheapest[::-1])[::-1][1:]


def _undominated(slacks: Floats, costs: Floats, hopeful: Mask) -> Ints:
    """The hopeful states that no other beats in both slack and cost."""
    order = np.flatnonzero(hopeful)
    order = order[np.argsort(-slacks[order], kind="stable")]
    cheapest = np.minimum.accumulate(np.append(np.inf, costs[order]))
    return order[costs[order] < cheapest[:-1]]


def _taken(best: tuple[int, int, int], trail: list[tuple[Ints, Ints]], size: int) -> Floats:
    turn, state, move = best
    moves = [move]
    for parents, options in trail[:turn][::-1]:
        moves.append(int(options[state]))
        state = int(parents[state])
    taken = np.zeros(size)
    taken[[option for option in moves if option >= 0]] = 1
    return taken
