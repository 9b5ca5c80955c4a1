"""Chooses the edges at which a column of numbers is cut into bands."""

import math
from collections.abc import Collection

import numpy as np

from renewdesk.model.arrays import Floats

_BANDS = 8  # Of equal counts. More gain little, and are harder to file.
_FEW_VALUES = 10  # A numeric column with no more distinct values is used without banding.
_SMALLEST_BAND = 30  # Rows.


def has_many_values(numbers: Floats) -> bool:
    """Whether there are too many distinct numbers for each to be a level."""
    return len(np.unique(numbers)) > _FEW_VALUES


def quantile_edges(numbers: Floats) -> tuple[float, ...]:
    """Round edges that give bands of about equal counts. The numbers must be finite."""
    return round_edges(numbers, np.quantile(numbers, np.arange(1, _BANDS) / _BANDS))


def round_edges(numbers: Floats, cuts: Floats, given: Collection[float] = ()) -> tuple[float, ...]:
    """Edges near these cuts in few digits, beside the given ones, with no band nearly empty."""
    ordered, edges = np.sort(numbers), sorted(given)
    gaps = np.diff(np.unique([ordered[0], *given, *cuts, ordered[-1]]))
    if not gaps.size:
        return tuple(edges)
    digits = -math.floor(math.log10(float(np.median(gaps)) / 2))
    whole = bool(np.all(ordered % 1 == 0))
    least = min(_SMALLEST_BAND, max(len(ordered) // (2 * _BANDS), 1))
    for cut in cuts.tolist():
        edge = round(cut, min(digits, 0) if whole else digits)
        tried = sorted({*edges, edge})
        ends = np.searchsorted(ordered, [-np.inf, *tried, np.inf])
        at = tried.index(edge)
        if min(ends[at + 1] - ends[at], ends[at + 2] - ends[at + 1]) >= least:
            edges = tried
    return tuple(edges)
