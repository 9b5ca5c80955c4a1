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
    p_value: float  # The p-value of the test that all true slopes are equal.
    truncated: Mask  # The segments whose shrunk slope was 0 or more, and was made negative.


def credibility(raw: Floats, errors: Floats) -> Credibility:
    """Shrinks the slopes to their mean, with DerSimonian and Laird's between variance."""
    precision, freedom = errors**-2.0, len(raw) - 1
    cochran_q = float(precision @ (raw - np.average(raw, weights=precision)) ** 2)
    between = max(cochran_q - freedom, 0) / float(
        precision.sum() - precision @ precision / precision.sum()
    )
    weights = between / (between + errors**2)
    mean = np.average(raw, weights=1 / (between + errors**2))
    slopes, posterior_sd = mean + weights * (raw - mean), errors * np.sqrt(weights)
    # True slopes are negative, so an insignificantly positive one takes its truncated normal mean.
    truncated = (slopes >= 0) & (slopes < Z_95 * posterior_sd) & (mean < 0)
    z = slopes[truncated] / posterior_sd[truncated]
    slopes[truncated] -= (
        posterior_sd[truncated] * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) / ndtr(-z)
    )
    return Credibility(slopes, weights, between, float(chdtrc(freedom, cochran_q)), truncated)
