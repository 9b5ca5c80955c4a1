"""Estimates the logistic renewal model from past offers."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from renewdesk.estimate import guards
from renewdesk.estimate.curves import curves_for, expected_slope_error
from renewdesk.estimate.design import Controls, Regressor, build_columns
from renewdesk.estimate.diagnostics import calibration, grouped
from renewdesk.estimate.guards import listed, range_warning
from renewdesk.estimate.newton import Likelihood, Maximum, independent
from renewdesk.estimate.offers import SECTION, read_offers
from renewdesk.estimate.result import Effect, RenewalFit, Slope
from renewdesk.estimate.screening import suggestions
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.errors import setting_error
from renewdesk.model.progress import Progress, silent
from renewdesk.model.table import Table
from renewdesk.scenario.renewal import EstimateSettings

__all__ = ["RenewalFit", "curves_for", "expected_slope_error", "fit_renewal", "range_warning"]

_FACTORS = f"{SECTION}.factors"
_FIRMNESS = 1 / 2.5**2  # A prior that allows large effects, but not endless ones.
_NEARLY_COLLINEAR = 1_000  # The factor by which other columns inflate a coefficient's variance.
_TAIL = 0.005


def fit_renewal(
    history: Table, settings: EstimateSettings, progress: Progress = silent
) -> RenewalFit:
    """`history` holds its bands as columns. Its unused columns are screened as controls."""
    done, doing = 0.0, "Reading the offers"

    def tick() -> None:
        progress(done, doing)

    tick()
    notes: list[str] = []
    renewed, change = read_offers(history, settings)
    controls = build_columns(history, settings, renewed, change, notes, tick)
    terms, chunks = controls.columns.terms, []
    for rows in controls.columns.slices():
        tick()
        chunks.append(controls.columns.chunk(rows))
    likelihood = Likelihood(chunks, renewed, tick)
    done, doing = 0.2, "Fitting the renewal model"
    used, left = _usable(terms, likelihood.gram(np.ones(len(renewed))), notes)
    maximum, firmness = _maximum(likelihood, terms, used, notes)
    estimates = _Estimates.of(terms, used, maximum)
    done, doing = 0.7, "Testing the fit on held-out offers"
    held_out = calibration(likelihood, maximum, used, firmness, settings.seed)
    slopes = estimates.slopes(controls, change, left, notes)
    offers = np.bincount(controls.segment)
    whole = estimates.slope(None, estimates.mix(offers), change)
    extreme = int(np.count_nonzero((change > 1) | (change < -0.5)))
    notes += guards.history_warnings(
        len(renewed), int(renewed.sum()), int(used.sum()), extreme, held_out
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
        observations=len(renewed),
        renewal_rate=float(renewed.mean()),
        lowest_change=whole.lowest_change,
        highest_change=whole.highest_change,
        by_change=grouped(change, renewed, expit(maximum.odds)),
        calibration=held_out,
        suggestions=(),
        warnings=tuple(dict.fromkeys(filter(None, notes))),
    )
    if fit.wrong_sign:
        done, doing = 0.85, "Looking for a missing control"
        wrong = estimates.mix(offers * np.array([slope.value >= 0 for slope in slopes]))
        found = suggestions(history, _taken(history, settings), likelihood, maximum, used, wrong)
        fit = fit.model_copy(update={"suggestions": found})
        fit = fit.model_copy(update={"warnings": (" ".join(guards.wrong_sign(fit)), *fit.warnings)})
    progress(1.0, doing)
    return fit


def _taken(history: Table, settings: EstimateSettings) -> set[str]:
    roles = (settings.lapsed, settings.renewed, settings.old_premium, settings.offered_premium)
    names = (*roles, *settings.factors, settings.slope_by)
    return {history.column(name).name for name in names if name is not None}


def _usable(terms: list[Regressor], gram: Floats, notes: list[str]) -> tuple[Mask, Floats]:
    """The columns that add something, and each one's sum of squares that no other explains."""
    used = independent(gram)
    aliased = [term for term, is_used in zip(terms, used, strict=True) if not is_used]
    for term in aliased:
        if term.kind == "slope":
            raise _no_variation(term.level)
    if aliased:
        notes.append(
            f"Constant or collinear with other controls, and so left out: {listed(aliased)}."
        )
    left = np.zeros(len(terms))
    left[used] = 1 / np.diag(np.linalg.inv(gram[np.ix_(used, used)]))
    inflated = np.flatnonzero(used & (np.diag(gram) > _NEARLY_COLLINEAR * left))
    near = [terms[at] for at in inflated if terms[at].kind in ("number", "level")]
    if near:
        notes.append(f"These are nearly collinear, so their effects are unsure: {listed(near)}.")
    return used, left


def _no_variation(segment: str | None) -> Exception:
    return setting_error(
        f"{SECTION}.{'offered_premium' if segment is None else 'slope_by'}",
        f"The history has no price variation{guards.whose(segment)} beyond what the controls "
        "explain, so no slope can be estimated.",
        "Check the two premium columns, use fewer controls or segments, or run a price test.",
    )


def _maximum(
    likelihood: Likelihood, terms: list[Regressor], used: Mask, notes: list[str]
) -> tuple[Maximum, Floats]:
    """The fit, with a prior on just those controls whose coefficients would have no end."""
    start = np.zeros(len(terms))
    start[0] = logit(likelihood.renewed.mean())
    endless = np.array([term.one_sided for term in terms]) & used
    control = np.array([term.kind in ("number", "level") for term in terms])
    maximum = likelihood.maximise(start, used, _FIRMNESS * endless)
    if maximum.moving.any() and np.mean(np.abs(maximum.odds) > 15) < 0.5:
        endless |= maximum.moving & control
        maximum = likelihood.maximise(start, used, _FIRMNESS * endless)
    if maximum.moving.any():
        moving = [terms[at] for at in np.flatnonzero(maximum.moving) if at]
        moving.sort(key=lambda term: -abs(maximum.coefficients[terms.index(term)]))
        raise setting_error(
            _FACTORS,
            f"The fit did not converge. {listed(moving, 3)} can tell renewals from lapses "
            "perfectly (separation), so the coefficients grow without end.",
            "Remove columns that are known only after the outcome, or use a longer history.",
        )
    if endless.any():
        notes.append(
            "For these, all customers renewed or all left (separation), so their effects are held "
            f"to a finite size: {listed([terms[at] for at in np.flatnonzero(endless)])}."
        )
    return maximum, _FIRMNESS * endless


@dataclass(frozen=True, eq=False)
class _Estimates:
    """The coefficients, read back in the units of the user's own columns."""

    terms: list[Regressor]
    used: Mask
    coefficients: Floats
    covariance: Floats

    @classmethod
    def of(cls, terms: list[Regressor], used: Mask, maximum: Maximum) -> "_Estimates":
        covariance = np.zeros((len(terms), len(terms)))
        covariance[np.ix_(used, used)] = np.linalg.inv(maximum.information)
        return cls(terms, used, maximum.coefficients, covariance)

    def _combined(self, weights: Floats) -> tuple[float, float]:
        variance = max(float(weights @ self.covariance @ weights), 0.0)
        return float(weights @ self.coefficients), variance**0.5

    def mix(self, shares: Floats | Ints) -> Floats:
        """What turns the coefficients into a mean of the slopes, which come last."""
        weights = np.zeros(len(self.terms))
        weights[-len(shares) :] = shares / shares.sum() / self.terms[-1].scale
        return weights

    def intercept(self) -> tuple[float, float]:
        weights = np.array([-term.centre / term.scale for term in self.terms])
        weights[0] = 1.0
        return self._combined(weights)

    def slope(self, segment: str | None, weights: Floats, change: Floats) -> Slope:
        value, error = self._combined(weights)
        low, high = np.quantile(change, [_TAIL, 1 - _TAIL]).tolist()
        return Slope(
            segment=segment,
            value=value,
            se=error,
            offers=len(change),
            lowest_change=low,
            highest_change=high,
        )

    def slopes(
        self, controls: Controls, change: Floats, left: Floats, notes: list[str]
    ) -> tuple[Slope, ...]:
        positions = [at for at, term in enumerate(self.terms) if term.kind == "slope"]
        slopes = []
        for code, at in enumerate(positions):
            term, changes = self.terms[at], change[controls.segment == code]
            if changes.std() < 1e-9:
                raise _no_variation(term.level)
            slopes.append(self.slope(term.level, self.mix(np.eye(len(positions))[code]), changes))
            unexplained = term.scale * float(np.sqrt(left[at] / len(changes)))
            notes += guards.slope_warnings(slopes[-1], float(changes.std()), unexplained)
        return tuple(slopes)

    def effects(self, controls: Controls) -> tuple[Effect, ...]:
        errors = np.sqrt(np.maximum(np.diag(self.covariance), 0))
        effects = [
            Effect(factor=name, level=level, value=0.0, se=None)
            for name, level in controls.references.items()
        ]
        effects += [
            Effect(
                factor=term.factor,
                level=term.level,
                value=self.coefficients[at] / term.scale,
                se=errors[at] / term.scale if self.used[at] else None,
            )
            for at, term in enumerate(self.terms)
            if term.kind in ("number", "level")
        ]
        return tuple(sorted(effects, key=lambda effect: effect.factor.casefold()))
