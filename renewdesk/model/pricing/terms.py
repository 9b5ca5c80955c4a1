"""A policy's share of a measure, in the one form that every solver works with."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from renewdesk.model.arrays import Floats, PerPolicy, Rows, pick
from renewdesk.model.pricing.portfolio import Offer

ABOVE_BY = 1e-12  # A change exceeds a threshold only by more than float noise.


@dataclass(frozen=True, eq=False)
class Term:
    """fixed + premium·Q + (renewal + volume·Q)·Ψ + variance·Q²Ψ(1 − Ψ) + above·[δ > threshold].

    Q is the new premium, δ its change and Ψ the renewal probability under `stress`.
    A coefficient of None is zero, and costs no work.
    """

    fixed: PerPolicy | None = None
    premium: PerPolicy | None = None
    renewal: PerPolicy | None = None
    volume: PerPolicy | None = None
    variance: PerPolicy | None = None
    above: PerPolicy | None = None
    threshold: float = field(default=0.0, kw_only=True)
    stress: float = field(default=1.0, kw_only=True)

    def _coefficients(self) -> tuple[PerPolicy | None, ...]:
        return self.fixed, self.premium, self.renewal, self.volume, self.variance, self.above

    def _each(self, change: Callable[[PerPolicy], PerPolicy]) -> "Term":
        changed = (
            None if coefficient is None else change(coefficient)
            for coefficient in self._coefficients()
        )
        return Term(*changed, threshold=self.threshold, stress=self.stress)

    def take(self, rows: Rows) -> "Term":
        return self._each(lambda coefficient: pick(coefficient, rows))

    def times(self, factor: PerPolicy) -> "Term":
        return self._each(lambda coefficient: coefficient * factor)

    def under(self, stress: float) -> "Term":
        return replace(self, stress=stress) if self.needs_curve else self

    def plus(self, other: "Term") -> "Term":
        pairs = zip(self._coefficients(), other._coefficients(), strict=True)
        summed = (a if b is None else b if a is None else a + b for a, b in pairs)
        return Term(*summed, threshold=self.threshold, stress=self.stress)

    @property
    def needs_curve(self) -> bool:
        return not (self.renewal is None and self.volume is None and self.variance is None)

    def value(self, offer: Offer) -> Floats:
        parts: list[PerPolicy] = []
        if self.needs_curve:
            renews = offer.under(self.stress).probability
            parts.append(self._worth(offer.premium) * renews)
            if self.variance is not None:
                parts.append(self.variance * offer.premium**2 * renews * (1 - renews))
        if self.premium is not None:
            parts.append(self.premium * offer.premium)
        if self.above is not None:
            parts.append(self.above * (offer.change > self.threshold + ABOVE_BY))
        total = np.asarray(parts.pop(0)) if parts else np.zeros_like(offer.premium)
        for part in parts if self.fixed is None else [*parts, self.fixed]:
            total += part
        return total

    def _worth(self, premium: Floats) -> PerPolicy:
        if self.volume is None:
            return 0.0 if self.renewal is None else self.renewal
        worth = self.volume * premium
        if self.renewal is not None:
            worth += self.renewal
        return worth

    def slope(self, offer: Offer) -> Floats:
        """The derivative in the premium. The jump at a threshold has none."""
        portfolio, premium = offer.portfolio, offer.premium
        slope = np.zeros_like(premium) + (0.0 if self.premium is None else self.premium)
        if self.needs_curve:
            renews = offer.under(self.stress).probability
            falls = portfolio.curve.derivative(offer.seen_change, self.stress) / portfolio.current
            slope += self._worth(premium) * falls
            if self.volume is not None:
                slope += self.volume * renews
            if self.variance is not None:
                spread = 2 * renews * (1 - renews) + premium * falls * (1 - 2 * renews)
                slope += self.variance * premium * spread
        return slope

    def roughness(self, left: Offer, right: Offer) -> tuple[Floats, Floats]:
        """Bounds on the swing and on the second derivative, between premiums with no knot."""
        width = right.premium - left.premium
        swing = width * (0.0 if self.premium is None else np.abs(self.premium))
        if not self.needs_curve:
            return swing, np.zeros_like(width)
        portfolio, top = left.portfolio, right.premium
        curve = portfolio.curve.derivative_bounds(left.seen_change, right.seen_change, self.stress)
        slope, bend = curve.slope / portfolio.current, curve.bend / portfolio.current**2
        worth = np.maximum(np.abs(self._worth(left.premium)), np.abs(self._worth(top)))
        volume = 0.0 if self.volume is None else np.abs(self.volume)
        swing += volume * width + worth * curve.swing
        second = 2 * volume * slope + worth * bend
        if self.variance is not None:
            size = np.abs(self.variance)
            swing += size * top * (width / 2 + top * curve.swing)
            second += size * (0.5 + 4 * top * slope + top**2 * (bend + 2 * slope**2))
        return swing, second


def merged(terms: Iterable[Term]) -> list[Term]:
    """The same sum in as few terms as possible."""
    kinds: dict[tuple[float, float], Term] = {}
    for term in terms:
        kind = (term.stress, term.threshold)
        kinds[kind] = kinds[kind].plus(term) if kind in kinds else term
    return list(kinds.values())


def score(terms: Sequence[Term], offer: Offer) -> Floats:
    """Each premium's sum over the terms."""
    total = terms[0].value(offer)
    for term in terms[1:]:
        total += term.value(offer)
    return total
