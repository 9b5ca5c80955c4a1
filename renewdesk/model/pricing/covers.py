"""How a policy's premium divides among its covers.

The covers that have a tariff share what the total leaves after the rest. Their *shares* come from
their uncapped premiums, so capping and rounding change them all in proportion.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from renewdesk.model.arrays import Floats, Mask, PerPolicy, Rows, pick
from renewdesk.model.pricing.portfolio import Offer, Portfolio
from renewdesk.model.pricing.terms import Term


@dataclass(frozen=True, eq=False)
class Cover:
    name: str
    position: int
    current: Floats  # 0 where it is not bought, like `start`.
    start: Floats
    is_rated: bool  # Otherwise its premium stays.
    rest: Floats  # The part of each starting premium that no tariff moves.
    share: Floats  # Of what the total leaves after `rest`.
    cost_share: PerPolicy | None = None  # Of the policy's projected cost; None if it has no cost.

    @cached_property
    def bought(self) -> Mask:
        return self.current > 0

    def take(self, rows: Rows | None) -> "Cover":
        if rows is None:
            return self
        arrays = {key: getattr(self, key)[rows] for key in ("current", "start", "rest", "share")}
        cost = None if self.cost_share is None else pick(self.cost_share, rows)
        return replace(self, cost_share=cost, **arrays)

    def premium(self, total: Floats) -> Floats:
        return self.share * np.maximum(total - self.rest, 0) if self.is_rated else self.start

    def portfolio(self, whole: Portfolio) -> Portfolio:
        """The policies as buyers of this cover alone. The others have a count of 0.

        Expenses are shared in proportion to the starting premiums.
        """
        return replace(
            whole,
            current=np.where(self.bought, self.current, 1.0),
            start=np.where(self.bought, self.start, 1.0),
            count=whole.count * self.bought,
            cost=0.0 if self.cost_share is None else whole.cost * self.cost_share,
            expenses=whole.expenses * (self.start / whole.start) if np.any(whole.expenses) else 0.0,
            has_cost=self.cost_share is not None,
        )

    def offer(self, whole: Offer) -> Offer:
        """This cover's part of an offer. Whether a customer renews depends on the total."""
        part = Offer(self.portfolio(whole.portfolio), self.premium(whole.premium), whole.stress)
        part.probability = whole.probability
        return part

    def per_share(self, term: Term) -> Term:
        """A term in this cover's premium grows by this term in the total, per unit of its share."""
        premium, volume = term.premium, term.volume
        fixed, renewal = (None if part is None else -part * self.rest for part in (premium, volume))
        return Term(fixed, premium, renewal, volume, stress=term.stress)

    def in_total(self, term: Term) -> Term:
        """A term in this cover's premium, as a term in the total at the present share."""
        constant = replace(term, premium=None, volume=None)
        if self.is_rated:
            return constant.plus(self.per_share(term).times(self.share))
        return constant.plus(Term(term.premium, None, term.volume).times(self.start))


def shares_of(premiums: Floats) -> Floats:
    """One row per cover. `premiums` are 0 for a cover that is not rated, or not bought."""
    total = premiums.sum(axis=0)
    return np.asarray(premiums / np.where(total > 0, total, np.inf))


def with_shares(covers: Sequence[Cover], shares: Floats | None) -> tuple[Cover, ...]:
    """None leaves today's shares."""
    if shares is None:
        return tuple(covers)
    return tuple(replace(cover, share=shares[cover.position]) for cover in covers)
