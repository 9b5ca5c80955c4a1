"""Customers' realised price sensitivity, as a multiple of what their curves assumed."""

import numpy as np
from scipy.special import expit

from renewdesk.estimate.renewal.result import Z_95
from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.renewal_curves import log_odds

_MAX_STEPS = 40
_CERTAIN = 30.0  # Log-odds. Offers this certain carry no information on the multiple.
_LARGEST_ERROR = 10.0  # A standard error above which the estimate is uninformative.
# The 95% margin, as a share of the multiple (or of 1, if that is more), that a plan can live with.
_WIDEST_MARGIN = 0.5


def is_well_measured(value: float, error: float) -> bool:
    """Whether its 95% interval lies above 0, and is narrow enough to plan with."""
    return Z_95 * error < min(value, _WIDEST_MARGIN * max(value, 1.0))


def realised_sensitivity(
    unchanged: Floats, offered: Floats, renewed: Floats
) -> tuple[float, float] | None:
    """The maximum likelihood stress factor, with a free intercept, and its standard error.

    `unchanged` and `offered` are the renewal probabilities at no change and at the premium offered.
    None if the offers cannot identify it.
    """
    base, odds = log_odds(unchanged), log_odds(offered)
    rows = (np.abs(base) < _CERTAIN) & (np.abs(odds) < _CERTAIN)
    base, move, renewed = base[rows], (odds - base)[rows], renewed[rows]
    if len(move) < 3 or np.ptp(move) < 1e-9 or np.ptp(renewed) == 0:
        return None
    design, found = (
        np.column_stack([np.ones(len(move)), move - move.mean()]),
        np.array([move.mean(), 1.0]),
    )
    for _ in range(_MAX_STEPS):
        fitted = expit(base + design @ found)
        information = design.T @ (design * (fitted * (1 - fitted))[:, None])
        if np.any(np.diag(information) < _LARGEST_ERROR**-2):
            return None
        step = np.linalg.lstsq(information, design.T @ (renewed - fitted))[0]
        found += step / max(np.abs(design @ step).max() / 2, 1)
        if np.abs(step).max() < 1e-9:
            return float(found[1]), float(np.linalg.pinv(information)[1, 1] ** 0.5)
    return None
