"""Changes of premium cut into round bands."""

import math
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.model.arrays import Floats, Ints

_MAX_BANDS = 31  # As many bars as a chart can label.
_TAIL = 0.005  # The share of changes at each end that may be outliers.


class ChangeBands(NamedTuple):
    width: float
    centres: Floats  # Round, so that steps never straddle two bands.
    band: Ints  # The band of each change.
    open_ends: tuple[bool, bool] = (False, False)  # Whether the outer bands hold all beyond them.

    @property
    def figures(self) -> list[Figure]:
        figures = [Figure(centre, "change") for centre in self.centres.tolist()]
        figures[0] = Figure(figures[0].value, "or_less") if self.open_ends[0] else figures[0]
        figures[-1] = Figure(figures[-1].value, "or_more") if self.open_ends[1] else figures[-1]
        return figures


def change_bands(change: Floats) -> ChangeBands:
    """The narrowest round width that gives a readable number of bands, none empty between steps.

    Outliers, such as an override's, share an open-ended band and do not widen the others.
    """
    few = math.ceil(_TAIL * len(change)) if len(change) > 20 else 0
    low, high = np.partition(change, (few, len(change) - 1 - few))[[few, -1 - few]]
    reach = max(0.5 * (high - low), 0.05)
    below = change < (low if change.min() < low - reach else -np.inf)
    above = change > (high if change.max() > high + reach else np.inf)
    if not (below | above).any():
        return _whole_range(change)
    width, centres, band, _ = _whole_range(np.where(below, low, np.where(above, high, change)))
    exact = np.rint((change - centres[0]) / width)
    band = np.where(below | above, np.clip(exact, -1, len(centres)), band).astype(np.intp)
    first, last = int(band.min()), int(band.max())
    centres = centres[0] + width * np.arange(first, last + 1)
    return ChangeBands(width, centres, band - first, (bool(below.any()), bool(above.any())))


def _whole_range(change: Floats) -> ChangeBands:
    span = float(np.ptp(change))
    widths = (size * 10.0**power for power in range(-3, 20) for size in (1, 2.5, 5))
    narrowest = 0.01 if span > 0.051 else 0.005
    width = next(w for w in widths if w >= narrowest and span / w <= _MAX_BANDS - 0.5)
    number = np.rint(change / width).astype(np.intp)
    lowest = int(number.min())
    number -= lowest
    taken = (lowest + np.flatnonzero(np.bincount(number))).tolist()
    step = math.gcd(*taken)
    if len(taken) > 1 and step > 1 and step * width <= 0.051:
        width, lowest, number = step * width, lowest // step, number // step
    return ChangeBands(width, (lowest + np.arange(int(number.max()) + 1)) * width, number)
