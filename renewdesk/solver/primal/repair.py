"""Local search on a shortlist: removes small violations, then trades slack for objective."""

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.solver.primal.shortlist import Shortlist

# A move must remove this share of the most violation that any move does, or the search would take
# endless tiny steps.
_WORTHWHILE = 0.25
# Between two steps, a target is reached by pairs of moves that differ only by their rounding.
_PAIRS_EACH, _MAX_PAIRS = 200, 1_000


class _Search:
    def __init__(self, listed: Shortlist, held: Ints, slack: Floats, shadow_prices: Floats) -> None:
        self.listed, self.held = listed, held.copy()
        self.slack = np.append(slack + listed.effect_of(held), 0.0)
        self.shadow_prices = np.append(shadow_prices, 0.0).take(listed.constraints)
        self.weights = 1 / np.maximum(np.append(listed.effect_sizes, 1.0), 1e-200)
        self._entry_weights = self.weights.take(listed.constraints)
        origin = held.take(listed.owner)
        # The change from taking each entry in place of the current one.
        self.gains = listed.gains - listed.gains.take(origin)
        self.effects = listed.effects - listed.effects.take(origin, axis=1)
        self._ends = np.append(listed.firsts, len(listed))

    def take(self, entry: int) -> None:
        policy = self.listed.owner[entry]
        own = slice(self._ends[policy], self._ends[policy + 1])
        self.slack[self.listed.constraints[:, entry]] += self.effects[:, entry]
        self.gains[own] -= self.gains[entry]
        self.effects[:, own] -= self.effects[:, [entry]]
        self.held[policy] = entry

    def _best(
        self, gains: Floats, reduction: Floats, shadow_prices: Floats, weights: Floats
    ) -> int | None:
        """The move with the least loss per unit of violation removed. Surplus is worthless."""
        benefit = (reduction * weights).sum(axis=0)
        most = float(benefit.max(initial=0))
        if most <= 1e-3 * -float(np.min(self.slack * self.weights)) / len(self.held):
            return None
        useful = np.flatnonzero(benefit >= _WORTHWHILE * most)
        loss = -gains[useful] - (reduction[:, useful] * shadow_prices[:, useful]).sum(axis=0)
        return int(useful[np.argmin(loss / benefit[useful])])

    def repair_by_single(self) -> bool:
        now = self.slack.take(self.listed.constraints)
        reduction = np.minimum(now + self.effects, 0) - np.minimum(now, 0)
        move = self._best(self.gains, reduction, self.shadow_prices, self._entry_weights)
        if move is not None:
            self.take(move)
        return move is not None

    def repair_by_pair(self) -> bool:
        """Tries pairs of moves, for a narrow band that every single move overshoots."""
        constraints, worst = self.listed.constraints, int(np.argmin(self.slack * self.weights))
        family, entries = np.nonzero(constraints == worst)
        order = np.argsort(self.effects[family, entries], kind="stable")
        helps, entries = self.effects[family, entries][order], entries[order]
        enough = np.searchsorted(helps, -self.slack[worst] - helps)
        second = entries.take(enough + np.arange(-1, 2)[:, None], mode="clip").ravel()
        first = np.tile(entries, 3)
        apart = self.listed.owner[first] != self.listed.owner[second]
        first, second = first[apart], second[apart]
        same = constraints[:, first] == constraints[:, second]
        theirs = self.effects[:, second]
        effects = np.vstack([self.effects[:, first] + theirs * same, theirs * ~same])
        touched = np.vstack([constraints[:, first], constraints[:, second]])
        now, shadow_prices = (
            self.slack[touched],
            np.vstack([self.shadow_prices[:, first], self.shadow_prices[:, second]]),
        )
        reduction = np.minimum(now + effects, 0) - np.minimum(now, 0)
        gains = self.gains[first] + self.gains[second]
        pair = self._best(gains, reduction, shadow_prices, self.weights[touched])
        if pair is not None:
            self.take(int(first[pair]))
            self.take(int(second[pair]))
        return pair is not None

    def improve(self, least: float) -> bool:
        fits = (self.slack.take(self.listed.constraints) + self.effects >= 0).all(axis=0)
        move = int(np.argmax(self.gains * fits))
        if not fits[move] or self.gains[move] <= least:
            return False
        self.take(move)
        return True


def repaired(
    listed: Shortlist, held: Ints, slack: Floats, shadow_prices: Floats, least_gain: float
) -> tuple[Ints, Floats]:
    """Each policy's repaired entry, and the resulting slack. `slack` is at the base premiums."""
    search, steps = _Search(listed, held, slack, shadow_prices), 4 * len(slack) + 40
    singles, pairs = steps, min(_PAIRS_EACH * len(slack), _MAX_PAIRS)
    while singles and pairs and search.slack.min() < 0:
        if search.repair_by_single():
            singles -= 1
        elif search.repair_by_pair():
            pairs -= 1
        else:
            break
    for _ in range(steps if search.slack.min() >= 0 else 0):
        if not search.improve(least_gain):
            break
    return search.held, search.slack[:-1]
