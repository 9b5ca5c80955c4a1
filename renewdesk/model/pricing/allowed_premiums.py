"""The premiums that each policy may be offered."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from renewdesk.model.arrays import Floats, Mask, PerPolicy, Rows, pick

# Relative tolerance for floating-point error: 100 × 1.15 is just below 115 in binary.
NOISE = 1e-13
_HALF = 0.5 + 1e-7  # Halves round up, as in Excel, even when their binary value is slightly low.
# Relative grid spacing without rounding; indices stay exact in a double.
_UNROUNDED_STRIDE = 2.0**-38


def is_aged(start: Floats, unaged: Floats) -> Mask:
    return np.abs(start - unaged) > unaged * NOISE


@dataclass(frozen=True, eq=False)
class Rounding:
    """Rounding to multiples of `units / per`.

    Dividing last gives the same double as typing the decimal, such as 123.45.
    """

    units: PerPolicy  # 0 turns rounding off.
    per: PerPolicy

    def take(self, rows: Rows) -> "Rounding":
        return Rounding(pick(self.units, rows), pick(self.per, rows))

    @property
    def size(self) -> PerPolicy:
        return self.units / self.per

    def _floor(self, premium: Floats, lift: PerPolicy) -> Floats:
        if not isinstance(self.units, np.ndarray) and self.units == 0:
            return premium.copy()
        mixed = isinstance(self.units, np.ndarray)
        units = np.where(self.units == 0, 1.0, self.units) if mixed else self.units
        work = premium * (self.per / units)
        work += lift
        np.floor(work, out=work)
        work *= units
        work /= self.per
        return np.where(self.units == 0, premium, work) if mixed else work

    def nearest(self, premium: Floats) -> Floats:
        return self._floor(premium, _HALF)

    def down(self, premium: Floats) -> Floats:
        size = np.abs(premium)
        np.minimum(size, 1e300, out=size)  # An absent bound is infinite.
        size *= NOISE * self._inverse
        return self._floor(premium, size)

    def up(self, premium: Floats) -> Floats:
        return -self.down(-premium)

    @property
    def _inverse(self) -> PerPolicy:
        return self.per / np.where(self.units == 0, np.inf, self.units)


@dataclass(frozen=True, eq=False)
class AllowedPremiums:
    """Each policy's allowed premiums, indexed in ascending order from `first` to `last`.

    The premium with number (index) n is `origin + n × stride` or, for a policy with a list of
    allowed changes, the starting premium changed by `ladder[n]`. It is then rounded and clipped to
    [low, high]. Number `unchanged` is the starting premium itself.
    """

    start: Floats
    lower: Floats  # The bounds as the user gave them.
    upper: Floats
    low: Floats  # The bounds rounded inward.
    high: Floats
    rounding: Rounding
    first: Floats
    last: Floats
    origin: PerPolicy
    stride: PerPolicy
    unchanged: PerPolicy  # NaN where no number needs this special case.
    free: Mask  # No steps or list: every rounded premium is allowed, and so is the starting one.
    listed: Mask | None = None
    ladder: Floats | None = None
    aged: Mask | None = None  # Ageing changed these starting premiums, so they must be rounded.

    def take(self, rows: Rows) -> "AllowedPremiums":
        return AllowedPremiums(
            self.start[rows],
            self.lower[rows],
            self.upper[rows],
            self.low[rows],
            self.high[rows],
            self.rounding.take(rows),
            self.first[rows],
            self.last[rows],
            pick(self.origin, rows),
            pick(self.stride, rows),
            pick(self.unchanged, rows),
            self.free[rows],
            None if self.listed is None else self.listed[rows],
            self.ladder,
            None if self.aged is None else self.aged[rows],
        )

    def with_ageing(self, aged: Mask | None) -> "AllowedPremiums":
        """Where the bounds hold no rounded premium, an aged one is rounded all the same."""
        if aged is None:
            return self
        rows = np.flatnonzero(aged & (self.low > self.high))
        return replace(self.pinned(rows, self.rounding.nearest(self.start)[rows]), aged=aged)

    @cached_property
    def _kept(self) -> Floats:
        """The premium of a policy whose starting premium is not changed."""
        if self.aged is None:
            return self.start
        rounded = np.clip(self.rounding.nearest(self.start), self.low, self.high)
        return np.where(self.aged, rounded, self.start)

    @cached_property
    def max_choices(self) -> float:
        """The largest number of allowed premiums that any policy has."""
        return float(np.max(self.last - self.first)) + 1

    @property
    def longest_list(self) -> int:
        if self.listed is None:
            return 0
        return int(np.max((self.last - self.first)[self.listed], initial=0)) + 1

    @property
    def off_grid(self) -> bool:
        """Whether some starting premium is not itself a rounded one."""
        return isinstance(self.unchanged, np.ndarray)

    def premium(self, number: Floats) -> Floats:
        """The premiums of these numbers; one out of range gives the nearest end."""
        number = np.minimum(np.maximum(number, self.first), self.last)
        raw = number * self.stride
        raw += self.origin
        if self.listed is not None and self.ladder is not None:
            change = self.ladder.take(np.where(self.listed, number, 0).astype(np.intp))
            raw = np.where(self.listed, self.start * (1 + change), raw)
        premium = self.rounding.nearest(raw)
        np.minimum(np.maximum(premium, self.low, out=premium), self.high, out=premium)
        return np.where(number == self.unchanged, self._kept, premium) if self.off_grid else premium

    def number_below(self, premium: Floats) -> Floats:
        """The highest number whose premium is at most this one; not for listed policies."""
        edge = self.rounding.down(premium)
        edge += self.rounding.size * (1 - _HALF) - self.origin
        edge /= self.stride
        return np.floor(edge, out=edge)

    def numbers(self, width: int) -> Floats:
        """Rows of premium numbers: all if a policy has at most `width`, else evenly spaced."""
        width = int(min(width, self.max_choices))
        steps = np.arange(width, dtype=np.float64)[:, None]
        if self.max_choices <= width:
            return self.first + steps
        spacing = np.maximum((self.last - self.first) / max(width - 1, 1), 1)
        return np.minimum(self.first + np.rint(steps * spacing), self.last)

    def with_unchanged(self, premiums: Floats) -> Floats:
        """These rows of premiums, plus a row for the starting premium where it is allowed.

        The starting premium may have no number, or lie out of order among steps that are finer than
        the rounding.
        """
        if not self.off_grid:
            return premiums
        return np.vstack([premiums, np.where(self._may_stay, self._kept, premiums[0])])

    @cached_property
    def _may_stay(self) -> Mask:
        numbered = (self.first <= self.unchanged) & (self.unchanged <= self.last)
        return numbered | (self.free & self.holds(self.start))

    def menu(self, width: int) -> Floats:
        """Up to `width` candidate premiums and the starting one, one column per policy."""
        return self.with_unchanged(self.premium(self.numbers(width)))

    def holds(self, premium: Floats) -> Mask:
        """Whether each premium lies within its bounds. Steps and rounding are not checked."""
        return (premium >= self.lower * (1 - 4 * NOISE)) & (premium <= self.upper * (1 + 4 * NOISE))

    def capped(self, premium: Floats) -> Floats:
        """A tariff's premiums, clipped to the bounds and then rounded. Steps do not apply."""
        held = np.clip(premium, self.lower, self.upper)
        rounded = np.clip(self.rounding.nearest(held), self.low, self.high)
        stays = (np.abs(held - self.start) <= self.start * NOISE) | (self.low > self.high)
        return np.where(stays, self._kept, rounded)

    def nearest(self, premium: Floats) -> Floats:
        """The allowed premium nearest to each of these."""
        if self.listed is None:
            around = self.number_below(premium) + np.arange(-1.0, 3.0)[:, None]
            options = self.with_unchanged(self.premium(around))
        else:
            options = self.menu(self.longest_list)
            unlisted = self.premium(self.number_below(premium) + np.arange(2.0)[:, None])
            options = np.vstack([options, unlisted])
        best = np.abs(options - premium).argmin(axis=0)
        return np.asarray(options[best, np.arange(len(best))])

    def pinned(self, rows: Rows, premium: Floats) -> "AllowedPremiums":
        """A copy in which these policies are fixed at these premiums."""
        held = {name: getattr(self, name).copy() for name in ("lower", "upper", "low", "high")}
        for bound in held.values():
            bound[rows] = premium
        last, unchanged = self.last.copy(), self.unchanged
        last[rows] = self.first[rows]
        if isinstance(unchanged, np.ndarray):
            unchanged = unchanged.copy()
            unchanged[rows] = np.nan
        return replace(self, last=last, unchanged=unchanged, **held)

    def freed(self) -> "AllowedPremiums":
        """The same bounds and rounding without steps or lists."""
        free = free_premiums(self.start, self.lower, self.upper, self.low, self.high, self.rounding)
        return replace(free, aged=self.aged)


def free_premiums(
    start: Floats, lower: Floats, upper: Floats, low: Floats, high: Floats, rounding: Rounding
) -> AllowedPremiums:
    """Every rounded premium between the bounds."""
    origin: PerPolicy = 0.0
    stride = rounding.size
    if np.any(np.equal(stride, 0)):
        origin = np.where(stride == 0, start, 0.0)
        stride = np.where(stride == 0, start * _UNROUNDED_STRIDE, stride)
    # Without rounding, the outermost numbers overshoot and are clipped to the exact bounds.
    first, last = (low - origin) / stride + 1e-3, (high - origin) / stride - 1e-3
    np.maximum(np.ceil(last, out=last), np.floor(first, out=first), out=last)
    unchanged: PerPolicy = np.nan
    rounded = rounding.nearest(start)
    if not np.array_equal(rounded, start):
        same = (np.abs(rounded - start) <= start * NOISE) & (lower < upper)
        unchanged = np.where(same, np.rint((start - origin) / stride), np.nan)
        unchanged = np.where(low > high, first, unchanged)
    free = np.ones(len(start), dtype=bool)
    return AllowedPremiums(
        start, lower, upper, low, high, rounding, first, last, origin, stride, unchanged, free
    )
