"""Breaks ties among a new policy's premiums as they were broken in the approved portfolio.

Shadow prices alone cannot choose where several premiums have the same Lagrangian: under a limit
that caps the objective, or among policies with the same curve. The policy then takes the change of
the most similar approved policy (its precedent), provided that its regret is not much larger.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from renewdesk.model.arrays import Floats, Ints, spread
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.terms import score
from renewdesk.model.progress import Progress
from renewdesk.solver.core.program import Program

MAX_PRECEDENTS = 20_000  # About 1 MB in a workbook; the totals' sampling error is below 0.05%.
FEATURES = 10  # The number of columns that `features` returns.
TIED = 2e-5  # A regret this small is a tie: twice the gap that counts as optimal.
_LEAST_SPREAD = 3e-3  # Keeps the rounding of premiums from counting as a difference.


class Precedents(NamedTuple):
    """Approved policies, one per row."""

    features: Floats
    segment: Ints  # The same for policies that the same limits cover.
    change: Floats
    regret: Floats


def features(program: Program) -> Floats:
    """What a policy's choice can depend on, one row per policy."""
    portfolio, allowed = program.portfolio, program.allowed
    start, renews = portfolio.start, portfolio.unchanged().probability
    ends = Offer(portfolio, allowed.premium(np.array([allowed.first, allowed.last])))
    columns = (
        np.log(start),
        start / portfolio.current,
        renews,
        *(ends.probability - renews),
        *ends.change,
        portfolio.total_cost / start,
        portfolio.future_value / start,
        portfolio.commission,
    )
    return np.column_stack([spread(column, len(start)) for column in columns])


def regret(program: Program, shadow_prices: Floats, best: Floats, premium: Floats) -> Floats:
    """The Lagrangian that each policy loses against its best premium, relative to its size."""
    offer = Offer(program.portfolio, np.array([best, premium]))
    highest, reached = score(program.lagrangian(shadow_prices), offer)
    size = np.abs(program.objective.value(program.portfolio.unchanged()))
    if program.least_scale:  # An amount of money, such as a profit, may be near zero.
        size = np.maximum(size, program.portfolio.start * program.portfolio.count)
    return np.asarray(np.maximum(highest - reached, 0) / np.maximum(size, 1e-300))


def evenly_sampled(segment: Ints, order_by: Floats) -> Ints:
    """At most about `MAX_PRECEDENTS` rows, with every segment among them."""
    order = np.lexsort((order_by, segment))
    spaced = np.linspace(0, len(order) - 1, min(len(order), MAX_PRECEDENTS)).round().astype(int)
    return np.union1d(order[spaced], np.unique(segment, return_index=True)[1])


def most_similar(
    precedents: Precedents, found: Floats, segment: Ints, draw: Floats, progress: Progress
) -> Ints:
    """Each policy's precedent. Its `draw`, in [0, 1), picks among several identical ones."""
    scale = np.maximum(precedents.features.std(axis=0), _LEAST_SPREAD)
    chosen = np.empty(len(found), dtype=np.intp)
    for value in np.unique(segment):
        progress(0.0, "")
        rows, known = np.flatnonzero(segment == value), np.flatnonzero(precedents.segment == value)
        if not known.size:
            known = np.arange(len(precedents.segment))
        points, kind, counts = np.unique(
            precedents.features[known], axis=0, return_inverse=True, return_counts=True
        )
        nearest = KDTree(points / scale).query(found[rows] / scale)[1]
        place = (np.cumsum(counts) - counts)[nearest] + (draw[rows] * counts[nearest]).astype(int)
        chosen[rows] = known[np.argsort(kind.ravel(), kind="stable")[place]]
    return chosen


def follow_precedents(
    program: Program, shadow_prices: Floats, best: Floats, precedents: Precedents, chosen: Ints
) -> Floats:
    """Takes each precedent's change where it ties with `best`, the Lagrangian's maximiser.

    `chosen` is the index of each policy's precedent.
    """
    alike = program.allowed.nearest(program.portfolio.start * (1 + precedents.change[chosen]))
    tied = regret(program, shadow_prices, best, alike) <= 2 * precedents.regret[chosen] + TIED
    return np.where(tied, alike, best)
