"""Recomputes every figure and limit from the final premiums.

It uses each measure's `figure` and not the solvers' `term`. The renewal curves and allowed premiums
are shared with the solvers.
"""

from dataclasses import replace

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.covers import with_shares
from renewdesk.model.pricing.measures import VOLUME, reported_measures
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Figures, LimitCheck, Prices
from renewdesk.problem.problem import Problem


def figures(offer: Offer) -> Figures:
    return {
        key: measure.value(offer)
        for key, measure in reported_measures().items()
        if not measure.needs_threshold and (offer.portfolio.has_cost or not measure.needs_cost)
    }


def check(limit: Limit, offer: Offer) -> LimitCheck:
    value, low, high = limit.value(offer), limit.lowest, limit.highest
    high_enough = low is None or value >= low - limit.tolerance(low)
    low_enough = high is None or value <= high + limit.tolerance(high)
    return LimitCheck(limit, value, high_enough and low_enough)


def verify(problem: Problem, premium: Floats, shares: Floats | None = None) -> Prices:
    """`shares` divide the premiums among the covers. Without them, all covers change alike."""
    portfolio, covers = problem.portfolio, with_shares(problem.covers, shares)
    limits = (
        limit if limit.cover is None else replace(limit, cover=covers[limit.cover.position])
        for limit in problem.limits
    )
    offer = portfolio.unchanged() if premium is portfolio.start else Offer(portfolio, premium)
    return Prices(
        premium,
        offer.probability,
        figures(offer),
        problem.objective.value(offer),
        tuple(check(limit, offer) for limit in limits),
        bool(problem.allowed.holds(premium).all()),
        covers,
    )


def gap(problem: Problem, objective: float, bound: float) -> float:
    """The relative optimality gap.

    For money, the denominator is at least 1% of the starting volume.
    """
    size = abs(objective)
    if problem.objective.unit == "money":
        size = max(size, 0.01 * VOLUME.value(problem.portfolio.unchanged()))
    return abs(bound - objective) / max(size, 1e-300) if bound != objective else 0.0
