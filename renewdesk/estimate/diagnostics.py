"""Observed against fitted renewal: by band of change, and on offers that the fit has not seen."""

import numpy as np
from scipy.special import expit

from renewdesk.estimate.newton import Likelihood, Maximum
from renewdesk.estimate.result import Group
from renewdesk.model.arrays import Floats, Mask

_GROUPS = 10
_HELD_OUT = 0.2
_FEWEST_OFFERS = 250


def grouped(by: Floats, renewed: Floats, fitted: Floats) -> tuple[Group, ...]:
    """Up to ten groups of about equal size. Values within rounding of each other stay together."""
    coarse = np.round(by, 3)
    edges = np.unique(coarse)
    wanted = int(np.clip(len(by) // 25, 2, _GROUPS))
    if len(edges) > wanted:
        edges = np.unique(np.quantile(coarse, np.arange(wanted) / wanted, method="lower"))
    group = np.searchsorted(edges, coarse, side="right")
    members = (np.flatnonzero(group == at + 1) for at in range(len(edges)))
    return tuple(
        Group(
            low=by[rows].min(),
            high=by[rows].max(),
            mean=by[rows].mean(),
            offers=len(rows),
            observed=renewed[rows].mean(),
            fitted=fitted[rows].mean(),
        )
        for rows in members
    )


def by_change(change: Floats, renewed: Floats, odds: Floats, slope: Floats) -> tuple[Group, ...]:
    """`slope` is each offer's. Who got which change is rarely random, so `alike` evens that out."""
    return tuple(
        group.model_copy(
            update={"alike": float(expit(odds + slope * (group.mean - change)).mean())}
        )
        for group in grouped(change, renewed, expit(odds))
    )


def calibration(
    likelihood: Likelihood, maximum: Maximum, used: Mask, firmness: Floats, seed: int
) -> tuple[Group, ...]:
    """Fits again without a random fifth of the offers, and predicts those."""
    size = len(likelihood.renewed)
    if size < _FEWEST_OFFERS:
        return ()
    held = np.zeros(size, dtype=bool)
    held[np.random.default_rng(seed).permutation(size)[: round(_HELD_OUT * size)]] = True
    # A rare level may lose all its lapses to the held-out part; a faint prior keeps it finite.
    rest = likelihood.maximise(maximum.coefficients, used, firmness + 0.01, 1.0 * ~held, 1e-3)
    if rest.moving.any():
        return ()
    fitted = expit(rest.odds[held])
    return grouped(fitted, likelihood.renewed[held], fitted)
