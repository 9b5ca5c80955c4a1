"""The objective and the limits, in the measures' absolute units."""

import math
from dataclasses import dataclass, replace

from renewdesk.model.arrays import Ints
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.pricing.measures import VARIANCE, Measure, Unit
from renewdesk.model.pricing.portfolio import Offer

MET_WITHIN = 1e-12  # Relative feasibility tolerance: allows for floating-point error only.
_NARROW = 1e-3  # Relative to the measure's size. A discrete step may jump across such a band.
TARGET_WITHIN = 1e-6  # Relative to the measure's size, unless a target states its own tolerance.


@dataclass(frozen=True, eq=False)
class Objective:
    measure: Measure
    maximise: bool = True
    risk_aversion: float = 0.0
    with_future_value: bool = False

    @property
    def sign(self) -> float:
        return 1.0 if self.maximise else -1.0

    @property
    def unit(self) -> Unit:
        return self.measure.unit

    @property
    def label(self) -> str:
        future = " with future value" if self.with_future_value else ""
        return f"{self.measure.label}{future}{', less risk' if self.risk_aversion else ''}"

    def value(self, offer: Offer) -> float:
        value = self.measure.value(offer)
        if self.with_future_value:
            value += offer.portfolio.total(offer.portfolio.future_value * offer.probability)
        if self.risk_aversion:
            value -= self.risk_aversion * VARIANCE.value(offer)
        return value


@dataclass(frozen=True, eq=False)
class Limit:
    """One measure of one set of policies, held within absolute bounds."""

    name: str
    measure: Measure
    minimum: float | None
    maximum: float | None
    rows: Ints | None = None  # None is the whole portfolio.
    weighted: bool = False
    threshold: float = 0.0
    stress: float = 1.0
    before: float = 0.0
    size: float = 1.0  # The measure's scale: 1 for a rate, else derived from the starting volume.
    setting: int | None = None  # Its index in the scenario's limits; None for a loading's amount.
    within: float | None = None  # A target's tolerance, where the minimum equals the maximum.
    cover: Cover | None = None  # Then it is on that cover's premium, and binds only a tariff.

    @property
    def lowest(self) -> float | None:
        """The effective minimum. For a target, `within` is subtracted, including `tolerance`."""
        return None if self.minimum is None else self.minimum - self._room(self.minimum)

    @property
    def highest(self) -> float | None:
        return None if self.maximum is None else self.maximum + self._room(self.maximum)

    @property
    def sides(self) -> list[tuple[float, float]]:
        """(1, lowest value) and (−1, highest value), for the bounds that it has."""
        bounds = ((1.0, self.lowest), (-1.0, self.highest))
        return [(sign, bound) for sign, bound in bounds if bound is not None]

    @property
    def is_narrow(self) -> bool:
        """Whether it is a target, or a band so narrow that a discrete step may jump across it."""
        low, high = self.minimum, self.maximum
        return low is not None and high is not None and high - low < _NARROW * self.size

    def _room(self, bound: float) -> float:
        return 0.0 if self.within is None else max(self.within - 2 * self.tolerance(bound), 0.0)

    def between(self, minimum: float | None, maximum: float | None) -> "Limit":
        """The same measure and policies within other bounds, which are not a target."""
        return replace(self, minimum=minimum, maximum=maximum, within=None)

    def value(self, offer: Offer) -> float:
        covered = offer.take(self.rows).under(self.stress)
        if self.cover is not None:
            covered = self.cover.take(self.rows).offer(covered)
        return self.measure.value(covered, self.weighted, self.threshold)

    def as_setting(self, basis: str, value: float) -> float:
        """A value of the measure as a scenario states it on this basis."""
        if basis == "growth":
            return value / self.before - 1
        return value - self.before if basis == "shift" else value

    def tolerance(self, bound: float) -> float:
        """The absolute feasibility tolerance at this bound."""
        # A relative tolerance would vanish at a bound of zero.
        return MET_WITHIN * max(abs(bound), 0.01 * self.size)


def rounded_setting(unit: Unit, basis: str, side: str, value: float) -> float:
    """Rounds a limit's setting to a few digits, in the direction that relaxes the limit."""
    scale = 1e4 if unit == "rate" or basis == "growth" else 100 if abs(value) < 1e4 else 1
    lifted = value * scale + (1e-9 if side == "min" else -1e-9)
    return (math.floor(lifted) if side == "min" else math.ceil(lifted)) / scale
