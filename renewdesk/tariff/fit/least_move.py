"""Among tariffs that give the same premiums, finds the one nearest to today's.

A capped policy's premium does not depend on its coefficients, so a fit may leave them anywhere.
"""

import numpy as np
from scipy.linalg import LinAlgError

from renewdesk.model.arrays import Floats, Ints
from renewdesk.tariff.fit.scoring import Score, TariffScorer
from renewdesk.tariff.numerics.constraint_rows import Rows
from renewdesk.tariff.numerics.premium_bounds import PremiumBounds, log_premium
from renewdesk.tariff.numerics.quadratic import Constraints, Targets, best_step

_FLAT = 1e-9  # A direction that moves uncapped premiums this little, in squares, moves none.
_HOLD = 1e8  # How much dearer it is to move an uncapped premium than a coefficient.
_ROUNDS = 30  # Of adding policies that would leave their cap.
SAME = 1e-7  # Of the objective's swing: about what rounding to cents makes it vary by.


def least_moved(scorer: TariffScorer, found: Score) -> Score:
    tariff, allowed = scorer.tariff, scorer.program.allowed
    form, rules, free = tariff.form, tariff.rules, tariff.rules.free
    level, lower, upper = map(
        log_premium, (tariff.premium(found.values), allowed.lower, allowed.upper)
    )
    movable, raised, cut = lower < upper, level < lower, level > upper
    if found.shortfall or not np.any(movable & (raised | cut)):
        return found
    jacobian, share = form.log_jacobian(found.values), tariff.count / tariff.count.sum()
    among, inside = np.ix_(free, free), movable & ~raised & ~cut
    held = jacobian.gram(share * inside, scorer.tick)[among]
    whole = jacobian.gram(share, scorer.tick)[among]
    weight = np.where(np.diag(whole) > 0, np.diag(whole), 1.0)
    if _flat_directions(held, weight) <= _flat_directions(whole, weight):
        return found  # Capping hides nothing.
    low, high = np.where(movable & cut, upper, -np.inf), np.where(movable & raised, lower, np.inf)
    if scorer.bounds is not None:
        low, high = np.maximum(low, scorer.bounds.low), np.minimum(high, scorer.bounds.high)
    bounds, position = PremiumBounds(low, high), form.position(found.values)
    curvature = np.diag(weight) + _HOLD * held
    gradient = weight * (position - form.position(tariff.current))[free]
    constraints, slack = Constraints.around(form, rules, found.values), bounds.slack(level)
    sides: Ints = np.zeros(0, dtype=np.intp)
    step, no_rows = np.zeros(len(free)), np.zeros((0, len(weight)))
    for _ in range(_ROUNDS):
        targets = Targets(Rows.of(no_rows, *bounds.rows(jacobian, sides, free)), -slack[sides], 1e3)
        try:
            step[free] = best_step(curvature, gradient, constraints, scorer.tick, targets)[0]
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
    if moved.shortfall:
        moved = scorer.rebased(values, 1e-5)
    return moved if not moved.shortfall and moved.objective >= floor else found


def _flat_directions(gram: Floats, weight: Floats) -> int:
    return int(np.sum(np.linalg.eigvalsh(gram / np.sqrt(np.outer(weight, weight))) < _FLAT))
