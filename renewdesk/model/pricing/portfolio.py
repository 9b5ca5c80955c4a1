"""The policies as numbers, and an offer of premiums to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from renewdesk.model.arrays import Floats, PerPolicy, Rows, pick
from renewdesk.model.pricing.renewal_curves import Curve


@dataclass(frozen=True, eq=False)
class Portfolio:
    current: Floats
    start: Floats  # The premium before optimising; the current one unless the user gives another.
    curve: Curve
    count: PerPolicy = 1.0
    cost: PerPolicy = 0.0  # Projected claims.
    commission: PerPolicy = 0.0
    future_value: PerPolicy = 0.0
    has_cost: bool = False
    expenses: PerPolicy = 0.0

    def __len__(self) -> int:
        return len(self.current)

    def take(self, rows: Rows) -> "Portfolio":
        current = self.current[rows]
        start = current if self.start is self.current else self.start[rows]
        extras = (self.count, self.cost, self.commission, self.future_value, self.expenses)
        count, cost, commission, future, expenses = (pick(extra, rows) for extra in extras)
        curve = self.curve.take(rows)
        return Portfolio(
            current, start, curve, count, cost, commission, future, self.has_cost, expenses
        )

    @cached_property
    def total_cost(self) -> PerPolicy:
        """Claims and expenses of a renewed policy."""
        return self.cost + self.expenses if np.any(self.expenses) else self.cost

    @cached_property
    def _start_probability(self) -> Floats:
        return Offer(self, self.start).probability

    def unchanged(self) -> "Offer":
        """The offer of the starting premiums, whose probabilities are computed only once."""
        offer = Offer(self, self.start)
        offer.probability = self._start_probability
        return offer

    def total(self, values: PerPolicy) -> float:
        """The sum over policies, weighting each row by its count."""
        if not isinstance(values, np.ndarray):
            values = np.broadcast_to(values, len(self))
        if isinstance(self.count, np.ndarray):
            return float(np.sum(values * self.count))
        return float(np.sum(values)) * self.count


class Offer:
    """Premiums offered to a portfolio, with the resulting changes and renewal probabilities.

    Policies lie along the last axis.
    """

    def __init__(self, portfolio: Portfolio, premium: Floats, stress: float = 1.0) -> None:
        self.portfolio, self.premium, self.stress = portfolio, premium, stress
        self._stressed: dict[float, Offer] = {}

    @cached_property
    def seen_change(self) -> Floats:
        """The change from the current premium, which is what the customer sees."""
        change = self.premium / self.portfolio.current
        change -= 1
        return change

    @cached_property
    def change(self) -> Floats:
        """The change from the starting premium."""
        if self.portfolio.start is self.portfolio.current:
            return self.seen_change
        return self.premium / self.portfolio.start - 1

    @cached_property
    def probability(self) -> Floats:
        return self.portfolio.curve.probability(self.seen_change, self.stress)

    def under(self, stress: float) -> "Offer":
        """The same premiums with the price sensitivity multiplied by `stress`."""
        if stress == self.stress:
            return self
        if stress not in self._stressed:
            self._stressed[stress] = stressed = Offer(self.portfolio, self.premium, stress)
            stressed.seen_change = self.seen_change
        return self._stressed[stress]

    def forget_changes(self) -> None:
        """Frees the cached changes, which are cheap to recompute, and keeps the probabilities."""
        for offer in (self, *self._stressed.values()):
            for name in ("seen_change", "change"):
                vars(offer).pop(name, None)

    def take(self, rows: Rows | None) -> "Offer":
        if rows is None:
            return self
        return Offer(self.portfolio.take(rows), self.premium[rows], self.stress)
