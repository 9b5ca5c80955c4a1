"""Statistics of grouped rows, equal to those of the rows repeated by their counts."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from renewdesk.model.arrays import Floats


def mean(values: Floats, counts: Floats) -> float:
    return float(values @ counts / counts.sum())


def deviation(values: Floats, counts: Floats) -> float:
    """The weighted standard deviation."""
    return float(mean((values - mean(values, counts)) ** 2, counts) ** 0.5)


def quantiles(
    values: Floats,
    counts: Floats,
    shares: Floats | Sequence[float],
    method: Literal["linear", "lower"] = "linear",
) -> Floats:
    if np.all(counts == 1):  # Saves the sort.
        return np.asarray(np.quantile(values, shares, method=method))
    order = np.argsort(values)
    ends = np.cumsum(counts[order])
    place = np.asarray(shares) * max(ends[-1] - 1, 0)
    low, high = (
        values[order[np.searchsorted(ends[:-1], np.floor(place) + step, side="right")]]
        for step in (0, 1)
    )
    return np.asarray(low if method == "lower" else low + place % 1 * (high - low))
