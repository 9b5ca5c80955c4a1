"""Observed against fitted renewal: by band of change, and on held-out offers."""

import numpy as np
from scipy.special import expit

from renewdesk.estimate.glm.newton import Likelihood, MaximumLikelihood
from renewdesk.estimate.glm.weighted import mean, quantiles
from renewdesk.estimate.history.offers import Offers
from renewdesk.estimate.renewal.result import Group
from renewdesk.model.arrays import Floats, Mask

_GROUPS = 10
_HELD_OUT = 0.2
_FEWEST_OFFERS = 250  # With fewer, the held-out fifth cannot fill two groups of 25.
_MAX_SHUFFLED = 5_000_000  # Offers. A shuffle takes 8 bytes for each.


def grouped(by: Floats, renewed: Floats, fitted: Floats, counts: Floats) -> tuple[Group, ...]:
    """Up to ten groups of about equal size. Values within rounding of each other stay together."""
    coarse = np.round(by, 3)
    edges = np.unique(coarse)
    wanted = int(np.clip(counts.sum() // 25, 2, _GROUPS))
    if len(edges) > wanted:
        edges = np.unique(quantiles(coarse, counts, np.arange(wanted) / wanted, "lower"))
    group = np.searchsorted(edges, coarse, side="right")
    members = (np.flatnonzero(group == at + 1) for at in range(len(edges)))
    return tuple(
        Group(
            low=by[rows].min(),
            high=by[rows].max(),
            mean=mean(by[rows], counts[rows]),
            offers=max(round(counts[rows].sum()), 1),
            observed=mean(renewed[rows], counts[rows]),
            fitted=mean(fitted[rows], counts[rows]),
        )
        for rows in members
    )


def by_change(offers: Offers, odds: Floats, slope: Floats) -> tuple[Group, ...]:
    """Renewal by band of change, given each offer's `slope`.

    Past changes were rarely random, so `alike` standardises each band to the whole history's mix.
    """
    change, counts = offers.change, offers.counts
    return tuple(
        group.model_copy(
            update={"alike": mean(expit(odds + slope * (group.mean - change)), counts)}
        )
        for group in grouped(change, offers.renewed, expit(odds), counts)
    )


def _held_out(counts: Floats, seed: int) -> Floats:
    """How many of each row's offers are held out. Whole rows would unbalance grouped outcomes."""
    random, whole = np.random.default_rng(seed), np.ceil(counts).astype(np.int64)
    size = int(whole.sum())
    if size > _MAX_SHUFFLED:
        held = random.binomial(whole, _HELD_OUT)
    else:
        drawn = random.permutation(size)[: round(_HELD_OUT * size)]
        held = np.bincount(np.repeat(np.arange(len(whole)), whole)[drawn], minlength=len(whole))
    return np.asarray(counts / whole * held)


def calibration(
    likelihood: Likelihood,
    maximum: MaximumLikelihood,
    used: Mask,
    prior_precision: Floats,
    seed: int,
) -> tuple[Group, ...]:
    """Fits again without a random fifth of the offers, and predicts those."""
    if likelihood.counts.sum() < _FEWEST_OFFERS:
        return ()
    held = _held_out(likelihood.counts, seed)
    # A rare level may lose all its lapses to the held-out part; a weak prior keeps it finite.
    rest = likelihood.maximise(maximum.coefficients, used, prior_precision + 0.01, held, 1e-3)
    if rest.moving.any():
        return ()
    rows = held > 0
    fitted = expit(rest.predictor[rows])
    return grouped(fitted, likelihood.response[rows], fitted, held[rows])
