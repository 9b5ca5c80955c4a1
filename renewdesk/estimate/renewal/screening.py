"""Which unused columns would move a slope most, screened by one Newton step for each."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import expit

from renewdesk.data.factors import is_linear
from renewdesk.estimate.glm.design import Columns, Regressor
from renewdesk.estimate.glm.newton import Likelihood, MaximumLikelihood
from renewdesk.estimate.renewal.result import Suggestion
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.tables.table import Column, Table

_MAX_LEVELS = 200
_MAX_SUGGESTIONS = 5
_ID_NAME = re.compile(r"(?i:(?:^|[\W_])(?:id|nr|no|key)\.?$)|[a-z]I[Dd]$")


def suggestions(
    history: Table,
    taken: Collection[str],
    likelihood: Likelihood,
    maximum: MaximumLikelihood,
    used: Mask,
    slope: Floats,
) -> tuple[Suggestion, ...]:
    """The unused columns that lower the slope most. `slope` is its contrast vector."""
    fitted, counts = expit(maximum.predictor), likelihood.counts
    weights, residual = counts * fitted * (1 - fitted), counts * (likelihood.response - fitted)
    covariance = np.linalg.inv(maximum.information)
    now, lever = float(slope @ maximum.coefficients), covariance @ slope[used]
    variance, found = float(slope[used] @ lever), []
    for column in history.columns:
        extra = None if column.name in taken else _candidate(column, counts)
        if extra is None:
            continue
        size = len(extra.terms)
        cross, gram, score = np.zeros((len(used), size)), np.zeros((size, size)), np.zeros(size)
        for chunk in likelihood.chunks:
            likelihood.tick()
            part = extra.chunk(chunk.rows)
            cross += chunk.crossed(weights[chunk.rows], part)
            gram += part.crossed(weights[chunk.rows], part)
            score += part.totals(residual[chunk.rows])
        cross = cross[used]
        eigenvalues, eigenvectors = np.linalg.eigh(gram - cross.T @ covariance @ cross)
        new = eigenvalues > 1e-9 * gram.max()
        inverse = eigenvectors[:, new] / eigenvalues[new] @ eigenvectors[:, new].T
        effect, link = inverse @ score, lever @ cross
        restates_outcome = score @ effect > 0.5 * counts.sum()
        restates_change = link @ inverse @ link > 50 * variance
        move = -float(link @ effect)
        if not restates_outcome and not restates_change and move < -0.1 * np.sqrt(variance):
            found.append((move, column.name, extra))
    # One step ranks the columns well, but the slope shown needs a full fit: it can be off by half.
    best = sorted(found, key=lambda candidate: candidate[0])[:_MAX_SUGGESTIONS]
    refits = [
        (_slope_with(extra, likelihood, maximum, used, slope), name) for _, name, extra in best
    ]
    return tuple(Suggestion(column=name, slope=new) for new, name in sorted(refits) if new < now)


def _slope_with(
    extra: Columns, likelihood: Likelihood, maximum: MaximumLikelihood, used: Mask, slope: Floats
) -> float:
    """The slope after a full fit with one more control; ∞ if that does not converge."""
    chunks = []
    for chunk in likelihood.chunks:
        likelihood.tick()
        chunks.append(chunk.beside(extra.chunk(chunk.rows)))
    numbers = likelihood.chunks[0].dense.shape[1]
    at = [numbers if term.kind == "number" else len(used) for term in extra.terms]
    start, every = np.insert(maximum.coefficients, at, 0.0), np.insert(used, at, True)
    weak_prior = np.where(np.insert(slope, at, 0.0) == 0, 0.01, 0.0)
    wider = replace(likelihood, chunks=chunks).maximise(start, every, weak_prior, tolerance=1e-3)
    return np.inf if wider.moving.any() else float(np.insert(slope, at, 0.0) @ wider.coefficients)


def _candidate(column: Column, counts: Floats) -> Columns | None:
    size = float(counts.sum())
    if column.faults or column.doubt:
        return None
    extra = Columns(counts)
    if is_linear(column):
        numbers = column.numbers
        if not np.all(np.abs(numbers) <= 1e15) or _ID_NAME.search(column.name):
            return None
        if np.all(numbers == np.rint(numbers)) and len(np.unique(numbers)) > 0.9 * size:
            return None
        extra.add_number(column.name, numbers)
        return extra
    codes = column.levels.codes
    present = np.flatnonzero(np.bincount(codes)).tolist()
    if not 1 < len(present) <= min(_MAX_LEVELS, size / 10):
        return None
    extra.add_levels({code: Regressor("level", column.name) for code in present[1:]}, codes)
    return extra
