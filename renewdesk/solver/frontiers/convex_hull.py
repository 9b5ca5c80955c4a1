"""A whole frontier for one constraint and few steps, from one sorted list of moves.

This is the greedy solution of the multiple-choice knapsack's LP relaxation. The premiums that are
optimal for a policy at some shadow price form a concave hull. Policies move along the hulls' edges
in order of objective lost per unit of the constraint gained.
"""

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.progress import Progress
from renewdesk.problem.problem import Problem
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import Program
from renewdesk.solver.subproblem.best_response import COMPLETE_MENU

_INDEX_BITS = 23  # Enough to index 8 million moves, leaving a rate 29 of its 52 mantissa bits.
_MAX_CELLS = 2**_INDEX_BITS
# Rates this close may be out of order, which the bound allows for.
_SORT_ERROR = 2.0 ** (_INDEX_BITS - 51)
_BLOCK = 2_000  # With a few dozen premiums each, a block stays in the processor's cache.


class Hull:
    @staticmethod
    def suits(program: Program, problem: Problem) -> bool:
        choices = program.allowed.max_choices
        if len(program.needed) != 1 or problem.limits[0].measure.per or choices > COMPLETE_MENU:
            return False
        return len(program) >= 1_000 and len(program) * (choices + 1) <= _MAX_CELLS

    def __init__(self, program: Program, progress: Progress) -> None:
        firsts, edges = [], []
        for rows, block in program.blocks(_BLOCK):
            progress(0.0, "")
            owner, premium, gain, share = _vertices(block)
            same = owner[1:] == owner[:-1]
            first = np.flatnonzero(np.append(True, ~same))
            firsts.append((premium[first], gain[first], share[first]))
            ends = np.flatnonzero(same) + 1
            moves = gain[ends - 1] - gain[ends], share[ends] - share[ends - 1]
            edges.append((owner[ends] + (rows.start or 0), premium[ends], *moves))
        self._premium, gains, shares = (
            np.concatenate(parts) for parts in zip(*firsts, strict=True)
        )
        owner, premium, costs, effects = (
            np.concatenate(parts) for parts in zip(*edges, strict=True)
        )
        order = _rough_order(costs / effects)
        self._owner, self._target = owner[order], premium[order]
        self._costs, self._effects = costs[order], effects[order]
        self._gain, self._share = float(gains.sum()), float(shares.sum())
        self._reached = self._share + np.cumsum(self._effects)
        self._top, self._made = self._gain, 0

    def at(self, program: Program) -> Outcome:
        """The best premiums for a program whose constraint is no looser than the last."""
        needed = float(program.needed[0] - program.tolerance[0])
        count = 0
        if self._share < needed or self._made:
            count = min(int(np.searchsorted(self._reached, needed)) + 1, len(self._reached))
        new = slice(self._made, max(count, self._made))
        # A policy's last move overwrites the others.
        self._premium[self._owner[new]] = self._target[new]
        self._gain -= float(self._costs[new].sum())
        self._share += float(self._effects[new].sum())
        self._made = new.stop
        last = slice(self._made - 1, self._made)
        shadow_price = self._costs[last] / self._effects[last] if self._made else np.zeros(1)
        bound = program.bound(
            self._gain + _SORT_ERROR * (self._top - self._gain),
            self._share - program.needed,
            shadow_price,
        )
        return Outcome(shadow_price, bound, self._premium.copy(), self._gain)


def _rough_order(rates: Floats) -> Ints:
    """An approximate `argsort` of positive numbers, several times as fast.

    It sorts their bit patterns, with each one's index written into the lowest bits.
    """
    mask = _MAX_CELLS - 1
    return np.asarray(np.sort(rates.view(np.int64) & ~mask | np.arange(len(rates))) & mask)


def _vertices(program: Program) -> tuple[Ints, Floats, Floats, Floats]:
    """Owner, premium, gain and share of every hull vertex, by policy and then by rising share."""
    menu = program.allowed.menu(COMPLETE_MENU)
    gains, shares = program.values(menu)
    shares *= np.equal(program.families[0].constraint, 0)
    steps = np.diff(shares, axis=0)
    if np.all(steps <= 0):
        menu, gains, shares = menu[::-1], gains[::-1], shares[::-1]
    elif not np.all(steps >= 0):
        order = shares.argsort(axis=0)
        menu, gains, shares = (
            np.take_along_axis(values, order, 0) for values in (menu, gains, shares)
        )
    # A premium is dominated if one with a larger share gains as much.
    useful, best = np.ones(gains.shape, dtype=bool), gains[-1].copy()
    for step in range(len(gains) - 2, -1, -1):
        np.greater(gains[step], best, out=useful[step])
        np.maximum(best, gains[step], out=best)
    owner = np.repeat(np.arange(len(program)), useful.sum(axis=0))
    premium, gain, share = (values.T[useful.T] for values in (menu, gains, shares))
    while True:
        same, costs, effects = owner[1:] == owner[:-1], -np.diff(gain), np.diff(share)
        drop = np.append(False, same & (effects <= 0))
        if not drop.any():
            non_concave = costs[:-1] * effects[1:] >= costs[1:] * effects[:-1]
            drop[1:-1] = same[:-1] & same[1:] & non_concave
        if not drop.any():
            return owner, premium, gain, share
        owner, premium, gain, share = (values[~drop] for values in (owner, premium, gain, share))
