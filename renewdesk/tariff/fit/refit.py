"""The refit: the tariff closest to the individual premiums that meets every limit."""

from dataclasses import replace
from typing import NamedTuple

from renewdesk.model.arrays import Floats
from renewdesk.tariff.fit.rounding import rounded_by_search
from renewdesk.tariff.fit.scoring import Score, TariffScorer
from renewdesk.tariff.fit.sqp import SMOOTHINGS, Ascent
from renewdesk.tariff.numerics.regression import Regression

_ROUGHLY = 1e-3  # A shift of the level that settles whether a tariff could be ahead of the refit.


class Fitted(NamedTuple):
    score: Score
    unrounded: Floats
    shadow_prices: Floats | None = None  # One a condition, where the fit itself yields them.


def closest_tariff(
    scorer: TariffScorer, regression: Regression, start: Floats, is_closest: bool = True
) -> Fitted:
    """At its best level, and never behind today's tariff at that one's best level.

    `start` is the regression's own optimum, or else coefficients known to meet the limits.
    """
    found = _closest(scorer, regression, start, is_closest)
    today = scorer.tariff.rules.within(scorer.tariff.current)
    rough = scorer.rebased(today, finest=_ROUGHLY)
    if (
        not found.score.shortfall
        and found.score.objective > rough.objective + 0.02 * scorer.objective_size
    ):
        return found
    uniform = scorer.rebased(today)
    if found.score.rank <= uniform.rank:
        return found
    if not uniform.shortfall:
        with_floor = replace(scorer, program=scorer.program.with_floor(uniform.objective))
        ahead = _closest(with_floor, regression, start, is_closest)
        if not ahead.score.shortfall:
            return Fitted(scorer.score(ahead.score.values), ahead.unrounded)
    return Fitted(uniform, uniform.values)


def refit_shadow_prices(scorer: TariffScorer, regression: Regression, refit: Fitted) -> Floats:
    smooth, values = scorer.unrounded(), refit.score.values
    if smooth is not scorer:  # Rounded coefficients leave every limit a little slack.
        values = smooth.rebased(refit.unrounded).values
    return Ascent(smooth, values).marginal_prices(regression.quadratic(values).curvature)


def _closest(
    scorer: TariffScorer, regression: Regression, start: Floats, is_closest: bool
) -> Fitted:
    smooth = scorer.unrounded()
    ascent, at_start = Ascent(smooth, start, regression), smooth.score(start)
    if at_start.shortfall or not is_closest:
        jumps = any(family.term.above is not None for family in scorer.program.families)
        # Only a jump at a threshold needs the broad smoothings to be felt from afar.
        ascent.climb(SMOOTHINGS if jumps else SMOOTHINGS[2:3])
        found = ascent.finished()
        ascent.values = (
            start if found.shortfall > at_start.shortfall else smooth.tariff.centred(found.values)
        )
    unrounded, rounded = ascent.values, rounded_by_search(scorer, ascent).values
    best = scorer.rebased(rounded)
    return Fitted(best if is_closest or not best.shortfall else scorer.score(start), unrounded)
