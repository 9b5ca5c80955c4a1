"""Estimates the logistic renewal model from past offers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from renewdesk.estimate.glm.design import Regressor
from renewdesk.estimate.glm.families import Logit
from renewdesk.estimate.glm.newton import Likelihood, MaximumLikelihood, independent
from renewdesk.estimate.glm.weighted import mean
from renewdesk.estimate.history.offers import SECTION, read_offers
from renewdesk.estimate.renewal import guards
from renewdesk.estimate.renewal.by_factor import level_outcomes
from renewdesk.estimate.renewal.controls import build_columns
from renewdesk.estimate.renewal.credibility import Credibility, credibility
from renewdesk.estimate.renewal.diagnostics import by_change, calibration
from renewdesk.estimate.renewal.estimates import Estimates, no_variation
from renewdesk.estimate.renewal.fitted_curves import curves_for, expected_slope_error
from renewdesk.estimate.renewal.guards import listed, range_warning
from renewdesk.estimate.renewal.result import RenewalFit, Slope
from renewdesk.estimate.renewal.screening import suggestions
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.errors import setting_error
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import Table
from renewdesk.scenario.sections.renewal import EstimateSettings

__all__ = ["RenewalFit", "curves_for", "expected_slope_error", "fit_renewal", "range_warning"]

_FACTORS = f"{SECTION}.factors"
# A normal prior with standard deviation 2.5 allows large but finite effects.
_PRIOR_PRECISION = 1 / 2.5**2
_NEARLY_COLLINEAR = 1_000  # The factor by which other columns inflate a coefficient's variance.
_SIGNIFICANCE = 0.05  # The conventional level, for the test that the segments' slopes differ.


def fit_renewal(
    history: Table, settings: EstimateSettings, progress: Progress = silent
) -> RenewalFit:
    """`history` holds its bands as columns. Its unused columns are screened as controls."""
    done, doing = 0.0, "Reading the offers"

    def tick() -> None:
        progress(done, doing)

    tick()
    notes: list[str] = []
    offers = read_offers(history, settings, notes)
    history, renewed, change, counts = offers
    controls = build_columns(offers, settings, notes, tick)
    terms = controls.columns.terms
    likelihood = Likelihood(controls.columns.chunks(tick), Logit(), renewed, counts, tick)
    done, doing = 0.2, "Fitting the renewal model"
    used, left = _usable(terms, likelihood.gram(counts), notes)
    maximum, prior_precision = _maximum(likelihood, terms, used, notes)
    estimates = Estimates.of(terms, used, maximum)
    done, doing = 0.7, "Testing the fit on held-out offers"
    held_out = calibration(likelihood, maximum, used, prior_precision, settings.seed)
    slopes = estimates.slopes(controls, offers)
    if len(slopes) > 1:
        credible = credibility(*np.array([(slope.value, slope.se) for slope in slopes]).T)
        if settings.shrink:
            maximum = _shrunk(likelihood, terms, used, prior_precision, maximum, credible)
            estimates = Estimates.of(terms, used, maximum)
            slopes = _with_raw(estimates.slopes(controls, offers), slopes, credible)
            truncated = (
                slope for slope, held in zip(slopes, credible.truncated, strict=True) if held
            )
            notes += map(guards.held_below_zero, truncated)
        elif credible.p_value > _SIGNIFICANCE:
            notes.append(guards.noisy_slopes(controls.slope_by or ""))
    notes += estimates.slope_warnings(slopes, controls, offers, left)
    sizes = np.bincount(controls.segment, counts)
    whole = estimates.slope(None, estimates.mix(sizes), change, counts)
    market, by_offer = None, np.array([slope.value for slope in slopes])[controls.segment]
    if settings.market is not None:
        ratio = history.numbers(settings.old_premium) / history.numbers(settings.market)
        market = estimates.market(mean(ratio, counts))
        by_offer += market.value * ratio
        notes += guards.market_warnings(market)
    extreme = round(counts[(change > 1) | (change < -0.5)].sum())
    notes += guards.history_warnings(
        whole.offers, round(float(counts @ renewed)), int(used.sum()), extreme, held_out
    )
    intercept, intercept_se = estimates.intercept()
    fit = RenewalFit(
        slope=whole,
        slopes=slopes,
        slope_by=controls.slope_by,
        intercept=intercept,
        intercept_se=intercept_se,
        effects=estimates.effects(controls),
        log_likelihood=maximum.log_likelihood,
        observations=whole.offers,
        renewal_rate=mean(renewed, counts),
        lowest_change=whole.lowest_change,
        highest_change=whole.highest_change,
        by_change=by_change(offers, maximum.predictor, by_offer),
        calibration=held_out,
        suggestions=(),
        warnings=tuple(dict.fromkeys(filter(None, notes))),
        market=market,
        by_factor=tuple(
            level_outcomes(offers, _roles(history, settings), expit(maximum.predictor), tick)
        ),
        covariance_root=estimates.covariance_root(controls),
        count=settings.count,
    )
    if (noise := fit.unidentified) is not None:
        key = "offered_premium" if noise.segment is None else "slope_by"
        raise setting_error(f"{SECTION}.{key}", *guards.unidentified(noise))
    if fit.wrong_sign:
        done, doing = 0.85, "Looking for a missing control"
        wrong = estimates.mix(sizes * np.array([slope in fit.wrong_slopes for slope in slopes]))
        found = suggestions(history, _taken(history, settings), likelihood, maximum, used, wrong)
        fit = fit.model_copy(update={"suggestions": found})
        fit = fit.model_copy(update={"warnings": (" ".join(guards.wrong_sign(fit)), *fit.warnings)})
    progress(1.0, doing)
    return fit


def _roles(history: Table, settings: EstimateSettings) -> set[str]:
    names = (settings.lapsed, settings.renewed, settings.old_premium, settings.offered_premium)
    named = (name for name in (*names, settings.market, settings.count) if isinstance(name, str))
    return {history.column(name).name for name in named}


def _taken(history: Table, settings: EstimateSettings) -> set[str]:
    controls = (name for name in (*settings.factors, settings.slope_by) if name is not None)
    return _roles(history, settings) | {history.column(name).name for name in controls}


def _shrunk(
    likelihood: Likelihood,
    terms: list[Regressor],
    used: Mask,
    prior_precision: Floats,
    raw: MaximumLikelihood,
    credible: Credibility,
) -> MaximumLikelihood:
    """The other coefficients fitted again around the shrunk slopes, which come last."""
    count, scale, start = len(credible.slopes), terms[-1].scale, raw.coefficients.copy()
    start[-count:] = credible.slopes * scale
    maximum = likelihood.maximise(
        start, used & (np.arange(len(used)) < len(used) - count), prior_precision
    )
    fitted = expit(maximum.predictor)
    information = likelihood.gram(likelihood.counts * fitted * (1 - fitted)) + np.diag(
        prior_precision
    )
    # Credibility is a prior on the slopes' deviations from their mean, and adds information.
    between = max(credible.between * scale**2, 1e-6 / information[-1, -1])
    information[-count:, -count:] += (np.eye(count) - 1 / count) / between
    return replace(maximum, information=information[np.ix_(used, used)])


def _with_raw(
    shrunk: Sequence[Slope], raw: Sequence[Slope], credible: Credibility
) -> tuple[Slope, ...]:
    return tuple(
        slope.model_copy(update={"raw": own.value, "raw_se": own.se, "weight": weight})
        for slope, own, weight in zip(shrunk, raw, credible.weights.tolist(), strict=True)
    )


def _usable(terms: list[Regressor], gram: Floats, notes: list[str]) -> tuple[Mask, Floats]:
    """The non-aliased columns, and each one's residual sum of squares on the others."""
    used = independent(gram)
    aliased = [term for term, is_used in zip(terms, used, strict=True) if not is_used]
    for term in aliased:
        if term.kind == "slope":
            raise no_variation(term.level)
        if term.kind == "market":
            message = f"The gap to '{term.factor}' never varies, or follows from the controls."
            raise setting_error(f"{SECTION}.market", message, "Choose another column, or none.")
    if aliased:
        notes.append(
            f"Constant or collinear with other controls, and so left out: {listed(aliased)}."
        )
    left = np.zeros(len(terms))
    left[used] = 1 / np.diag(np.linalg.inv(gram[np.ix_(used, used)]))
    inflated = np.flatnonzero(used & (np.diag(gram) > _NEARLY_COLLINEAR * left))
    near = [terms[at] for at in inflated if terms[at].kind in ("number", "level")]
    if near:
        notes.append(f"These are nearly collinear, so their effects are imprecise: {listed(near)}.")
    return used, left


def _maximum(
    likelihood: Likelihood, terms: list[Regressor], used: Mask, notes: list[str]
) -> tuple[MaximumLikelihood, Floats]:
    """The fit, with a prior on only those controls whose coefficients would diverge."""
    start = np.zeros(len(terms))
    start[0] = logit(mean(likelihood.response, likelihood.counts))
    separated = np.array([term.one_sided for term in terms]) & used
    control = np.array([term.kind in ("number", "level") for term in terms])
    maximum = likelihood.maximise(start, used, _PRIOR_PRECISION * separated)
    if (
        maximum.moving.any()
        and mean(1.0 * (np.abs(maximum.predictor) > 15), likelihood.counts) < 0.5
    ):
        separated |= maximum.moving & control
        maximum = likelihood.maximise(start, used, _PRIOR_PRECISION * separated)
    if maximum.moving.any():
        moving = [terms[at] for at in np.flatnonzero(maximum.moving) if at]
        moving.sort(key=lambda term: -abs(maximum.coefficients[terms.index(term)]))
        raise setting_error(
            _FACTORS,
            f"The fit did not converge. {listed(moving, 3)} can distinguish renewals from lapses "
            "perfectly (separation), so the coefficients diverge.",
            "Remove columns that are known only after the outcome, or use a longer history.",
        )
    if separated.any():
        notes.append(
            "For these, all customers renewed or all left (separation), so their effects are held "
            f"to a finite size: {listed([terms[at] for at in np.flatnonzero(separated)])}."
        )
    return maximum, _PRIOR_PRECISION * separated
