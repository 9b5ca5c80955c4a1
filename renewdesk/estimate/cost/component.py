"""Fits one log-link model of frequency, severity or cost, with credibility where it is needed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from renewdesk.estimate.cost.experience import SECTION
from renewdesk.estimate.glm.design import Regressor
from renewdesk.estimate.glm.families import Tweedie
from renewdesk.estimate.glm.newton import Likelihood, MaximumLikelihood, independent
from renewdesk.model.arrays import Floats, Ints, Mask, sum_by
from renewdesk.model.costs.claims_model import Component, Effect, Kind, Term
from renewdesk.model.errors import setting_error
from renewdesk.model.wording import first_few

# Of a log relativity that has no claims to go by: 95% of such relativities lie in 0.4 to 2.7.
_PRIOR_VARIANCE = 0.5**2
_LEAST_VARIANCE = 1e-6  # A factor that shows no effect has relativities of 1.00.
_NO_EFFECT = 0.005**2  # Its levels then differ by under 1%.
_WEAK = 0.01  # Keeps a coefficient finite when the rows held out had all of its claims.
_ROUNDS, _UPDATES, _SETTLED = 6, 30, 1e-4


@dataclass(frozen=True, eq=False)
class Fitted:
    kind: Kind
    likelihood: Likelihood
    family: Tweedie
    regressors: Sequence[Regressor]
    used: Mask
    precision: Floats  # Of each coefficient's prior, times the dispersion.
    maximum: MaximumLikelihood
    is_shrunk: bool

    def without(self, held_out: Mask) -> Floats | None:
        """The coefficients of a fit without these rows; None if it does not converge."""
        likelihood, omitted = self.likelihood, self.likelihood.counts * held_out
        dispersion = _dispersion(likelihood, self.family, self.maximum.predictor, 1)
        empty = _without_claims(likelihood, self.regressors, likelihood.counts - omitted)
        prior = dispersion * np.where(empty, 1 / _PRIOR_VARIANCE, _WEAK)
        prior = np.where(self.precision > 0, self.precision, prior)
        prior[0] = 0.0
        rest = likelihood.maximise(self.maximum.coefficients, self.used, prior, omitted, 1e-2)
        return None if rest.moving.any() else rest.coefficients

    def _variances(self, covariance: Floats, dispersion: float) -> Floats:
        """Where all of a factor's levels are shrunk, each is measured against their mean.

        That leaves out the error which they share with the intercept. A factor that is shrunk to
        nothing gets NaN, as its prior would be all that an interval shows.
        """
        variances, factors = (
            np.diag(covariance).copy(),
            np.array([t.factor for t in self.regressors]),
        )
        for name in np.unique(factors[self.precision > 0]) if self.is_shrunk else ():
            places = np.flatnonzero((factors == name) & (self.precision > 0))
            own = covariance[np.ix_(places, places)]
            if len(places) > 1:
                variances[places] += own.mean() - 2 * own.mean(axis=1)
            if dispersion / self.precision[places[0]] < _NO_EFFECT:
                variances[places] = np.nan
        return variances

    def component(self, terms: Sequence[Term]) -> Component:
        likelihood, used, predictor = self.likelihood, self.used, self.maximum.predictor
        information: Floats = np.zeros((len(used), len(used)))
        information[np.ix_(used, used)] = self.maximum.information
        if self.family.power != 1:  # Standard errors come from the expected information.
            weights = likelihood.counts * self.family.expected_curvature(predictor)
            information = likelihood.gram(weights) + np.diag(self.precision)
        covariance = np.zeros_like(information)
        covariance[np.ix_(used, used)] = np.linalg.inv(information[np.ix_(used, used)])
        freedom = used.sum() - self.precision @ np.diag(covariance)
        dispersion = _dispersion(likelihood, self.family, predictor, freedom)
        covariance *= dispersion
        values, effects = self.maximum.coefficients, {}
        variances = self._variances(covariance, dispersion)
        for at in np.flatnonzero(used)[1:].tolist():
            term, prior = self.regressors[at], self.precision[at]
            effects[term.factor, term.level] = Effect(
                value=values[at] / term.scale,
                se=None if np.isnan(variances[at]) else max(variances[at], 0) ** 0.5 / term.scale,
                credibility=max(1 - prior / information[at, at], 0) if prior else None,
            )
        at_zero = np.array([1.0, *(-term.centre / term.scale for term in self.regressors[1:])])
        variance = max(at_zero @ covariance @ at_zero, 0)
        return Component(
            kind=self.kind,
            power=self.family.power,
            intercept=Effect(value=at_zero @ values, se=variance**0.5),
            effects=tuple(effects.get((t.factor, t.level), Effect(value=0.0)) for t in terms),
            deviance=float(
                likelihood.counts @ self.family.deviance(likelihood.response, predictor)
            ),
            dispersion=dispersion,
            observations=len(predictor),
        )


def fit_component(
    kind: Kind, likelihood: Likelihood, regressors: Sequence[Regressor], shrink: bool
) -> Fitted:
    family, start = likelihood.family, np.zeros(len(regressors))
    assert isinstance(family, Tweedie)
    start[0] = np.log(np.average(likelihood.response, weights=likelihood.counts))
    flat = np.full(len(likelihood.counts), start[0])
    levels = np.array([term.kind == "level" for term in regressors])
    drawn = levels if shrink else _without_claims(likelihood, regressors, likelihood.counts)
    precision = drawn * _dispersion(likelihood, family, flat, 1) / _PRIOR_VARIANCE
    used = independent(
        likelihood.gram(likelihood.counts) + np.diag(likelihood.counts.sum() * drawn)
    )
    maximum = likelihood.maximise(start, used, precision)
    if shrink and levels.any():
        groups = np.unique([term.factor for term in regressors], return_inverse=True)[1]
        for _ in range(_ROUNDS):
            if maximum.moving.any():
                break
            before = maximum.coefficients
            precision[used] = _credible(likelihood, family, maximum, used, precision, groups)
            maximum = likelihood.maximise(before, used, precision)
            if np.abs(maximum.coefficients - before).max() < 10 * _SETTLED:
                break
    if maximum.moving.any():
        order = np.argsort(-np.abs(maximum.coefficients)).tolist()
        moving = [regressors[at].name for at in order if at and maximum.moving[at]]
        raise setting_error(
            f"{SECTION}.factors",
            f"The fit of the {kind.replace('pure_premium', 'claims model')} did not converge: "
            f"there are too few claims to determine {first_few(moving, 3, ', ') or 'it'}.",
            "Shrink thin levels, group levels, or use fewer factors.",
        )
    return Fitted(kind, likelihood, family, regressors, used, precision, maximum, shrink)


def _without_claims(
    likelihood: Likelihood, regressors: Sequence[Regressor], weights: Floats
) -> Mask:
    levels = np.array([term.kind == "level" for term in regressors])
    return np.asarray(levels & (likelihood.totals(weights * likelihood.response) <= 0))


def _dispersion(
    likelihood: Likelihood, family: Tweedie, predictor: Floats, freedom: float
) -> float:
    """Pearson's estimate; 1 for Poisson. `freedom` counts the coefficients fitted."""
    if family.power == 1:
        return 1.0
    squares = likelihood.counts @ family.pearson(likelihood.response, predictor)
    # Amounts that never vary would otherwise leave a prior with no weight at all.
    least = 1e-6 * np.mean(likelihood.counts * family.expected_curvature(predictor))
    return float(max(squares / max(len(predictor) - freedom, 1), least))


def _credible(
    likelihood: Likelihood,
    family: Tweedie,
    maximum: MaximumLikelihood,
    used: Mask,
    precision: Floats,
    groups: Ints,
) -> Floats:
    """The priors that the data support: each factor's variance between levels, by Schall's method.

    It iterates on the quadratic approximation at `maximum`, and so never reads the rows.
    """
    prior, groups, values = precision[used], groups[used], maximum.coefficients[used]
    drawn, size = prior > 0, int(groups.max()) + 1
    data, target = maximum.information - np.diag(prior), maximum.information @ values
    dispersion = 0.0
    for update in range(_UPDATES):
        likelihood.tick()
        inverse = np.linalg.inv(data + np.diag(prior))
        before, values = values, inverse @ target
        if update and np.abs(values - before).max() < _SETTLED:
            break
        freedom = 1 - prior * np.diag(inverse)
        dispersion = dispersion or _dispersion(likelihood, family, maximum.predictor, freedom.sum())
        squares, shares = (sum_by(groups, drawn * part, size) for part in (values**2, freedom))
        variance = np.maximum(squares / np.maximum(shares, 1e-9), _LEAST_VARIANCE)
        prior = drawn * dispersion / variance[groups]
    return prior
