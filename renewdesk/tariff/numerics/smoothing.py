"""The objective and the limits as smooth functions of each policy's uncapped log premium."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.terms import ABOVE_BY, Term
from renewdesk.solver.core.program import Program


class Caps:
    """The caps in logarithms, with their kinks smoothed over `smoothing` times their width."""

    def __init__(self, program: Program, smoothing: float) -> None:
        self.program, self.smoothing = program, smoothing
        self.low, self.high = np.log(program.allowed.lower), np.log(program.allowed.upper)
        self.width = smoothing * np.clip(self.high - self.low, 1e-4, 0.3)


class Smoothed:
    """One set of premiums under smooth caps."""

    def __init__(self, caps: Caps, uncapped: Floats, shares: Floats | None = None) -> None:
        self.caps, self.program, self.shares = caps, caps.program, shares
        self.level = np.log(np.maximum(uncapped, 1e-9))
        self.over, self.under = self.level - caps.low, self.level - caps.high
        self.from_low = np.sqrt(self.over**2 + caps.width**2)
        self.from_high = np.sqrt(self.under**2 + caps.width**2)
        self.capped_level = (caps.low + caps.high + self.from_low - self.from_high) / 2
        self.offer = Offer(self.program.portfolio, np.exp(self.capped_level))

    @cached_property
    def rate(self) -> Floats:
        """The derivative of the capped log premium in the uncapped one."""
        return np.asarray((self.over / self.from_low - self.under / self.from_high) / 2)

    def totals(self) -> tuple[float, Floats]:
        """The objective, and each constraint's slack."""
        program = self.program
        values = [*map(self._value, (program.objective, *(f.term for f in program.families)))]
        objective, *families = program.at_shares(values, self.offer, self.shares)
        return float(objective.sum()), program.slack(families)

    def term(self, slot: int) -> Term:
        """The objective's term (0) or a family's (from 1), at the covers' present shares."""
        program = self.program
        term = program.families[slot - 1].term if slot else program.objective
        for own in program.by_share:
            if own.slot == slot and self.shares is not None:
                term = term.plus(own.term.times(self.shares[own.cover.position] - own.cover.share))
        return term

    def _value(self, term: Term) -> Floats:
        value = replace(term, above=None).value(self.offer)
        return value if term.above is None else value + term.above * self._jump(term)[0]

    def slope(self, term: Term) -> Floats:
        slope = term.slope(self.offer) * self.offer.premium * self.rate
        return slope if term.above is None else slope + term.above * self._jump(term)[1]

    def second_derivative(self, terms: list[Term]) -> Floats:
        """The second derivative of the terms' sum.

        The terms' own part is a finite difference over the smoothing width, so that it also
        captures the kinks of a renewal table.
        """
        caps = self.caps
        ends = (
            np.maximum(self.capped_level - caps.width, caps.low),
            np.minimum(self.capped_level + caps.width, caps.high),
        )
        below, above = (
            self._own_slope(terms, Offer(self.program.portfolio, np.exp(e))) for e in ends
        )
        curvature = (above - below) / np.maximum(ends[1] - ends[0], 1e-12)
        low, high = self.from_low, self.from_high
        cap_curvature = caps.width**2 * (1 / (low * low * low) - 1 / (high * high * high)) / 2
        second_derivative = curvature * self.rate**2 + (above + below) / 2 * cap_curvature
        for term in terms:
            if term.above is not None:
                second_derivative += term.above * self._jump(term)[2]
        return np.asarray(second_derivative)

    @staticmethod
    def _own_slope(terms: list[Term], offer: Offer) -> Floats:
        return np.asarray(sum(term.slope(offer) for term in terms) * offer.premium)

    def _jump(self, term: Term) -> tuple[Floats, Floats, Floats]:
        """A smooth step at the threshold, and two derivatives; constant if the caps decide it."""
        allowed, width = self.program.allowed, 2 * self.caps.width
        edge = np.maximum(self.program.portfolio.start * (1 + term.threshold + ABOVE_BY), 1e-12)
        past = (self.level - np.log(edge)) / width
        root = 1 / np.sqrt(1 + past**2)
        always, open_ = allowed.lower > edge, (allowed.lower <= edge) & (allowed.upper > edge)
        slope = open_ * root**3 / (2 * width)
        return always + open_ * (1 + past * root) / 2, slope, -3 * slope * past * root**2 / width
