"""On logistic curves a score is usually concave, and Newton's method then finds its one peak.

With Ψ the probability, s = Ψ(1 − Ψ), t the log-odds' slope in the premium Q, and
w = renewal + volume·Q, a term's derivatives in Q are

    premium + volume·Ψ + s·(t·w + variance·Q·(2 + t·Q·(1 − 2Ψ)))
    s·(2t·volume + t²·w·(1 − 2Ψ) + variance·(2 + 4t·Q·(1 − 2Ψ) + t²·Q²·(1 − 6s)))
"""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, Ints, PerPolicy, pick
from renewdesk.model.pricing.renewal_curves import Logistic, from_log_odds, max_bernoulli_variance
from renewdesk.model.pricing.terms import Term
from renewdesk.solver.core.program import Program

_STEPS = 12  # Newton steps. Five are usual; a policy that needs more gets an interval search.


@dataclass(frozen=True, eq=False)
class _Part:
    """One term, whose log-odds are `odds + rate × premium`."""

    odds: PerPolicy
    rate: PerPolicy
    premium: PerPolicy
    renewal: PerPolicy
    volume: PerPolicy
    variance: PerPolicy

    @classmethod
    def of(cls, term: Term, curve: Logistic, current: Floats) -> "_Part":
        slope = curve.slope * term.stress
        given = (term.premium, term.renewal, term.volume, term.variance)
        return cls(curve.odds - slope, slope / current, *(0.0 if c is None else c for c in given))

    def take(self, rows: Ints) -> "_Part":
        return _Part(*(pick(value, rows) for value in vars(self).values()))

    def renews(self, premium: Floats) -> Floats:
        return from_log_odds(self.odds + self.rate * premium)

    def derivatives(self, premium: Floats) -> Floats:
        renews = self.renews(premium)
        spread, skew = renews * (1 - renews), 1 - 2 * renews
        first = self.rate * (self.renewal + self.volume * premium)
        second = self.rate * (2 * self.volume + first * skew)
        if np.any(self.variance):
            steep = self.rate * premium
            first += self.variance * premium * (2 + steep * skew)
            second += self.variance * (2 + steep * (4 * skew + steep * (1 - 6 * spread)))
        return np.stack([self.premium + self.volume * renews + spread * first, spread * second])

    def max_second_derivative(self, ends: Floats) -> Floats:
        """A bound on the second derivative between two premiums, by interval arithmetic."""
        renews = self.renews(ends)
        spreads = np.stack([(renews * (1 - renews)).min(axis=0), max_bernoulli_variance(*renews)])
        skew, worth = 1 - 2 * renews, self.renewal + self.volume * ends
        inner = 2 * self.rate * self.volume + self.rate**2 * _highest_product(worth, skew)
        if np.any(self.variance):
            steep = self.rate * ends
            inner += 2 * self.variance + 4 * _highest_product(self.variance * steep, skew)
            inner += _highest_product(self.variance * steep**2, 1 - 6 * spreads)
        return np.asarray((spreads * inner).max(axis=0))


def _highest_product(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.maximum(one * other[0], one * other[1]).max(axis=0))


def _derivatives(parts: list[_Part], premium: Floats) -> Floats:
    return sum((part.derivatives(premium) for part in parts[1:]), parts[0].derivatives(premium))


def concave_peaks(program: Program, terms: list[Term], curve: Logistic) -> tuple[Floats, Floats]:
    """Each policy's maximiser, and a bound on its suboptimality: infinite if not concave."""
    allowed, current = program.allowed, program.portfolio.current
    ends = allowed.premium(np.stack([allowed.first, allowed.last]))
    ends = np.sort(ends, axis=0) if allowed.off_grid else ends
    parts = [_Part.of(term, curve, current) for term in terms]
    concave = np.sum([part.max_second_derivative(ends) for part in parts], axis=0) <= 0
    at_low, at_high = _derivatives(parts, ends)[0]
    peak, error = np.where(at_high >= 0, ends[1], ends[0]), np.where(concave, 0.0, np.inf)
    rows = np.flatnonzero(concave & (at_low > 0) & (at_high < 0))
    (low, high), parts = ends[:, rows], [part.take(rows) for part in parts]
    span = high - low
    premium = low + span * at_low[rows] / (at_low[rows] - at_high[rows])
    for _ in range(_STEPS):
        slope, curvature = _derivatives(parts, premium)
        # A concave function lies under its tangent.
        peak[rows], error[rows] = premium, np.abs(slope) * span
        if not np.any(open_ := error[rows] > program.precision / 100):
            break
        low, high = np.where(slope > 0, premium, low), np.where(slope > 0, high, premium)
        newton = premium - slope / np.minimum(curvature, -1e-100)
        moved = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
        # A policy's answer must not depend on how long the others take.
        premium = np.where(open_, moved, premium)
    return peak, error
