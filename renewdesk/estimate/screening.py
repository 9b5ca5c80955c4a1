"""Which unused columns would move a slope most, judged by one Newton step for each."""

import re
from collections.abc import Collection

import numpy as np
from scipy.special import expit

from renewdesk.estimate.design import Columns, Regressor
from renewdesk.estimate.newton import Likelihood, Maximum
from renewdesk.estimate.result import Suggestion
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.table import Column, Table

_MOST_LEVELS = 200
_MOST_SUGGESTIONS = 5
_ID_NAME = re.compile(r"(?i:(?:^|[\W_])(?:id|nr|no|key)\.?$)|[a-z]I[Dd]$")


def suggestions(
    history: Table,
    taken: Collection[str],
    likelihood: Likelihood,
    maximum: Maximum,
    used: Mask,
    slope: Floats,
) -> tuple[Suggestion, ...]:
    """`slope` turns the coefficients into the slope in question."""
    fitted = expit(maximum.odds)
    weights, residual = fitted * (1 - fitted), likelihood.renewed - fitted
    covariance = np.linalg.inv(maximum.information)
    now, lever = float(slope @ maximum.coefficients), covariance @ slope[used]
    variance, found = float(slope[used] @ lever), []
    for column in history.columns:
        extra = None if column.name in taken else _candidate(column)
        if extra is None:
            continue
        size = len(extra.terms)
        cross, own, score = np.zeros((len(used), size)), np.zeros((size, size)), np.zeros(size)
        for chunk in likelihood.chunks:
            likelihood.tick()
            part = extra.chunk(chunk.rows)
            cross += chunk.crossed(weights[chunk.rows], part)
            own += part.crossed(weights[chunk.rows], part)
            score += part.totals(residual[chunk.rows])
        cross = cross[used]
        strengths, directions = np.linalg.eigh(own - cross.T @ covariance @ cross)
        new = strengths > 1e-9 * own.max()
        inverse = directions[:, new] / strengths[new] @ directions[:, new].T
        effect, link = inverse @ score, lever @ cross
        restates_outcome = score @ effect > 0.5 * len(history)
        restates_change = link @ inverse @ link > 50 * variance
        move = -float(link @ effect)
        if not restates_outcome and not restates_change and move < -0.1 * np.sqrt(variance):
            found.append(Suggestion(column=column.name, slope=now + move))
    return tuple(sorted(found, key=lambda one: one.slope)[:_MOST_SUGGESTIONS])


def _candidate(column: Column) -> Columns | None:
    size = len(column.numbers)
    if column.faults or column.doubt:
        return None
    extra = Columns(size)
    if column.kind == "number":
        numbers = column.numbers
        if not np.all(np.abs(numbers) <= 1e15) or _ID_NAME.search(column.name):
            return None
        if np.all(numbers == np.rint(numbers)) and len(np.unique(numbers)) > 0.9 * size:
            return None
        extra.add_number(column.name, numbers)
        return extra
    codes = column.levels.codes
    present = np.flatnonzero(np.bincount(codes)).tolist()
    if not 1 < len(present) <= min(_MOST_LEVELS, size / 10):
        return None
    extra.add_levels({code: Regressor("level", column.name) for code in present[1:]}, codes)
    return extra
