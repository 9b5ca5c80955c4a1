"""Local search on a shortlist: makes up small shortfalls, then uses up what is to spare."""

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.solver.primal.shortlist import Shortlist

# A move must do this share of the most good that any does, or tiny cheap ones would never end.
_WORTHWHILE = 0.25
# Between two steps, a target is reached by pairs of moves that differ only by their rounding.
_PAIRS_EACH, _MOST_PAIRS = 200, 1_000


class _Search:
    def __init__(self, listed: Shortlist, held: Ints, slack: Floats, shadow_prices: Floats) -> None:
        self.listed, self.held = listed, held.copy()
        self.slack = np.append(slack + listed.effect_of(held), 0.0)
        self.prices = np.append(shadow_prices, 0.0).take(listed.constraints)
        self.weights = 1 / np.maximum(np.append(listed.effect_sizes, 1.0), 1e-200)
        self._entry_weights = self.weights.take(listed.constraints)
        origin = held.take(listed.owner)
        # What taking each entry would change, as things stand.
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

    def _best(self, gains: Floats, eased: Floats, prices: Floats, weights: Floats) -> int | None:
        """The least loss for the good done. Slack beyond what is needed counts as lost."""
        good = (eased * weights).sum(axis=0)
        most = float(good.max(initial=0))
        if most <= 1e-3 * -float(np.min(self.slack * self.weights)) / len(self.held):
            return None
        useful = np.flatnonzero(good >= _WORTHWHILE * most)
        loss = -gains[useful] - (eased[:, useful] * prices[:, useful]).sum(axis=0)
        return int(useful[np.argmin(loss / good[useful])])

    def ease(self) -> bool:
        now = self.slack.take(self.listed.constraints)
        eased = np.minimum(now + self.effects, 0) - np.minimum(now, 0)
        move = self._best(self.gains, eased, self.prices, self._entry_weights)
        if move is not None:
            self.take(move)
        return move is not None

    def ease_by_two(self) -> bool:
        """Within a narrow band every single move overshoots, but some pair adds up just right."""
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
        now, prices = (
            self.slack[touched],
            np.vstack([self.prices[:, first], self.prices[:, second]]),
        )
        eased = np.minimum(now + effects, 0) - np.minimum(now, 0)
        gains = self.gains[first] + self.gains[second]
        pair = self._best(gains, eased, prices, self.weights[touched])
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
    """Each policy's entry, and the slack that it leaves. `slack` is that of the base premiums."""
    search, steps = _Search(listed, held, slack, shadow_prices), 4 * len(slack) + 40
    singles, pairs = steps, min(_PAIRS_EACH * len(slack), _MOST_PAIRS)
    while singles and pairs and search.slack.min() < 0:
        if search.ease():
            singles -= 1
        elif search.ease_by_two():
            pairs -= 1
        else:
            break
    for _ in range(steps if search.slack.min() >= 0 else 0):
        if not search.improve(least_gain):
            break
    return search.held, search.slack[:-1]
