"""The direct fit: optimises the objective over the coefficients, starting from the refit."""

from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress, stage
from renewdesk.tariff.fit.least_move import SAME, least_moved
from renewdesk.tariff.fit.refit import Fitted
from renewdesk.tariff.fit.rounding import rounded_by_search
from renewdesk.tariff.fit.scoring import TariffScorer
from renewdesk.tariff.fit.sqp import SqpSolver
from renewdesk.tariff.numerics.premium_bounds import PremiumBounds, log_premium
from renewdesk.tariff.tariff import Tariff

_FURTHEST = 2.0  # The largest factor from the refit's value; see `_kept_near`.


def optimise(scorer: TariffScorer, refit: Fitted, progress: Progress) -> Fitted:
    """Optimises and rounds the coefficients. The result is never worse than the refit."""
    tariff = scorer.tariff
    if not tariff.rules.free.any():
        return refit
    near = replace(scorer, tariff=_kept_near(tariff, scorer, refit.score.values))
    if scorer.bounds is None and not tariff.form.multiplicative:
        # A formula's coefficients have no common scale, so its premiums are bounded instead.
        level = log_premium(tariff.premium(refit.score.values))
        reach = np.log(_FURTHEST)
        near = replace(near, bounds=PremiumBounds(level - reach, level + reach))
    smooth = near.unrounded()
    sqp = SqpSolver(smooth, smooth.tariff.rules.within(refit.unrounded))
    sqp.solve(progress=stage(progress, 0.0, 0.7))
    found = sqp.restore_feasibility()
    if not found.violation and scorer.bounds is None:
        found = smooth.rebased(found.values, 0.01)
    found = least_moved(smooth, found)
    sqp.values = smooth.tariff.centred(found.values)
    progress(0.8, "")
    shadow_prices = sqp.unscaled(sqp.shadow_prices)
    best = rounded_by_search(near, sqp)
    to_beat = refit.score._replace(objective=refit.score.objective + SAME * scorer.objective_size)
    return Fitted(best if best.rank < to_beat.rank else refit.score, sqp.values, shadow_prices)


def _kept_near(tariff: Tariff, scorer: TariffScorer, values: Floats) -> Tariff:
    """The tariff with its coefficients bounded near the refit's `values`.

    A thin level may move only by its credibility times the width of the caps. No multiplier may
    more than halve or double: once premiums are capped, a multiplier of 20 costs nothing and gains
    slightly, but could not be used in practice.
    """
    allowed, credibility = scorer.program.allowed, tariff.rules.credibility
    span = min(float(np.mean(np.log(allowed.upper / allowed.lower))), 0.5)
    radius = np.where(credibility < 1, credibility * span * np.abs(values), np.inf)
    for chain in tariff.rules.chains:
        radius[chain] = np.where(credibility[chain] > 0, radius[chain], np.inf)
    low, high = values - radius, values + radius
    levels = tariff.form.in_logs(len(values))
    levels[0] &= not tariff.form.has_base
    low[levels] = np.maximum(low[levels], values[levels] / _FURTHEST)
    high[levels] = np.minimum(high[levels], values[levels] * _FURTHEST)
    return replace(tariff, rules=tariff.rules.narrowed(low, high))
