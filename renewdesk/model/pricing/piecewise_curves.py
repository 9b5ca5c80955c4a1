"""Table and polynomial curves: defined as probabilities, shifted and stressed in log-odds."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats, PerPolicy, Rows, pick
from renewdesk.model.pricing.renewal_curves import (
    Curve,
    DerivativeBounds,
    Piece,
    from_log_odds,
    log_odds,
    max_bernoulli_variance,
)


class Piecewise(Curve):
    """A curve that is at most quadratic between its knots, before any shift or stress."""

    @abstractmethod
    def raw_probability(self, change: Floats) -> Floats:
        """The probability before any shift, stress or clipping."""

    @abstractmethod
    def _derivatives(self, change: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def _at_no_change(self) -> PerPolicy: ...

    def _shifted_to(self) -> PerPolicy | None:
        return None

    def _is_untransformed(self, stress: float) -> bool:
        return stress == 1 and self._shifted_to() is None

    def _strength(self, stress: float) -> Floats:
        # The log-odds are infinite where the probability at no change is 0 or 1: no stress applies.
        unchanged = self._at_no_change()
        return np.where((unchanged > 0) & (unchanged < 1), stress, 1.0)

    def _transform(self, raw_probability: Floats, stress: float) -> Floats:
        raw_probability = np.clip(raw_probability, 0, 1)
        if self._is_untransformed(stress):
            return raw_probability
        unshifted, base = log_odds(self._at_no_change()), self._shifted_to()
        start = unshifted if base is None else log_odds(base)
        moved = from_log_odds(
            start + self._strength(stress) * (log_odds(raw_probability) - unshifted)
        )
        return np.where((raw_probability > 0) & (raw_probability < 1), moved, raw_probability)

    def probability(self, change: Floats, stress: float = 1.0) -> Floats:
        return self._transform(self.raw_probability(change), stress)

    def derivative(self, change: Floats, stress: float = 1.0) -> Floats:
        slope = self._derivatives(change)[0]
        if self._is_untransformed(stress):
            return slope
        raw_probability = np.clip(self.raw_probability(change), 1e-12, 1 - 1e-12)
        renews = self._transform(raw_probability, stress)
        return (
            slope
            * self._strength(stress)
            * renews
            * (1 - renews)
            / (raw_probability * (1 - raw_probability))
        )

    def derivative_bounds(
        self, left: Floats, right: Floats, stress: float = 1.0
    ) -> DerivativeBounds:
        half = (right - left) / 2
        first_bound, second_bound = (np.abs(part) for part in self._derivatives(left + half))
        first_bound = first_bound + second_bound * half
        first, last, chord_error = (
            self.raw_probability(left),
            self.raw_probability(right),
            second_bound * half**2 / 2,
        )
        low = np.clip(np.minimum(first, last) - chord_error, 0, 1)
        high = np.clip(np.maximum(first, last) + chord_error, 0, 1)
        if self._is_untransformed(stress):
            return DerivativeBounds(high - low, first_bound, second_bound)
        lowest, highest = self._transform(low, stress), self._transform(high, stress)
        strength = self._strength(stress)
        # Near 0 or 1 the transform's derivatives are unbounded, but its range is not.
        min_variance = np.maximum(np.minimum(low * (1 - low), high * (1 - high)), 1e-60)
        gain = strength * np.maximum(max_bernoulli_variance(lowest, highest), 1e-30) / min_variance
        second = gain * (second_bound + first_bound**2 * (strength + 1) / min_variance)
        return DerivativeBounds(highest - lowest, gain * first_bound, second)


@dataclass(frozen=True, eq=False)
class Polynomial(Piecewise):
    """base × (1 + a × change + b × change²), with `a_down` and `b_down` for decreases."""

    base: PerPolicy
    a: PerPolicy
    b: PerPolicy
    a_down: PerPolicy
    b_down: PerPolicy

    def take(self, rows: Rows) -> "Polynomial":
        parameters = (self.base, self.a, self.b, self.a_down, self.b_down)
        return Polynomial(*(pick(parameter, rows) for parameter in parameters))

    def _side(self, change: Floats) -> tuple[Floats, Floats]:
        down = change < 0
        return np.where(down, self.a_down, self.a), np.where(down, self.b_down, self.b)

    def raw_probability(self, change: Floats) -> Floats:
        a, b = self._side(change)
        return self.base * (1 + change * (a + b * change))

    def _derivatives(self, change: Floats) -> tuple[Floats, Floats]:
        a, b = self._side(change)
        return self.base * (a + 2 * b * change), 2 * self.base * b

    def _at_no_change(self) -> PerPolicy:
        return self.base

    def valid_range(self) -> tuple[Floats, Floats]:
        """The changes, either side of 0, at which it first leaves 0% to 100%; infinite if never."""
        ends = []
        for sign, a, b in ((-1, self.a_down, self.b_down), (1, self.a, self.b)):
            nearest = np.asarray(np.inf)
            for level in (-1e-12, 1 + 1e-12):
                with np.errstate(all="ignore"):
                    c = 1 - np.divide(level, self.base)
                    q = -(a + np.copysign(np.sqrt(a * a - 4 * b * c), a)) / 2
                    for root in (sign * q / b, sign * c / q):
                        nearest = np.minimum(nearest, np.where(root > 0, root, np.inf))
            ends.append(sign * nearest)
        return ends[0], ends[1]

    @property
    def _has_sides(self) -> bool:
        return bool(np.any(self.a != self.a_down) or np.any(self.b != self.b_down))

    @property
    def knots(self) -> tuple[float, ...]:
        return (0.0,) if self._has_sides else ()

    @property
    def pieces(self) -> list[Piece]:
        sides = [(self.a, self.b)]
        if self._has_sides:
            sides.append((self.a_down, self.b_down))
        return [Piece(self.base, self.base * a, self.base * b) for a, b in sides]


@dataclass(frozen=True, eq=False)
class TableCurve(Piecewise):
    """Linear interpolation between tabulated points, optionally shifted to `base` at no change."""

    changes: Floats
    probabilities: Floats  # One per change, or one per change and policy.
    base: PerPolicy | None = None

    def take(self, rows: Rows) -> "TableCurve":
        probabilities = (
            self.probabilities if self.probabilities.ndim == 1 else self.probabilities[:, rows]
        )
        return TableCurve(
            self.changes, probabilities, None if self.base is None else pick(self.base, rows)
        )

    def _piece(self, change: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        piece = np.searchsorted(self.changes[1:-1], change, side="right")
        if self.probabilities.ndim == 1:
            first, last = self.probabilities[piece], self.probabilities[piece + 1]
        else:
            policy = np.arange(self.probabilities.shape[1])
            first, last = self.probabilities[piece, policy], self.probabilities[piece + 1, policy]
        return self.changes[piece], self.changes[piece + 1], first, last

    def raw_probability(self, change: Floats) -> Floats:
        left, right, first, last = self._piece(change)
        along = (change - left) / (right - left)
        # A change within floating-point error of a table's point gets that point exactly; otherwise
        # a probability of 1 would be shifted as if it were 0.999...
        along = np.where(along < 1e-13, 0.0, along)
        return np.where(along > 1 - 1e-13, last, first + along * (last - first))

    def _derivatives(self, change: Floats) -> tuple[Floats, Floats]:
        left, right, first, last = self._piece(change)
        return (last - first) / (right - left), np.zeros_like(change)

    def _at_no_change(self) -> PerPolicy:
        return self.raw_probability(np.zeros(self.probabilities.shape[1:] or 1))

    def _shifted_to(self) -> PerPolicy | None:
        return self.base

    @property
    def knots(self) -> tuple[float, ...]:
        return tuple(self.changes.tolist())

    @property
    def pieces(self) -> list[Piece] | None:
        if self.base is not None:
            return None
        slopes = (np.diff(self.probabilities, axis=0).T / np.diff(self.changes)).T
        corners = zip(self.changes, self.probabilities, slopes, strict=False)
        return [Piece(level - slope * change, slope, 0.0) for change, level, slope in corners]
