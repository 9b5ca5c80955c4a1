"""Sums policies in bundles, so that the linear programme for the shadow prices stays small."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from renewdesk.model.arrays import Floats, Ints, Mask, sum_by
from renewdesk.solver.core.highs import Choice
from renewdesk.solver.core.program import Program
from renewdesk.solver.subproblem.best_response import Response

_SINGLY_UP_TO = 400  # So few policies make a small programme with a bundle each.
_MOST_BUNDLES = 150  # Each adds a row and, every turn, a column; more would outweigh a pass.
_IDLE_TURNS = 12  # A column unused for this many turns rarely returns, and only slows HiGHS.
KEPT_UP_TO = 400_000  # Policies. Each turn's premiums then take at most 3 MB.


def _bundle_of_each(program: Program) -> Ints:
    """Policies under the same constraints share a bundle, as far as their number allows."""
    if len(program) <= _SINGLY_UP_TO:
        return np.arange(len(program))
    grouped = [f.constraint for f in program.families if not isinstance(f.constraint, int)]
    bundle: Ints = np.zeros(len(program), dtype=np.intp)
    count, constraints = 1, len(program.needed) + 1
    for constraint in sorted(grouped, key=lambda codes: -np.count_nonzero(np.bincount(codes))):
        finer = bundle * constraints + constraint
        used = np.bincount(finer) > 0
        if count == 1 or used.sum() <= max(_MOST_BUNDLES, 2 * constraints):
            bundle, count = (np.cumsum(used) - 1)[finer], int(used.sum())
    return bundle


@dataclass(eq=False)
class _Columns:
    """One turn's answers of some bundles."""

    shadow_prices: Floats
    premium: Floats | None  # Worked out again where it is too large to keep.
    gains: Floats  # One a bundle.
    effects: Floats  # One a cell.
    last_used: Ints  # One a bundle; far in the past where the answer was nothing new.


class Bundles:
    """The bundles' answers to every set of shadow prices tried so far.

    A cell is one bundle's part in one constraint.
    """

    def __init__(self, program: Program) -> None:
        self.of_policy = _bundle_of_each(program)
        self.count = int(self.of_policy.max()) + 1
        self.turns: list[_Columns] = []
        self._constraints = len(program.needed)
        self._cells: list[tuple[Ints, Ints]] = []
        for family in program.families:
            key = self.of_policy * (self._constraints + 1) + family.constraint
            used = np.flatnonzero(np.bincount(key))
            self._cells.append((key, used[used % (self._constraints + 1) < self._constraints]))
        keys = np.concatenate([used for _, used in self._cells])
        self._bundle, self._constraint = np.divmod(keys, self._constraints + 1)

    def add(self, response: Response) -> Floats:
        """Records an answer, and returns its sum for each constraint."""
        gains = sum_by(self.of_policy, response.gains)
        pairs = zip(self._cells, response.shares, strict=True)
        effects = np.concatenate([sum_by(key, shares)[used] for (key, used), shares in pairs])
        premium = response.premium.copy() if len(self.of_policy) <= KEPT_UP_TO else None
        fresh = _Columns(
            response.shadow_prices, premium, gains, effects, np.full(self.count, len(self.turns))
        )
        for known in self.turns:
            differs = np.bincount(self._bundle, known.effects != effects, self.count) > 0
            same = ~differs & (known.gains == gains)
            known.last_used[same & self._alive(known)] = len(self.turns)
            fresh.last_used[same & self._alive(known)] = -(10**6)
        self.turns.append(fresh)
        return self.sums(len(self.turns) - 1)

    def sums(self, turn: int) -> Floats:
        return sum_by(self._constraint, self.turns[turn].effects, self._constraints)

    def _alive(self, columns: _Columns) -> Mask:
        return columns.last_used >= len(self.turns) - _IDLE_TURNS - self._constraints

    def choice(self, base: int) -> tuple[Choice, Ints]:
        """The answers still in use, as differences from one turn's, and the turn of each."""
        alive = np.array([self._alive(columns) for columns in self.turns])
        turn, bundle = np.nonzero(alive)
        column = np.cumsum(alive).reshape(alive.shape) - 1
        gains = np.array([columns.gains for columns in self.turns]) - self.turns[base].gains
        effects = np.array([columns.effects for columns in self.turns]) - self.turns[base].effects
        cell_turn, cell = np.nonzero(alive[:, self._bundle])
        places = (self._constraint[cell], column[cell_turn, self._bundle[cell]])
        shape = (self._constraints, len(turn))
        matrix = sparse.csr_array((effects[cell_turn, cell], places), shape=shape)
        return Choice(bundle, gains[turn, bundle], matrix), turn

    def mark_used(self, turns: Ints, bundles: Ints) -> None:
        for turn, bundle in zip(turns.tolist(), bundles.tolist(), strict=True):
            self.turns[turn].last_used[bundle] = len(self.turns)
