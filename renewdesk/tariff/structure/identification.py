"""Identifiability: finds thin, empty and aliased coefficients."""

import numpy as np
from scipy.linalg import LinAlgError, cho_factor

from renewdesk.model.arrays import Floats, Mask
from renewdesk.scenario.sections.tariff import CROSS
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.rules import SMALLEST_MULTIPLIER, Rules

_FLAT = 1e-10  # An eigenvalue this small, in a matrix with a unit diagonal, is rounding noise.


def identification_warnings(
    form: TariffForm, rules: Rules, exposure: Floats, gram: Floats
) -> list[str]:
    empty = exposure == 0
    thin = (rules.credibility < 1) & ~empty & rules.free
    used = rules.free & ~empty
    idle = used & (np.diag(gram) <= 0)
    aliased = _aliased(form, exposure, gram, used & ~idle)
    found = (
        (empty, "These levels have no policies, so they cannot be estimated"),
        (thin, "These levels have few policies, so they are held near today's values"),
        (idle, "These coefficients affect no premium, so the data cannot identify them"),
        (
            aliased,
            "The data cannot identify these coefficients, because they are aliased (collinear); "
            "lock one of them or drop a factor",
        ),
    )
    return [f"{words}: {form.names(chosen)}." for chosen, words in found if chosen.any()]


def _normalisations(form: TariffForm, exposure: Floats) -> Floats:
    """Constraint rows that remove the aliasing that every tariff has, so it is not reported.

    A table's overall level is aliased with Base, and an interaction's margins with the factors' own
    tables.
    """
    rows = []
    alone = {block.columns[0] for block in form.blocks if len(block.columns) == 1}
    for block in form.blocks:
        groups = [np.zeros(block.size)] if block.codes is not None else []
        if len(block.columns) == 2:
            halves = [(level or "").partition(CROSS)[::2] for level in block.levels]
            sides = [side for side in (0, 1) if block.columns[side] in alone]
            groups += [np.array([half[side] for half in halves]) for side in sides]
        for group in groups:
            for member in np.unique(group):
                row = np.zeros(len(exposure))
                row[block.span] = exposure[block.span] * (group == member)
                rows.append(row)
    return np.array(rows).reshape(len(rows), len(exposure))


def _aliased(form: TariffForm, exposure: Floats, gram: Floats, used: Mask) -> Mask:
    aliased = np.zeros(len(used), dtype=bool)
    if not used.any():
        return aliased
    size = np.sqrt(np.diag(gram)[used])
    fixed = _normalisations(form, exposure)[:, used] / size
    fixed /= np.maximum(np.linalg.norm(fixed, axis=1, keepdims=True), 1e-300)
    matrix = gram[np.ix_(used, used)] / np.outer(size, size) + fixed.T @ fixed
    try:
        cho_factor(matrix - _FLAT * np.eye(len(size)), check_finite=False)
    except LinAlgError:
        eigenvalues, eigenvectors = np.linalg.eigh(matrix)
        null_space = np.full((len(used), int(np.sum(eigenvalues < 2 * _FLAT))), np.nan)
        null_space[used] = eigenvectors[:, : null_space.shape[1]] / size[:, None]
        for block in form.blocks:
            # A shift common to most of a table's levels is only the aliasing with Base.
            if used[block.span].sum() > 2:
                null_space[block.span] -= np.nanmedian(null_space[block.span], axis=0)
        aliased[used] = np.abs(null_space[used] * size[:, None]).max(axis=1, initial=0) > 1e-4
        aliased[form.bases] = False
    return aliased


def centred(
    form: TariffForm, rules: Rules, current: Floats, exposure: Floats, values: Floats
) -> Floats:
    """The same premiums, with each table's mean move transferred to Base where rules allow."""
    if not form.has_base:
        return values
    values, floor = values.copy(), np.maximum(rules.low, SMALLEST_MULTIPLIER)
    for block in form.blocks[1:]:
        places = np.arange(block.first, block.span.stop)
        places = places[(exposure[places] > 0) | rules.free[places]]
        mean = np.exp(
            np.average(np.log(values[places] / current[places]), weights=exposure[places])
        )
        least = max(np.max(values[places] / rules.high[places]), rules.low[0] / values[0])
        most = min(np.min(values[places] / floor[places]), rules.high[0] / values[0])
        passed = min(max(mean, least), most)
        values[places] /= passed
        values[0] *= passed
    return rules.within(values)
