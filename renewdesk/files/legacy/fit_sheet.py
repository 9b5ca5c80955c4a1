"""Reads a renewal fit from the Fit sheet of a workbook of version 0, which has no Record sheet."""

from itertools import takewhile

import numpy as np

from renewdesk.estimate.renewal.result import Effect, RenewalFit, Slope
from renewdesk.model.errors import Fault, InputError
from renewdesk.scenario.sections.renewal import EstimateSettings

_FROM_THE_SHEET = (
    "The curves are read from the workbook's Fit sheet. The checks that were made when they were "
    "estimated are on its Settings sheet."
)


def _table(lines: list[list[str]], second: str, figures: int) -> list[list[str]]:
    """The rows under the header that has this second cell, while that column holds figures."""
    start = next(at for at, line in enumerate(lines) if line[1] == second)
    return list(takewhile(lambda line: bool(line[figures]), lines[start + 1 :]))


def fit_from_sheet(lines: list[list[str]], settings: EstimateSettings) -> RenewalFit:
    """Rebuilds the fit from the sheet's cells, which have every coefficient in full."""
    try:
        if settings.market is not None:
            raise LookupError("Only the record has the market's slope in full.")
        slopes = tuple(
            Slope(
                segment=line[0] if settings.slope_by else None,
                value=float(line[1]),
                se=float(line[4]),
                offers=int(line[5]),
            )
            for line in _table(lines, "Slope", 1)
        )
        intercept, *effects = (
            Effect(factor=f, level=level or None, value=float(value), se=float(se) if se else None)
            for f, level, value, se, *_ in _table(lines, "Level", 2)
        )
        groups = np.array([line[1:3] for line in _table(lines, "Offers", 1)], dtype=float)
        offers, shares = sum(s.offers for s in slopes), np.array([s.offers for s in slopes])
        mean = Slope(
            segment=None,
            value=float(np.average([slope.value for slope in slopes], weights=shares)),
            se=float(np.linalg.norm([slope.se for slope in slopes] * shares) / offers),
            offers=offers,
        )
        return RenewalFit(
            slope=mean,
            slopes=slopes,
            slope_by=settings.slope_by,
            intercept=intercept.value,
            intercept_se=intercept.se or 0.0,
            effects=tuple(effects),
            log_likelihood=None,
            observations=offers,
            renewal_rate=float(np.average(groups[:, 1], weights=groups[:, 0])),
            by_change=(),
            calibration=(),
            suggestions=(),
            warnings=(_FROM_THE_SHEET,),
        )
    except (StopIteration, LookupError, ValueError, ZeroDivisionError):
        message = "The estimated curves cannot be read from this sheet."
        raise InputError(Fault(message, "Open the workbook as it was exported.", "Fit")) from None
