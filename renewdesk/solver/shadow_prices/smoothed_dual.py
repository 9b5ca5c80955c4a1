"""Shadow prices for a shortlist, by Newton's method on a log-sum-exp smoothing of the dual.

Each policy mixes its entries by the softmax of their scores at a temperature. That makes the dual
smooth, and as the temperature falls it tends to the dual of the linear program.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from renewdesk.model.arrays import Floats, Ints, Mask, sum_by
from renewdesk.model.progress import Progress
from renewdesk.solver.primal.shortlist import Shortlist

# Temperatures. An entry that loses more has a negligible weight, below exp(−12).
_NEGLIGIBLE_LOSS = 12.0
COOLING = 5.0  # The temperature is divided by this at each stage.
_STAGES, _STEPS = 24, 30  # Safeguards only: both loops stop on convergence.
# The weight of a proximal term around a stage's first shadow prices, which keeps a dual with flat
# parts bounded. Moving one by a temperature leaves its constraint off by this share of a typical
# entry's effect.
_PROXIMAL_WEIGHT = 0.004
_RESIDUAL_TOLERANCE = 3.0  # The residual allowed when a stage ends, in typical entries' effects.


@dataclass(frozen=True, eq=False)
class Box:
    """The range in which shadow prices are sought."""

    low: Floats
    high: Floats

    @classmethod
    def around(cls, centre: Floats, radius: Floats) -> "Box":
        return cls(np.maximum(centre - radius, 0), centre + radius)

    def within(self, other: "Box") -> "Box":
        return Box(np.maximum(self.low, other.low), np.minimum(self.high, other.high))

    def snapped(self, shadow_prices: Floats) -> Floats:
        """Moves values within a rounding error of a side onto it."""
        noise = 1e-13 * self.high
        shadow_prices = np.where(shadow_prices <= self.low + noise, self.low, shadow_prices)
        return np.where(shadow_prices >= self.high - noise, self.high, shadow_prices)

    def on_boundary(self, shadow_prices: Floats) -> Mask:
        """Which shadow prices the box constrains. A lower bound of zero does not count."""
        return (shadow_prices >= self.high) | ((shadow_prices <= self.low) & (shadow_prices > 0))


@dataclass(frozen=True, eq=False)
class Mix:
    """The smoothed dual at given shadow prices, with each entry's softmax weight."""

    shadow_prices: Floats
    temperature: float
    losses: Floats
    weights: Floats
    slack: Floats
    bound: float  # The dual itself, less the base premiums' gain.
    value: float  # The same, smoothed.

    @classmethod
    def at(
        cls, listed: Shortlist, slack: Floats, shadow_prices: Floats, temperature: float
    ) -> "Mix":
        """`slack` is that of the shortlist's base premiums."""
        losses, best = listed.losses(shadow_prices)
        weights = np.exp(np.minimum(losses, 50 * temperature) * (-1 / temperature))
        sums = sum_by(listed.owner, weights)
        weights /= sums.take(listed.owner)
        bound = float(best.sum() + shadow_prices @ slack)
        value = bound + temperature * float(np.log(sums).sum())
        slack = slack + listed.totals(listed.effects * weights)
        return cls(shadow_prices, temperature, losses, weights, slack, bound, value)

    @property
    def loss(self) -> float:
        """The mix's expected loss of Lagrangian against each policy's best entry."""
        return float(np.sum(self.weights * self.losses))

    @cached_property
    def fractional(self) -> float:
        """About how many policies are split between entries."""
        return float(np.sum(self.weights * (1 - self.weights)))

    def drawn(self, listed: Shortlist, uniform: Floats) -> Ints:
        """One entry per policy, sampled from the mix by inversion of `uniform`, in [0, 1)."""
        passed = np.cumsum(self.weights)
        before = passed.take(listed.firsts) - self.weights.take(listed.firsts)
        drawn = np.searchsorted(passed, before + uniform)
        return np.clip(drawn, listed.firsts, np.append(listed.firsts[1:], len(listed)) - 1)


def _covariance(listed: Shortlist, mix: Mix) -> Floats:
    """The covariance of the constraints' sums under the mix."""
    size, owner, constraints = listed.count + 1, listed.owner, listed.constraints
    means = np.array([sum_by(owner, effects * mix.weights) for effects in listed.effects])
    spread = listed.effects - means.take(owner, axis=1)
    weighted, found = spread * mix.weights, np.zeros((size, size))
    uniform, grouped = np.flatnonzero(listed.uniform), np.flatnonzero(~listed.uniform)
    whole = constraints[uniform, 0]
    found[whole[:, None], whole] = np.einsum("fe,ge->fg", weighted[uniform], spread[uniform])
    for at, family in enumerate(grouped):
        for other, constraint in zip(uniform, whole, strict=True):
            sums = sum_by(constraints[family], weighted[family] * spread[other], size)
            found[constraint] += sums
            found[:, constraint] += sums
        for other in grouped[: at + 1]:
            cell = constraints[family] * size + constraints[other]
            block = sum_by(cell, weighted[family] * spread[other], size**2).reshape(size, size)
            found += block if other == family else block + block.T
    return found[:-1, :-1]


def solve_box_qp(curvature: Floats, slope: Floats, low: Floats, high: Floats) -> Floats:
    """Minimises slope·x + x·curvature·x / 2 in a box, by an active-set method from x = 0."""
    point, gradient, value = np.zeros_like(slope), slope, 0.0
    active = ((low >= 0) & (slope >= 0)) | ((high <= 0) & (slope <= 0))
    for _ in range(2 * len(slope) + 2):
        step, free = np.zeros_like(point), np.flatnonzero(~active)
        if free.size:
            step[free] = lapack.dposv(curvature[free][:, free], -gradient[free])[1]
        aim = point + step
        trial = np.minimum(np.maximum(aim, low), high)
        if (outside := trial != aim).any():
            if trial @ (slope + curvature @ trial / 2) > value:
                room = np.where(outside, (trial - point) / np.where(outside, step, 1.0), 1.0)
                outside = room == room.min()
                trial = np.where(outside, trial, np.clip(point + room.min() * step, low, high))
            active |= outside
        point, gradient = trial, slope + curvature @ trial
        value = float(point @ (slope + gradient)) / 2
        if not outside.any():
            wrong = active & np.where(gradient < 0, point < high, point > low)
            if not wrong.any():
                break
            active &= ~wrong
    return point


def _newton(
    listed: Shortlist, slack: Floats, start: Floats, temperature: float, sizes: Floats, box: Box
) -> Floats:
    """Newton's method, in units in which a typical entry's score moves by one temperature."""
    unit, reach = temperature / sizes, 6.0
    mix = Mix.at(listed, slack, start, temperature)
    value, curvature = mix.value, None
    for _ in range(_STEPS):
        now = mix.shadow_prices
        slope = mix.slack / sizes + _PROXIMAL_WEIGHT * (now - start) / unit
        if curvature is None:
            curvature = _covariance(listed, mix) / sizes / sizes[:, None]
        # Damping by the slope holds each step to `reach` temperatures where the dual is flat.
        damped = curvature + np.diag(_PROXIMAL_WEIGHT + np.abs(slope) / reach)
        low, high = np.minimum(box.low - now, 0) / unit, np.maximum(box.high - now, 0) / unit
        step = solve_box_qp(damped, slope, low, high)
        trial, predicted_decrease = box.snapped(now + step * unit), -float(slope @ step)
        if predicted_decrease <= 0.3 + 0.001 * mix.fractional:
            return trial
        tried = Mix.at(listed, slack, trial, temperature)
        penalised = (
            tried.value
            + _PROXIMAL_WEIGHT * temperature * float(np.sum(((trial - start) / unit) ** 2)) / 2
        )
        ratio = (value - penalised) / (predicted_decrease * temperature)
        reach *= 6 if ratio > 0.45 else 1 if ratio > 0.2 else 0.2
        if ratio > 0.01:
            mix, value, curvature = tried, penalised, None
    return mix.shadow_prices


def minimise_smoothed_dual(
    listed: Shortlist,
    slack: Floats,
    start: Floats,
    box: Box,
    temperature: float,
    converged: Callable[[Mix], bool],
    progress: Progress,
) -> Mix:
    """Minimises the smoothed dual within the box, lowering the temperature until `converged`."""
    sizes = listed.effect_sizes
    # A constraint that no entry touches must go straight to the side of the box.
    sizes = np.where(sizes > 0, sizes, 1e-6 * temperature / np.maximum(box.high - box.low, 1e-100))
    losses, setbacks = listed.losses(start)[0], 0
    for _ in range(_STAGES):
        progress(0.0, "")
        mixed, alone = listed.narrowed(losses <= _NEGLIGIBLE_LOSS * temperature)
        if not mixed.size or len(mixed) > 0.8 * len(listed):
            start = _newton(listed, slack, start, temperature, sizes, box)
        else:
            rest = slack + listed.effect_of(alone)
            # Any further, and the omitted entries would have non-negligible weights.
            near = Box.around(start, 2 * _NEGLIGIBLE_LOSS * temperature / sizes).within(box)
            start = _newton(listed.take(mixed), rest, start, temperature, sizes, near)
        mix = Mix.at(listed, slack, start, temperature)
        losses, free = mix.losses, np.where(mix.slack < 0, start < box.high, start > box.low)
        off = np.max(np.abs(mix.slack) / sizes * free)
        if off > _RESIDUAL_TOLERANCE * max(1, (mix.fractional / 100) ** 0.5):
            # The shadow prices have left the range in which the kept entries suffice.
            if (setbacks := setbacks + 1) > 4:
                break
            temperature *= 1 + setbacks
        elif converged(mix):
            break
        else:
            temperature /= COOLING
    return mix
