"""The multipliers that the costs indicate: a Poisson fit of projected cost on the factors."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from renewdesk.model.arrays import Floats, Ints
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Block, Tick

_MAX_STEPS, _BALANCED = 50, 1e-10


def indicated_multipliers(
    form: TariffForm, current: Floats, count: Floats, cost: Floats, references: Ints, tick: Tick
) -> Floats:
    """NaN for Base, for a level without policies, and for every coefficient of a formula.

    A table's mean over the policies is today's, or else its reference level is 1.
    """
    indicated = np.full(len(current), np.nan)
    tables = [block for block in form.blocks if block.codes is not None]
    if not form.has_base or not tables or not cost.any():
        return indicated
    values = _marginal_totals(tables, len(current), count, count * cost, tick)
    for block in tables:
        span, policies = block.span, block.totals(count)
        scale = policies @ current[span] / (policies @ values[span])
        for place in references.tolist():
            if block is form.block_at(place) and values[place] > 0:
                scale = 1 / values[place]
        indicated[span] = np.where(policies > 0, scale * values[span], np.nan)
    return indicated


def _marginal_totals(
    tables: list[Block], size: int, count: Floats, amounts: Floats, tick: Tick
) -> Floats:
    """Multipliers whose product gives each level its own total, as a Poisson fit does.

    One sweep over the tables starts Newton's method, which is solved by conjugate gradients: these
    need no dense matrix, and leave alone whatever the data cannot tell apart.
    """

    def totals(weights: Floats) -> Floats:
        found = np.zeros(size)
        for block in tables:
            found[block.span] = block.totals(weights)
        return found

    def summed(logs: Floats) -> Floats:
        return np.asarray(sum(block.pick(logs) for block in tables))

    wanted, values, fitted = totals(amounts), np.zeros(size), count.astype(float)
    for block in sorted(tables, key=lambda block: len(block.columns)):
        values[block.span] = wanted[block.span] / np.maximum(block.totals(fitted), 1e-300)
        fitted = fitted * block.pick(values)
    inverse = np.divide(1, wanted, out=np.zeros(size), where=wanted > 0)
    preconditioner = LinearOperator((size, size), lambda vector: vector * inverse, dtype=float)

    def curvature(step: Floats) -> Floats:
        tick()
        # The ridge keeps rounding errors from growing along the aliased directions.
        return totals(fitted * summed(step)) + 1e-9 * wanted * step

    for _ in range(_MAX_STEPS):
        score = wanted - totals(fitted)
        if np.max(np.abs(score) * inverse) < _BALANCED:
            break
        hessian = LinearOperator((size, size), curvature, dtype=float)
        step = cg(hessian, score, rtol=1e-3, maxiter=200, M=preconditioner)[0]
        moves = summed(step)
        length = 1 / max(float(np.max(np.abs(moves))), 1.0)
        values, fitted = values * np.exp(length * step), fitted * np.exp(length * moves)
    return values
