"""Aggregates policies into bundles, so that column generation's master problem stays small."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from renewdesk.model.arrays import Floats, Ints, Mask, sum_by
from renewdesk.solver.core.highs import Choice
from renewdesk.solver.core.program import Program
from renewdesk.solver.subproblem.best_response import Response

# Policies. Up to here, the master problem is small even with a bundle for each.
_SINGLY_UP_TO = 400
# Each adds a row, and a column per iteration; more would cost more than a pass.
_MAX_BUNDLES = 150
# A column unused for this many iterations rarely returns, and only slows HiGHS.
_IDLE_ITERATIONS = 12
KEPT_UP_TO = 400_000  # Policies. Each iteration's premiums then take at most 3 MB.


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
        if count == 1 or used.sum() <= max(_MAX_BUNDLES, 2 * constraints):
            bundle, count = (np.cumsum(used) - 1)[finer], int(used.sum())
    return bundle


@dataclass(eq=False)
class _Columns:
    """The columns generated in one iteration: each bundle's subproblem solution."""

    shadow_prices: Floats
    premium: Floats | None  # Worked out again where it is too large to keep.
    gains: Floats  # One per bundle.
    effects: Floats  # One per cell.
    last_used: Ints  # One per bundle; very negative where the column is a duplicate.


class Bundles:
    """The column pool: each bundle's subproblem solution at every set of shadow prices tried.

    A cell is one bundle's contribution to one constraint.
    """

    def __init__(self, program: Program) -> None:
        self.of_policy = _bundle_of_each(program)
        self.count = int(self.of_policy.max()) + 1
        self.iterations: list[_Columns] = []
        self._constraints = len(program.needed)
        self._cells: list[tuple[Ints, Ints]] = []
        for family in program.families:
            key = self.of_policy * (self._constraints + 1) + family.constraint
            used = np.flatnonzero(np.bincount(key))
            self._cells.append((key, used[used % (self._constraints + 1) < self._constraints]))
        keys = np.concatenate([used for _, used in self._cells])
        self._bundle, self._constraint = np.divmod(keys, self._constraints + 1)

    def add(self, response: Response) -> Floats:
        """Adds a subproblem solution's columns, and returns its sum for each constraint."""
        gains = sum_by(self.of_policy, response.gains)
        pairs = zip(self._cells, response.shares, strict=True)
        effects = np.concatenate([sum_by(key, shares)[used] for (key, used), shares in pairs])
        premium = response.premium.copy() if len(self.of_policy) <= KEPT_UP_TO else None
        fresh = _Columns(
            response.shadow_prices,
            premium,
            gains,
            effects,
            np.full(self.count, len(self.iterations)),
        )
        for known in self.iterations:
            differs = np.bincount(self._bundle, known.effects != effects, self.count) > 0
            same = ~differs & (known.gains == gains)
            known.last_used[same & self._alive(known)] = len(self.iterations)
            fresh.last_used[same & self._alive(known)] = -(10**6)
        self.iterations.append(fresh)
        return self.sums(len(self.iterations) - 1)

    def sums(self, iteration: int) -> Floats:
        return sum_by(self._constraint, self.iterations[iteration].effects, self._constraints)

    def _alive(self, columns: _Columns) -> Mask:
        return columns.last_used >= len(self.iterations) - _IDLE_ITERATIONS - self._constraints

    def choice(self, base: int) -> tuple[Choice, Ints]:
        """The active columns, as differences from iteration `base`, and the iteration of each."""
        alive = np.array([self._alive(columns) for columns in self.iterations])
        iteration, bundle = np.nonzero(alive)
        column = np.cumsum(alive).reshape(alive.shape) - 1
        gains = (
            np.array([columns.gains for columns in self.iterations]) - self.iterations[base].gains
        )
        effects = (
            np.array([columns.effects for columns in self.iterations])
            - self.iterations[base].effects
        )
        cell_iteration, cell = np.nonzero(alive[:, self._bundle])
        places = (self._constraint[cell], column[cell_iteration, self._bundle[cell]])
        shape = (self._constraints, len(iteration))
        matrix = sparse.csr_array((effects[cell_iteration, cell], places), shape=shape)
        return Choice(bundle, gains[iteration, bundle], matrix), iteration

    def mark_used(self, iterations: Ints, bundles: Ints) -> None:
        for iteration, bundle in zip(iterations.tolist(), bundles.tolist(), strict=True):
            self.iterations[iteration].last_used[bundle] = len(self.iterations)
