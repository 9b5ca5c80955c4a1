"""Among tariffs that give the same premiums, finds the one nearest to today's.

A capped policy's premium does not depend on its coefficients, so a fit may leave them anywhere.
"""

import numpy as np
from scipy.linalg import LinAlgError

from renewdesk.model.arrays import Floats, Ints
from renewdesk.tariff.fit.scoring import Score, TariffScorer
from renewdesk.tariff.numerics.constraint_rows import Rows
from renewdesk.tariff.numerics.premium_bounds import PremiumBounds, log_premium
from renewdesk.tariff.numerics.quadratic import Constraints, ElasticConstraints, solve_qp_step

_FLAT = 1e-9  # Eigenvalues of the scaled Gram matrix below this count as zero.
# The penalty on moving an uncapped premium, relative to moving a coefficient.
_PREMIUM_PENALTY = 1e8
_ROUNDS = 30  # Of constraint generation, which adds the policies that would leave their cap.
SAME = 1e-7  # Relative to the objective's range: about the noise from rounding to cents.


def least_moved(scorer: TariffScorer, found: Score) -> Score:
    """The equivalent coefficients nearest to today's; `found` itself if that fails."""
    tariff, allowed = scorer.tariff, scorer.program.allowed
    form, rules, free = tariff.form, tariff.rules, tariff.rules.free
    level, lower, upper = map(
        log_premium, (tariff.premium(found.values), allowed.lower, allowed.upper)
    )
    movable, raised, cut = lower < upper, level < lower, level > upper
    if found.violation or not np.any(movable & (raised | cut)):
        return found
    jacobian, share = form.log_jacobian(found.values), tariff.count / tariff.count.sum()
    among, inside = np.ix_(free, free), movable & ~raised & ~cut
    held = jacobian.gram(share * inside, scorer.tick)[among]
    whole = jacobian.gram(share, scorer.tick)[among]
    weight = np.where(np.diag(whole) > 0, np.diag(whole), 1.0)
    if _nullity(held, weight) <= _nullity(whole, weight):
        return found  # Capping leaves no further direction unidentified.
    low, high = np.where(movable & cut, upper, -np.inf), np.where(movable & raised, lower, np.inf)
    if scorer.bounds is not None:
        low, high = np.maximum(low, scorer.bounds.low), np.minimum(high, scorer.bounds.high)
    bounds, position = PremiumBounds(low, high), form.position(found.values)
    curvature = np.diag(weight) + _PREMIUM_PENALTY * held
    gradient = weight * (position - form.position(tariff.current))[free]
    constraints, slack = Constraints.around(form, rules, found.values), bounds.slack(level)
    sides: Ints = np.zeros(0, dtype=np.intp)
    step, no_rows = np.zeros(len(free)), np.zeros((0, len(weight)))
    for _ in range(_ROUNDS):
        elastic = ElasticConstraints(
            Rows.of(no_rows, *bounds.rows(jacobian, sides, free)), -slack[sides], 1e3
        )
        try:
            step[free] = solve_qp_step(curvature, gradient, constraints, scorer.tick, elastic)[0]
        except LinAlgError:
            return found
        more = np.setdiff1d(
            bounds.tightest(jacobian, bounds.slack(level + jacobian.times(step)), -1e-8), sides
        )
        if not more.size:
            break
        sides = np.union1d(sides, more)
    values = rules.within(form.values(position + step))
    floor = found.objective - SAME * scorer.objective_size
    moved = scorer.score(values)
    if moved.violation:
        moved = scorer.rebased(values, 1e-5)
    return moved if not moved.violation and moved.objective >= floor else found


def _nullity(gram: Floats, weight: Floats) -> int:
    return int(np.sum(np.linalg.eigvalsh(gram / np.sqrt(np.outer(weight, weight))) < _FLAT))
