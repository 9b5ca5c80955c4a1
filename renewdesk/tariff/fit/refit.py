"""The refit: the tariff closest to the individual premiums that meets every limit."""

from dataclasses import replace
from typing import NamedTuple

from renewdesk.model.arrays import Floats
from renewdesk.tariff.fit.rounding import rounded_by_search
from renewdesk.tariff.fit.scoring import Score, TariffScorer
from renewdesk.tariff.fit.sqp import SMOOTHINGS, SqpSolver
from renewdesk.tariff.numerics.regression import Regression

# A tolerance on the overall level that suffices to compare a tariff with the refit.
_ROUGHLY = 1e-3


class Fitted(NamedTuple):
    score: Score
    unrounded: Floats
    shadow_prices: Floats | None = None  # One per constraint, where the fit itself yields them.


def closest_tariff(
    scorer: TariffScorer, regression: Regression, start: Floats, is_closest: bool = True
) -> Fitted:
    """The refit at its best overall level; never worse than today's tariff at its best.

    `start` is the regression's unconstrained optimum or, if not `is_closest`, coefficients known to
    meet the limits.
    """
    found = _closest(scorer, regression, start, is_closest)
    today = scorer.tariff.rules.within(scorer.tariff.current)
    rough = scorer.rebased(today, finest=_ROUGHLY)
    if (
        not found.score.violation
        and found.score.objective > rough.objective + 0.02 * scorer.objective_size
    ):
        return found
    uniform = scorer.rebased(today)
    if found.score.rank <= uniform.rank:
        return found
    if not uniform.violation:
        with_floor = replace(scorer, program=scorer.program.with_floor(uniform.objective))
        ahead = _closest(with_floor, regression, start, is_closest)
        if not ahead.score.violation:
            return Fitted(scorer.score(ahead.score.values), ahead.unrounded)
    return Fitted(uniform, uniform.values)


def refit_shadow_prices(scorer: TariffScorer, regression: Regression, refit: Fitted) -> Floats:
    smooth, values = scorer.unrounded(), refit.score.values
    if smooth is not scorer:  # Rounded coefficients leave every limit a little slack.
        values = smooth.rebased(refit.unrounded).values
    return SqpSolver(smooth, values).estimate_shadow_prices(regression.quadratic(values).curvature)


def _closest(
    scorer: TariffScorer, regression: Regression, start: Floats, is_closest: bool
) -> Fitted:
    smooth = scorer.unrounded()
    sqp, at_start = SqpSolver(smooth, start, regression), smooth.score(start)
    if at_start.violation or not is_closest:
        jumps = any(family.term.above is not None for family in scorer.program.families)
        # Only a jump at a threshold needs wide smoothing, to have a gradient far from it.
        sqp.solve(SMOOTHINGS if jumps else SMOOTHINGS[2:3])
        found = sqp.restore_feasibility()
        sqp.values = (
            start if found.violation > at_start.violation else smooth.tariff.centred(found.values)
        )
    unrounded, rounded = sqp.values, rounded_by_search(scorer, sqp).values
    best = scorer.rebased(rounded)
    return Fitted(best if is_closest or not best.violation else scorer.score(start), unrounded)
