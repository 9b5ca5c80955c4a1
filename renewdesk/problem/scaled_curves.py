"""Curves whose price sensitivity is multiplied by `renewal.sensitivity`."""

from dataclasses import replace

import numpy as np

from renewdesk.model.pricing.piecewise_curves import Polynomial, TableCurve
from renewdesk.model.pricing.renewal_curves import Curve, Logistic, from_log_odds, log_odds


def scaled_curve(curve: Curve, factor: float, size: int) -> Curve:
    """The probability at no change stays. A polynomial's slope there is scaled exactly."""
    if isinstance(curve, Logistic):
        return replace(curve, slope=curve.slope * factor)
    if isinstance(curve, Polynomial):
        terms = (curve.a, curve.b, curve.a_down, curve.b_down)
        return Polynomial(curve.base, *(term * factor for term in terms))
    assert isinstance(curve, TableCurve)
    points = curve.probabilities
    unchanged = curve.raw_probability(np.zeros(1 if points.ndim == 1 else size))
    odds = log_odds(unchanged)
    # Certainty has no log-odds to scale, so the differences in probability are scaled instead.
    certain = (unchanged % 1 == 0) | (points % 1 == 0)
    linear = np.clip(unchanged + factor * (points - unchanged), 0, 1)
    logistic = from_log_odds(odds + factor * (log_odds(points) - odds))
    return replace(curve, probabilities=np.where(certain, linear, logistic))
