"""The measures that can be an objective or a limit. Every layer reads them from `MEASURES`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.pricing.portfolio import Offer, Portfolio
from renewdesk.model.pricing.terms import ABOVE_BY, Term

Unit: TypeAlias = Literal["money", "rate", "squared"]


@dataclass(frozen=True, eq=False)
class Measure:
    """A portfolio measure, with each policy's contribution defined twice as a cross-check.

    `figure` is what reports and the verification add up; `term` is what solvers optimise. Both take
    the limit's threshold.
    """

    key: str
    label: str
    unit: Unit
    figure: Callable[[Offer, float], Floats]
    term: Callable[[Portfolio, float], Term]
    average: bool = False  # Divided by the number of policies.
    per: "Measure | None" = None  # Divided by the total of this measure.
    weighable: bool = False
    needs_cost: bool = False
    needs_threshold: bool = False
    usual_side: Literal["min", "max"] = "min"  # The side on which it is usually limited.

    def weight(self, portfolio: Portfolio, weighted: bool) -> PerPolicy:
        return portfolio.current if weighted else 1.0

    def value(self, offer: Offer, weighted: bool = False, threshold: float = 0.0) -> float:
        portfolio, figures = offer.portfolio, self.figure(offer, threshold)
        total = portfolio.total(figures * portfolio.current if weighted else figures)
        if self.per is not None:
            return total / max(self.per.value(offer), 1e-300)
        return total / portfolio.total(self.weight(portfolio, weighted)) if self.average else total


VOLUME = Measure(
    "volume",
    "Expected volume",
    "money",
    lambda offer, _: offer.premium * offer.probability,
    lambda _portfolio, _: Term(volume=1.0),
)
RETENTION = Measure(
    "retention",
    "Retention",
    "rate",
    lambda offer, _: offer.probability,
    lambda _portfolio, _: Term(renewal=1.0),
    average=True,
    weighable=True,
)
VARIANCE = Measure(
    "variance",
    "Variance of volume",
    "squared",
    lambda offer, _: offer.premium**2 * offer.probability * (1 - offer.probability),
    lambda _portfolio, _: Term(variance=1.0),
    usual_side="max",
)
DIFFERENCE = Measure(
    "difference",
    "Premium difference",
    "money",
    lambda offer, _: (offer.premium - offer.portfolio.start) * offer.probability,
    lambda portfolio, _: Term(volume=1.0, renewal=-portfolio.start),
)
AVERAGE_CHANGE = Measure(
    "average_change",
    "Average change",
    "rate",
    lambda offer, _: offer.change,
    lambda portfolio, _: Term(premium=1 / portfolio.start, fixed=-1.0),
    average=True,
    weighable=True,
    usual_side="max",
)
PROFIT = Measure(
    "profit",
    "Expected profit",
    "money",
    lambda offer, _: (
        (offer.premium * (1 - offer.portfolio.commission) - offer.portfolio.total_cost)
        * offer.probability
    ),
    lambda portfolio, _: Term(volume=1 - portfolio.commission, renewal=-portfolio.total_cost),
    needs_cost=True,
)
LOSS_RATIO = Measure(
    "loss_ratio",
    "Loss ratio",
    "rate",
    lambda offer, _: offer.portfolio.cost * offer.probability,
    lambda portfolio, _: Term(renewal=portfolio.cost),
    per=VOLUME,
    needs_cost=True,
    usual_side="max",
)
SHARE_ABOVE = Measure(
    "share_above",
    "Share of policies above",
    "rate",
    lambda offer, threshold: 1.0 * (offer.change > threshold + ABOVE_BY),
    lambda _portfolio, threshold: Term(above=1.0, threshold=threshold),
    average=True,
    needs_threshold=True,
    usual_side="max",
)

_STARTING = Measure(
    "starting",
    "Starting premium",
    "money",
    lambda offer, _: offer.portfolio.start,
    lambda portfolio, _: Term(fixed=portfolio.start),
)
# Reported with every result. To limit it, use the average change with `weighted`.
WEIGHTED_CHANGE = Measure(
    "weighted_change",
    "Average change, by premium",
    "rate",
    lambda offer, _: offer.premium - offer.portfolio.start,
    lambda portfolio, _: Term(premium=1.0, fixed=-portfolio.start),
    per=_STARTING,
    usual_side="max",
)

MEASURES = {
    measure.key: measure
    for measure in (
        VOLUME,
        RETENTION,
        VARIANCE,
        DIFFERENCE,
        AVERAGE_CHANGE,
        PROFIT,
        LOSS_RATIO,
        SHARE_ABOVE,
    )
}
BY_COVER = (VOLUME, PROFIT, LOSS_RATIO, AVERAGE_CHANGE)  # What a cover's limit may be on.


def reported_measures() -> dict[str, Measure]:
    return MEASURES | {WEIGHTED_CHANGE.key: WEIGHTED_CHANGE}
