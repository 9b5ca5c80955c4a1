"""Renewal curves: each policy's renewal probability as a function of its premium change.

The change is measured from the current premium. Arrays of changes have policies along their last
axis. Stress multiplies the difference in log-odds from no change.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from renewdesk.model.arrays import Floats, Ints, PerPolicy, Rows, pick

_CERTAIN = 300.0  # The finite log-odds that represent a probability of exactly 1.


def log_odds(probability: PerPolicy) -> Floats:
    with np.errstate(divide="ignore"):
        odds = np.log(np.divide(probability, np.subtract(1, probability)))
    return np.asarray(np.clip(odds, -_CERTAIN, _CERTAIN))


def from_log_odds(odds: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(1 / (1 + np.exp(-odds)))


class DerivativeBounds(NamedTuple):
    """Upper bounds on an interval of changes that has no knot. The dual bound relies on them."""

    range: Floats  # On the difference between any two probabilities.
    first: Floats  # On the absolute first derivative.
    second: Floats  # On the absolute second derivative.


class Piece(NamedTuple):
    """constant + linear × change + square × change²."""

    constant: PerPolicy
    linear: PerPolicy
    square: PerPolicy


class Curve(ABC):
    @abstractmethod
    def take(self, rows: Rows) -> "Curve": ...

    @abstractmethod
    def probability(self, change: Floats, stress: float = 1.0) -> Floats: ...

    @abstractmethod
    def derivative(self, change: Floats, stress: float = 1.0) -> Floats: ...

    @abstractmethod
    def derivative_bounds(
        self, left: Floats, right: Floats, stress: float = 1.0
    ) -> DerivativeBounds: ...

    @property
    def knots(self) -> tuple[float, ...]:
        """The changes at which the curve is not smooth."""
        return ()

    def peak(self, offset: Floats) -> Floats | None:
        """The change that maximises (offset + change) × probability, if that is unimodal."""
        return None

    @property
    def pieces(self) -> list[Piece] | None:
        """The quadratic pieces of the unstressed curve between its knots; None if it has none."""
        return None

    @property
    def logistic(self) -> "Logistic | None":
        """The same curve as one logistic model, if it is one."""
        return None


def max_bernoulli_variance(low: Floats, high: Floats) -> Floats:
    """The largest p(1 − p) for p between two probabilities."""
    nearest = np.clip(0.5, np.minimum(low, high), np.maximum(low, high))
    return np.asarray(nearest * (1 - nearest))


@dataclass(frozen=True, eq=False)
class Logistic(Curve):
    odds: PerPolicy  # Log-odds of renewing at no change.
    slope: PerPolicy

    def take(self, rows: Rows) -> "Logistic":
        return Logistic(pick(self.odds, rows), pick(self.slope, rows))

    def probability(self, change: Floats, stress: float = 1.0) -> Floats:
        work = change * (self.slope * -stress)
        work -= self.odds
        with np.errstate(over="ignore"):
            np.exp(work, out=work)
        work += 1
        return np.reciprocal(work, out=work)

    def derivative(self, change: Floats, stress: float = 1.0) -> Floats:
        renews = self.probability(change, stress)
        return stress * self.slope * renews * (1 - renews)

    def derivative_bounds(
        self, left: Floats, right: Floats, stress: float = 1.0
    ) -> DerivativeBounds:
        first, last = self.probability(left, stress), self.probability(right, stress)
        rate = np.abs(stress * self.slope)
        slope = rate * max_bernoulli_variance(first, last)
        return DerivativeBounds(np.abs(last - first), slope, rate * slope)

    @property
    def logistic(self) -> "Logistic":
        return self

    def peak(self, offset: Floats) -> Floats | None:
        if np.max(self.slope) > -1e-6:
            return None
        # At the peak the log-odds x solve x + exp(x) = z. Halley's method, from a start that
        # is never off by more than 0.6, reaches double precision in three steps.
        z = self.odds - self.slope * offset - 1
        x = np.minimum(z, np.log(np.maximum(z, 0.57)))
        for _ in range(3):
            exp_x = np.exp(x)
            residual = x + exp_x - z
            rate = 1 + exp_x
            x -= residual / (rate - 0.5 * residual * exp_x / rate)
        return np.asarray((x - self.odds) / self.slope)


@dataclass(frozen=True, eq=False)
class Segmented(Curve):
    """Different curves for different policies."""

    parts: tuple[Curve, ...]
    part: Ints  # Each policy's curve.
    position: Ints  # Each policy's index among that curve's policies.

    def take(self, rows: Rows) -> "Segmented":
        return Segmented(self.parts, self.part[rows], self.position[rows])

    def _members(self) -> list[tuple[Ints, Curve]]:
        present = np.flatnonzero(np.bincount(self.part))
        members = [np.flatnonzero(self.part == index) for index in present]
        return [
            (rows, self.parts[self.part[rows[0]]].take(self.position[rows])) for rows in members
        ]

    def probability(self, change: Floats, stress: float = 1.0) -> Floats:
        whole = np.empty_like(change)
        for rows, curve in self._members():
            whole[..., rows] = curve.probability(change[..., rows], stress)
        return whole

    def derivative(self, change: Floats, stress: float = 1.0) -> Floats:
        whole = np.empty_like(change)
        for rows, curve in self._members():
            whole[..., rows] = curve.derivative(change[..., rows], stress)
        return whole

    def derivative_bounds(
        self, left: Floats, right: Floats, stress: float = 1.0
    ) -> DerivativeBounds:
        whole = np.empty((3, *left.shape))
        for rows, curve in self._members():
            whole[..., rows] = curve.derivative_bounds(left[..., rows], right[..., rows], stress)
        return DerivativeBounds(*whole)

    @property
    def knots(self) -> tuple[float, ...]:
        return tuple(sorted({knot for curve in self.parts for knot in curve.knots}))

    @property
    def logistic(self) -> Logistic | None:
        odds, slope = np.empty((2, len(self.part)))
        for rows, curve in self._members():
            if (part := curve.logistic) is None:
                return None
            odds[rows], slope[rows] = part.odds, part.slope
        return Logistic(odds, slope)

    def peak(self, offset: Floats) -> Floats | None:
        whole = np.empty_like(offset)
        for rows, curve in self._members():
            peak = curve.peak(offset[rows])
            if peak is None:
                return None
            whole[rows] = peak
        return whole
