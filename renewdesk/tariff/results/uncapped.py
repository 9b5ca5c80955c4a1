"""What the coefficients give before capping: the premiums of new business, and of next year."""

from dataclasses import dataclass

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.problem.problem import Problem
from renewdesk.tariff.numerics.premium_bounds import ON_THE_BOUND

FAR = 0.10  # Beyond its caps, as a share of the starting premium.
_FAR_SHARE = 0.01  # With a larger share of policies that far out, the tariff depends on capping.


@dataclass(frozen=True, eq=False)
class Uncapped:
    premium: Floats
    min_change: float
    max_change: float
    average_change: float
    weighted_change: float
    capped_down: float  # Policies that capping brings down to their highest premium.
    capped_up: float
    given_away: float  # The total by which capping lowers them, in money.
    held_back: float  # The total by which it raises the others.
    furthest: float  # The largest distance beyond the caps, as a share of the starting premium.
    far_share: float  # Of the policies, those more than `FAR` beyond.

    @property
    def capped(self) -> int:
        return round(self.capped_down + self.capped_up)

    @property
    def rests_on_capping(self) -> bool:
        return self.far_share > _FAR_SHARE

    def summary(self) -> dict[str, float]:
        return {key: value for key, value in vars(self).items() if key != "premium"}


def uncapped_figures(problem: Problem, premium: Floats) -> Uncapped:
    portfolio, caps = problem.portfolio, problem.caps
    over, under = (
        np.where(distance > ON_THE_BOUND * premium, distance, 0.0)
        for distance in (premium - caps.upper, caps.lower - premium)
    )
    change, beyond = premium / portfolio.start - 1, (over + under) / portfolio.start
    priced = ~problem.set_aside  # The others' premiums are set, not capped.
    over, under = over * priced, under * priced
    count = portfolio.total(1.0)
    return Uncapped(
        premium,
        float(change.min()),
        float(change.max()),
        portfolio.total(change) / count,
        portfolio.total(premium) / portfolio.total(portfolio.start) - 1,
        portfolio.total(1.0 * (over > 0)),
        portfolio.total(1.0 * (under > 0)),
        portfolio.total(over),
        portfolio.total(under),
        float(beyond.max()),
        portfolio.total(1.0 * (beyond > FAR + ON_THE_BOUND)) / count,
    )
