"""The 95% ranges of the gain and of each limit, from process and parameter variance."""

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
    limits: tuple[Range | None, ...]  # None if independent of renewals, or under stress.
    with_fit: bool  # Whether they include the curves' estimation error.

    @property
    def source(self) -> str:
        if self.with_fit:
            return "estimation error in the curves and random variation in renewals"
        return "random variation in renewals, with the curves taken as correct"


def gain_measure(problem: Problem) -> Measure:
    """The measure in which the gain is reported: profit or volume."""
    by_profit = problem.objective.measure is PROFIT or problem.scenario.objective.kind == "loading"
    return PROFIT if by_profit else VOLUME


def _contribution(measure: Measure, offer: Offer, threshold: float = 0.0) -> Floats:
    """What each policy adds to the measure's sum by renewing."""
    ends = []
    for probability in (1.0, 0.0):
        certain = Offer(offer.portfolio, offer.premium)
        certain.probability = np.full(len(offer.premium), probability)
        ends.append(measure.figure(certain, threshold))
    return ends[0] - ends[1]


def _gradient(error: FitError, offer: Offer, contribution: Floats, rows: Ints | None) -> Floats:
    effect = offer.portfolio.count * contribution * offer.probability * (1 - offer.probability)
    return error.gradient(effect, offer.seen_change, slice(None) if rows is None else rows)


def _around(value: float, variance: float) -> Range:
    margin = Z_95 * math.sqrt(max(variance, 0.0))
    return value - margin, value + margin


def _limit_range(limit: Limit, whole: Offer, error: FitError | None) -> Range | None:
    if limit.stress != 1 or limit.measure is VARIANCE:
        return None
    offer, measure = whole.take(limit.rows), limit.measure
    portfolio, value = offer.portfolio, limit.value(whole)
    contribution = _contribution(measure, offer, limit.threshold) * measure.weight(
        portfolio, limit.weighted
    )
    if measure.per is not None:
        contribution = (contribution - value * _contribution(measure.per, offer)) / max(
            measure.per.value(offer), 1e-300
        )
    elif measure.average:
        contribution /= portfolio.total(measure.weight(portfolio, limit.weighted))
    if not contribution.any():
        return None
    variance = portfolio.total(contribution**2 * offer.probability * (1 - offer.probability))
    variance += error.variance(_gradient(error, offer, contribution, limit.rows)) if error else 0.0
    low, high = _around(value, variance)
    return (max(low, 0.0), min(high, 1.0)) if measure is RETENTION else (low, high)


def _gain_range(problem: Problem, after: Offer, error: FitError | None) -> Range:
    portfolio, measure = problem.portfolio, gain_measure(problem)
    before = portfolio.unchanged()
    new, old, stays, stayed = (
        _contribution(measure, after),
        _contribution(measure, before),
        after.probability,
        before.probability,
    )
    # It is the same customer either way: one who accepts the higher offer accepts the lower too.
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
    limits = tuple(None if own.cover else _limit_range(own, offer, error) for own in problem.limits)
    return Ranges(_gain_range(problem, offer, error), retention, limits, error is not None)
