"""Each policy's cost projected to next year, and the change in premium that this indicates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from renewdesk.model.arrays import Floats, Ints, PerPolicy, spread, sum_by
from renewdesk.model.costs.claims_model import ClaimsModel, Models


@dataclass(frozen=True)
class Indication:
    """The loss-ratio method's totals, on starting premiums and with nobody leaving."""

    policies: float
    premium: float
    claims: float  # From the column or the model, for one year.
    developed: float
    projected: float
    expenses: float
    commission: float  # At the starting premiums, like the margin.
    margin: float

    @property
    def loss_ratio(self) -> float:
        return self.projected / self.premium

    @property
    def available(self) -> float:
        """What the premium leaves for claims and expenses."""
        return self.premium - self.commission - self.margin

    @property
    def change(self) -> float:
        return (self.projected + self.expenses) / self.available - 1

    def summary(self) -> dict[str, float]:
        return {"change": self.change, "loss_ratio": self.loss_ratio} | vars(self)


@dataclass(frozen=True, eq=False)
class Costs:
    start: Floats  # The starting premiums.
    count: PerPolicy
    claims: Floats  # From the column or the model, for one year.
    development: PerPolicy
    trend: PerPolicy  # Inflation, compounded over its years.
    expenses: PerPolicy
    commission: PerPolicy
    margin: float
    model: ClaimsModel | None
    covers: Mapping[str, "Costs"] = field(default_factory=dict)  # Those that have a cost.

    @property
    def models(self) -> Models:
        every = {"": self.model} | {name: own.model for name, own in self.covers.items()}
        return {name: model for name, model in every.items() if model is not None}

    @cached_property
    def projected(self) -> Floats:
        factor = self.development * self.trend
        return self.claims if np.all(factor == 1) else self.claims * factor

    def _lines(self) -> list[Floats]:
        """Each row's part in each of an indication's totals, in their order."""
        lines = (
            1.0,
            self.start,
            self.claims,
            self.claims * self.development,
            self.projected,
            self.expenses,
            self.start * self.commission,
            self.start * self.margin,
        )
        return [spread(line * self.count, len(self.start)) for line in lines]

    @cached_property
    def indication(self) -> Indication:
        return Indication(*(float(line.sum()) for line in self._lines()))

    def summary(self) -> dict[str, Any]:
        return {"indication": self.indication.summary()} | (
            self.model.summary() if self.model else {}
        )

    def by_segment(self, codes: Ints, size: int) -> list[Indication | None]:
        """One for each code below `size`; None where it has no policies."""
        totals = (sum_by(codes, line, size).tolist() for line in self._lines())
        return [Indication(*row) if row[0] else None for row in zip(*totals, strict=True)]
