"""The rule's capping and rounding, as arithmetic."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce

import numpy as np

from renewdesk.analysis.handoff.bounds import Segment, Term
from renewdesk.model.arrays import Floats, Ints, Mask, spread
from renewdesk.model.pricing.allowed_premiums import NOISE, AllowedPremiums, Rounding
from renewdesk.problem.build_allowed import Steps, enumerate_premiums

_FAR = 1e3  # Times the starting premium: a finite stand-in for a bound that is absent.


@dataclass(frozen=True, eq=False)
class Capping:
    """The bounds and the rounding that turn uncapped premiums into final ones."""

    start: Floats
    segments: list[Segment]
    segment: Ints  # Each policy's.
    bounds: Mapping[str, Floats]
    rounding: Rounding
    steps: Steps = field(default_factory=lambda: Steps(0.0, []))  # They matter only in a conflict.
    aged: Mask | bool = False

    @cached_property
    def terms(self) -> dict[str, Term]:
        return {term.key: term for segment in self.segments for term in segment.terms}

    def _tightest(self, lower: bool, *kinds: str) -> Floats:
        terms = (term for term in self.terms.values() if term.lower == lower and term.kind in kinds)
        given = [self.bounds[term.key] for term in terms if term.key in self.bounds]
        none = spread(0.0 if lower else np.inf, len(self.start))
        return np.asarray(reduce(np.maximum if lower else np.minimum, given, none))

    def _range(self, *kinds: str) -> tuple[Floats, Floats]:
        return self._tightest(True, *kinds), self._tightest(False, *kinds)

    def _allowed(self, *kinds: str) -> tuple[AllowedPremiums, Mask]:
        """The steps within these bounds, and the policies that have none."""
        lower, upper = (np.nan_to_num(end, posinf=np.inf) for end in self._range(*kinds))
        upper = np.minimum(upper, np.maximum(self.start, lower) * _FAR)
        return enumerate_premiums(self.start, lower, upper, self.rounding, self.steps)

    @cached_property
    def conflict(self) -> Mask:
        return self._allowed("cap", "floor", "end")[1]

    @cached_property
    def _settled(self) -> tuple[Floats, Floats, Floats]:
        """The bounds that hold, and the amount to hold within them where there was a conflict."""
        lower, upper = self._range("cap", "floor", "end")
        amount = np.full(len(self.start), np.nan)
        winners = np.array([segment.rule.on_conflict for segment in self.segments])[self.segment]
        for winner, kind in (("caps_win", "cap"), ("bounds_win", "floor")):
            if (rows := np.flatnonzero(self.conflict & (winners == winner))).size:
                wanted = np.nan_to_num(np.clip(self.start, *self._range("floor")))[rows]
                amount[rows] = self._allowed("cap", "end")[0].take(rows).nearest(wanted)
                lower, upper = lower.copy(), upper.copy()
                lower[rows], upper[rows] = (end[rows] for end in self._range(kind, "end"))
        return lower, upper, amount

    @cached_property
    def rounded_bounds(self) -> tuple[Floats, Floats]:
        return self.rounding.up(self._settled[0]), self.rounding.down(self._settled[1])

    def held(self, uncapped: Floats) -> Floats:
        """Before rounding. NaN for a conflict that nothing settles."""
        lower, upper, amount = self._settled
        return np.asarray(np.clip(np.where(self.conflict, amount, uncapped), lower, upper))

    def premium(self, uncapped: Floats) -> Floats:
        held, (low, high) = self.held(uncapped), self.rounded_bounds
        cramped = (low > high) & ~np.isnan(held)
        stays = cramped | (np.abs(held - self.start) <= self.start * NOISE)
        rounded = np.clip(self.rounding.nearest(held), low, high)
        aged = np.where(cramped, self.rounding.nearest(self.start), rounded)
        return np.where(self.aged, aged, np.where(stays, self.start, rounded))

    def binding(self, uncapped: Floats, key: str) -> Mask:
        """The policies whose premium this bound holds back."""
        side, bound = self._settled[0 if self.terms[key].lower else 1], self.bounds[key]
        beyond = uncapped < bound if self.terms[key].lower else uncapped > bound
        return np.asarray(beyond & (side == bound) & ~self.conflict)
