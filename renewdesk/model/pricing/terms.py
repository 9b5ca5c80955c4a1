"""A policy's contribution to a measure, in the one form that every solver works with."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from renewdesk.model.arrays import Floats, PerPolicy, Rows, pick
from renewdesk.model.pricing.portfolio import Offer

ABOVE_BY = 1e-12  # A change must exceed a threshold by more than floating-point error.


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
            parts.append(self._value_if_renewed(offer.premium) * renews)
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

    def _value_if_renewed(self, premium: Floats) -> PerPolicy:
        if self.volume is None:
            return 0.0 if self.renewal is None else self.renewal
        renewal_value = self.volume * premium
        if self.renewal is not None:
            renewal_value += self.renewal
        return renewal_value

    def slope(self, offer: Offer) -> Floats:
        """The derivative with respect to the premium, ignoring the jump at a threshold."""
        portfolio, premium = offer.portfolio, offer.premium
        slope = np.zeros_like(premium) + (0.0 if self.premium is None else self.premium)
        if self.needs_curve:
            renews = offer.under(self.stress).probability
            curve_slope = (
                portfolio.curve.derivative(offer.seen_change, self.stress) / portfolio.current
            )
            slope += self._value_if_renewed(premium) * curve_slope
            if self.volume is not None:
                slope += self.volume * renews
            if self.variance is not None:
                spread = 2 * renews * (1 - renews) + premium * curve_slope * (1 - 2 * renews)
                slope += self.variance * premium * spread
        return slope

    def derivative_bounds(self, left: Offer, right: Offer) -> tuple[Floats, Floats]:
        """Bounds on the range and absolute second derivative, on an interval with no knot."""
        width = right.premium - left.premium
        value_range = width * (0.0 if self.premium is None else np.abs(self.premium))
        if not self.needs_curve:
            return value_range, np.zeros_like(width)
        portfolio, top = left.portfolio, right.premium
        curve = portfolio.curve.derivative_bounds(left.seen_change, right.seen_change, self.stress)
        first, curvature = curve.first / portfolio.current, curve.second / portfolio.current**2
        renewal_value = np.maximum(
            np.abs(self._value_if_renewed(left.premium)), np.abs(self._value_if_renewed(top))
        )
        volume = 0.0 if self.volume is None else np.abs(self.volume)
        value_range += volume * width + renewal_value * curve.range
        second = 2 * volume * first + renewal_value * curvature
        if self.variance is not None:
            size = np.abs(self.variance)
            value_range += size * top * (width / 2 + top * curve.range)
            second += size * (0.5 + 4 * top * first + top**2 * (curvature + 2 * first**2))
        return value_range, second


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
