"""Bühlmann credibility for the slopes of segments."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from renewdesk.estimate.renewal.result import Z_95
from renewdesk.model.arrays import Floats, Mask


class Credibility(NamedTuple):
    slopes: Floats
    weights: Floats  # Of each segment's own estimate.
    between: float  # The variance of the true slopes.
    by_chance: float  # How often equal true slopes would seem to differ this much.
    lifted: Mask  # The segments whose slope would have been 0 or more.


def credibility(raw: Floats, errors: Floats) -> Credibility:
    """The variance between segments is DerSimonian and Laird's."""
    precision, freedom = errors**-2.0, len(raw) - 1
    scatter = float(precision @ (raw - np.average(raw, weights=precision)) ** 2)
    between = max(scatter - freedom, 0) / float(
        precision.sum() - precision @ precision / precision.sum()
    )
    weights = between / (between + errors**2)
    mean = np.average(raw, weights=1 / (between + errors**2))
    slopes, unsure = mean + weights * (raw - mean), errors * np.sqrt(weights)
    # A true slope is negative, so one that only noise lifts over 0 takes its mean below 0.
    lifted = (slopes >= 0) & (slopes < Z_95 * unsure) & (mean < 0)
    z = slopes[lifted] / unsure[lifted]
    slopes[lifted] -= unsure[lifted] * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / ndtr(-z)
    return Credibility(slopes, weights, between, float(chdtrc(freedom, scatter)), lifted)
