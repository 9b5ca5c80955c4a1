"""A few premiums for each of some policies, in one flat list, with what each would change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from renewdesk.model.arrays import Floats, Ints, Mask, sum_by
from renewdesk.solver.core.highs import Choice
from renewdesk.solver.core.program import Program


@dataclass(frozen=True, eq=False)
class Shortlist:
    """Entries are in the order of their policies, and each policy takes exactly one.

    Gains and effects are differences from a base premium, which need not be listed.
    """

    row: Ints  # The policy's index in the portfolio.
    premium: Floats
    gains: Floats
    effects: Floats  # One row per family.
    constraints: Ints  # Same shape. Where a policy has none, it is `count` and the effect is 0.
    count: int  # Of constraints.

    @classmethod
    def of(
        cls, program: Program, row: Ints, premium: Floats, at_base: Sequence[Floats]
    ) -> "Shortlist":
        """`at_base` is what `Program.values` gives for the whole portfolio's base premiums."""
        part, count = program.take(row), len(program.needed)
        pairs = zip(part.values(premium), at_base, strict=True)
        changes = np.array([values - base.take(row) for values, base in pairs])
        constraints = np.empty((len(part.families), len(row)), dtype=np.intp)
        for at, family in enumerate(part.families):
            constraints[at] = family.constraint
        return cls(
            row, premium, changes[0], changes[1:] * (constraints < count), constraints, count
        )

    def __len__(self) -> int:
        return len(self.row)

    def take(self, entries: Ints) -> "Shortlist":
        return Shortlist(
            self.row.take(entries),
            self.premium.take(entries),
            self.gains.take(entries),
            self.effects.take(entries, axis=1),
            self.constraints.take(entries, axis=1),
            self.count,
        )

    def weighted(self, weight: Floats) -> "Shortlist":
        return replace(self, gains=self.gains * weight, effects=self.effects * weight)

    @cached_property
    def _is_first(self) -> Mask:
        return np.diff(self.row, prepend=-1) > 0

    @cached_property
    def firsts(self) -> Ints:
        """Each policy's first entry."""
        return np.flatnonzero(self._is_first)

    @cached_property
    def owner(self) -> Ints:
        """Each entry's policy, counted among those listed."""
        return np.cumsum(self._is_first) - 1

    @cached_property
    def uniform(self) -> Mask:
        """The families in which all the policies have the same constraint."""
        return np.asarray((self.constraints == self.constraints[:, :1]).all(axis=1))

    @cached_property
    def effect_sizes(self) -> Floats:
        """The mean absolute non-zero effect on each constraint; 0 where there is none."""
        sizes = np.abs(self.effects)
        return self.totals(sizes) / np.maximum(self.totals(np.sign(sizes)), 1)

    def totals(self, effects: Floats, entries: Ints | None = None) -> Floats:
        """Sums for each constraint. `effects` has a column for each of these entries, or of all."""
        constraints = (
            self.constraints if entries is None else self.constraints.take(entries, axis=1)
        )
        totals = np.zeros(self.count + 1)
        for family, (values, among) in enumerate(zip(effects, constraints, strict=True)):
            if self.uniform[family]:
                totals[among[:1]] += values.sum()
            else:
                totals += sum_by(among, values, self.count + 1)
        return totals[:-1]

    def effect_of(self, entries: Ints) -> Floats:
        return self.totals(self.effects.take(entries, axis=1), entries)

    def scores(self, shadow_prices: Floats) -> Floats:
        """Each entry's Lagrangian, relative to its base premium's."""
        padded, scores = np.append(shadow_prices, 0.0), self.gains.copy()
        for uniform, effects, among in zip(
            self.uniform, self.effects, self.constraints, strict=True
        ):
            scores += effects * padded.take(among[:1] if uniform else among)
        return scores

    def losses(self, shadow_prices: Floats) -> tuple[Floats, Floats]:
        """How far each entry's score is under its policy's best, and those best scores."""
        scores = self.scores(shadow_prices)
        best = np.full(len(self.firsts), -np.inf)
        np.maximum.at(best, self.owner, scores)
        return best.take(self.owner) - scores, best

    def narrowed(self, kept: Mask) -> tuple[Ints, Ints]:
        """Splits the kept entries into those whose policy still has several, and the others."""
        entries = np.flatnonzero(kept)
        owner = self.owner.take(entries)
        alone = np.bincount(owner).take(owner) == 1
        return entries[~alone], entries[alone]

    def choice(self, held: Ints) -> tuple[Choice, Ints]:
        """The other entries as moves from the one that each policy holds, and which they are."""
        origin = held.take(self.owner)
        moves = np.flatnonzero(origin != np.arange(len(self)))
        origin, constraints = origin[moves], self.constraints[:, moves]
        effects, listed = self.effects[:, moves] - self.effects[:, origin], constraints < self.count
        places = constraints[listed], np.nonzero(listed)[1]
        matrix = sparse.csr_array((effects[listed], places), shape=(self.count, len(moves)))
        return Choice(self.owner[moves], self.gains[moves] - self.gains[origin], matrix), moves

    def applied(self, base: Floats, held: Ints) -> Floats:
        premium = base.copy()
        premium[self.row[held]] = self.premium[held]
        return premium
