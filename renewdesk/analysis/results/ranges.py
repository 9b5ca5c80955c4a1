"""The 95% ranges of the gain and of each limit, from who happens to renew and from the fit."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from renewdesk.estimate.renewal.result import Z_95, RenewalFit
from renewdesk.estimate.renewal.uncertainty import FitError
from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.pricing.measures import PROFIT, RETENTION, VARIANCE, VOLUME, Measure
from renewdesk.model.pricing.objective_and_limits import Limit
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Prices
from renewdesk.problem.problem import Problem

Range: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Ranges:
    gain: Range  # Over no change, in `gain_measure`.
    retention: Range
    limits: tuple[Range | None, ...]  # None where who renews has no bearing, or under stress.
    with_fit: bool  # Whether the error of the curves is in them.

    @property
    def source(self) -> str:
        if self.with_fit:
            return "the error of the estimated curves and the chance of who renews"
        return "the chance of who renews, with the curves taken as true"


def gain_measure(problem: Problem) -> Measure:
    """The money in which the gain is told."""
    by_profit = problem.objective.measure is PROFIT or problem.scenario.objective.kind == "loading"
    return PROFIT if by_profit else VOLUME


def _worth(measure: Measure, offer: Offer, threshold: float = 0.0) -> Floats:
    """What each policy adds to the measure's sum by renewing."""
    ends = []
    for chance in (1.0, 0.0):
        certain = Offer(offer.portfolio, offer.premium)
        certain.probability = np.full(len(offer.premium), chance)
        ends.append(measure.figure(certain, threshold))
    return ends[0] - ends[1]


def _gradient(error: FitError, offer: Offer, worth: Floats, rows: Ints | None) -> Floats:
    effect = offer.portfolio.count * worth * offer.probability * (1 - offer.probability)
    return error.gradient(effect, offer.seen_change, slice(None) if rows is None else rows)


def _around(value: float, variance: float) -> Range:
    reach = Z_95 * math.sqrt(max(variance, 0.0))
    return value - reach, value + reach


def _limit_range(limit: Limit, whole: Offer, error: FitError | None) -> Range | None:
    if limit.stress != 1 or limit.measure is VARIANCE:
        return None
    offer, measure = whole.take(limit.rows), limit.measure
    portfolio, value = offer.portfolio, limit.value(whole)
    worth = _worth(measure, offer, limit.threshold) * measure.weight(portfolio, limit.weighted)
    if measure.per is not None:
        worth = (worth - value * _worth(measure.per, offer)) / max(measure.per.value(offer), 1e-300)
    elif measure.average:
        worth /= portfolio.total(measure.weight(portfolio, limit.weighted))
    if not worth.any():
        return None
    variance = portfolio.total(worth**2 * offer.probability * (1 - offer.probability))
    variance += error.variance(_gradient(error, offer, worth, limit.rows)) if error else 0.0
    low, high = _around(value, variance)
    return (max(low, 0.0), min(high, 1.0)) if measure is RETENTION else (low, high)


def _gain_range(problem: Problem, after: Offer, error: FitError | None) -> Range:
    portfolio, measure = problem.portfolio, gain_measure(problem)
    before = portfolio.unchanged()
    new, old, stays, stayed = (
        _worth(measure, after),
        _worth(measure, before),
        after.probability,
        before.probability,
    )
    # It is the same customer either way: who accepts the dearer offer accepts the cheaper too.
    mean = new * stays - old * stayed
    square = new**2 * stays + old**2 * stayed - 2 * new * old * np.minimum(stays, stayed)
    variance = portfolio.total(square - mean**2)
    if error is not None:
        variance += error.variance(
            _gradient(error, after, new, None) - _gradient(error, before, old, None)
        )
    return _around(portfolio.total(mean), variance)


def likely_ranges(problem: Problem, fit: RenewalFit | None, prices: Prices) -> Ranges:
    offer, error = Offer(problem.portfolio, prices.premium), FitError.of(fit, problem)
    offer.probability = prices.probability
    retention = _limit_range(Limit("", RETENTION, None, None), offer, error)
    assert retention is not None
    limits = tuple(_limit_range(limit, offer, error) for limit in problem.limits)
    return Ranges(_gain_range(problem, offer, error), retention, limits, error is not None)
