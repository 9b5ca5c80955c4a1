"""Fits a tariff's coefficients to target premiums by damped Gauss-Newton steps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from renewdesk.model.arrays import Floats
from renewdesk.model.errors import setting_error
from renewdesk.tariff.numerics.quadratic import Constraints, solve_qp_step
from renewdesk.tariff.structure.forms import TariffForm
from renewdesk.tariff.structure.jacobian import Jacobian, Tick
from renewdesk.tariff.structure.rules import Rules

_MAX_STEPS = 200  # Tables take a few; only a formula from a poor start gets this far.
# Smoothing of MIN and MAX: from enough to give every branch a gradient, to nearly none.
_SOFTNESS = (0.3, 0.1, 0.02)
_LEAST_DAMPING = 1e-12  # Just keeps the matrix positive definite.


class Quadratic(NamedTuple):
    """Half the penalised loss's gradient and Hessian in the position, and the penalty matrix."""

    gradient: Floats
    curvature: Floats
    penalty: Floats


@dataclass(frozen=True, eq=False)
class Regression:
    """Weighted least squares of a tariff on a target, within the coefficients' rules."""

    form: TariffForm
    rules: Rules
    current: Floats
    exposure: Floats
    target: Floats  # What each policy's tariff should come to.
    weight: Floats
    in_logs: bool
    tick: Tick
    softness: float = 0.0

    def fit(self) -> tuple[Floats, bool]:
        """The best coefficients found, not yet rounded, and whether the search converged."""
        values = self.rules.within(self.current)
        if not self.rules.free.any():
            return values, True
        if self.form.multiplicative and not self.in_logs:
            values = replace(self, in_logs=True, weight=self.weight * self.target**2).fit()[0]
        if not np.isfinite(self.loss(values)):
            values = replace(self, in_logs=False).descend(values)[0]
        if not np.isfinite(self.loss(values)):
            message = "The fit cannot start from coefficients that give every policy a premium."
            raise setting_error("tariff.coefficients", message, "Start from closer values.")
        best, converged = self.descend(values)
        if self.form.has_kinks and self.loss(best) > 1e-20:
            other, other_converged = self._descend_smoothed(values)
            if self.loss(other) < self.loss(best) * (1 - 1e-6):
                best, converged = other, other_converged
        return (self._reset_unused(best) if self.form.has_kinks else best), converged

    def _descend_smoothed(self, values: Floats) -> tuple[Floats, bool]:
        """Descends with smoothed MIN and MAX, since a branch that no policy takes has no slope."""
        for softness in _SOFTNESS:
            values = replace(self, softness=softness).descend(values, 15)[0]
        return self.descend(values)

    def _reset_unused(self, values: Floats) -> Floats:
        """Restores today's value in every block that affects no premium."""
        tariff = self.form.tariff(values)
        for block in self.form.blocks:
            self.tick()
            back = values.copy()
            back[block.span] = self.current[block.span]
            back = self.rules.within(back)
            if np.array_equal(self.form.tariff(back), tariff):
                values = back
        return values

    @cached_property
    def _share(self) -> Floats:
        """Weights under which the loss is a mean squared relative error."""
        size = 1.0 if self.in_logs else self.target**2
        return np.asarray(self.weight / np.sum(self.weight * size))

    def _residual(self, tariff: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.log(tariff / self.target) if self.in_logs else tariff - self.target

    def loss(self, values: Floats) -> float:
        with np.errstate(all="ignore"):
            loss = np.sum(
                self._share * self._residual(self.form.tariff(values, self.softness)) ** 2
            )
        return float(loss) if np.isfinite(loss) else np.inf

    def _linearised(self, values: Floats) -> tuple[Floats, Jacobian]:
        tariff, jacobian = self.form.linearised(values, self.softness)
        return self._residual(tariff), jacobian.scaled(1 / tariff) if self.in_logs else jacobian

    def gram(self, values: Floats) -> Floats:
        if self._is_linear:
            return self._linear_terms[0]
        return self._linearised(values)[1].gram(self._share, self.tick)

    def _penalty_matrix(self, gram: Floats) -> Floats:
        """The matrix of a ridge penalty on moves away from today's coefficients.

        A thin level is shrunk to its table's mean move, so that it keeps only its credibility's
        share of its own. A tiny penalty on every level fixes the directions that are not
        identified.
        """
        penalty = np.zeros_like(gram)
        for block in self.form.blocks:
            if block.codes is None:
                continue
            information, exposure = np.diag(gram)[block.span], self.exposure[block.span]
            credibility = self.rules.credibility[block.span]
            one_policy = information.sum() / max(exposure.sum(), 1.0)
            prior_precision = np.where(
                exposure > 0, information * (1 / np.maximum(credibility, 1e-9) - 1), 0.0
            )
            thin = np.flatnonzero(prior_precision)
            apart = np.eye(block.size)[thin] - exposure / exposure.sum()
            ridge = information * (1e-10 if len(block.columns) == 1 else 1e-8)
            ridge += np.where(exposure > 0, 0.0, 1e-3 * one_policy)
            penalty[block.span, block.span] = (apart.T * prior_precision[thin]) @ apart + np.diag(
                ridge
            )
        return penalty

    def quadratic(self, values: Floats) -> Quadratic:
        residual, jacobian = self._linearised(values)
        gram, penalty = self._linear_terms if self._is_linear else self._terms(jacobian)
        moved = self.form.position(values) - self.form.position(self.current)
        return Quadratic(
            jacobian.gradient(self._share * residual) + penalty @ moved, gram + penalty, penalty
        )

    def _terms(self, jacobian: Jacobian) -> tuple[Floats, Floats]:
        gram = jacobian.gram(self._share, self.tick)
        return gram, self._penalty_matrix(gram)

    @cached_property
    def _linear_terms(self) -> tuple[Floats, Floats]:
        return self._terms(self._linearised(self.current)[1])

    def total(self, values: Floats) -> float:
        """The penalised loss, with the penalty matrix evaluated at today's coefficients."""
        moved = self.form.position(values) - self.form.position(self.current)
        return self.loss(values) + float(moved @ self._linear_terms[1] @ moved)

    def descend(self, values: Floats, most_steps: int = _MAX_STEPS) -> tuple[Floats, bool]:
        """Levenberg–Marquardt steps. Returns the coefficients and whether they converged."""
        form, free, damping = self.form, self.rules.free, _LEAST_DAMPING
        today, loss = form.position(self.current), self.loss(values)
        if not np.isfinite(loss):
            return values, False
        scale = np.zeros(int(free.sum()))
        for _ in range(most_steps):
            gradient, curvature, penalty = self.quadratic(values)
            gradient, curvature, position = (
                gradient[free],
                curvature[np.ix_(free, free)],
                form.position(values),
            )
            moved = position - today
            total = loss + moved @ penalty @ moved
            scale = np.maximum(scale, np.diag(curvature))
            constraints = Constraints.around(form, self.rules, values)
            while True:
                self.tick()
                damped = curvature + np.diag(np.where(scale > 0, damping * scale, 1.0))
                step = _step(damped, gradient, constraints, self.tick)
                predicted = -step @ (2 * gradient + curvature @ step)
                if predicted <= 1e-11 * total + 1e-26 or damping > 1e12:
                    return values, True
                trial = position.copy()
                trial[free] += step
                tried = self.rules.within(form.values(trial))
                moved, new_loss = form.position(tried) - today, self.loss(tried)
                gain = total - new_loss - moved @ penalty @ moved
                if gain > 1e-3 * predicted:
                    break
                damping = max(damping * 8, 1e-6)
            values, loss = tried, new_loss
            if damping == _LEAST_DAMPING and self._is_linear:
                return values, True
            damping = max(damping / (10 if gain > 0.5 * predicted else 1), _LEAST_DAMPING)
        return values, False

    @property
    def _is_linear(self) -> bool:
        return self.form.is_log_linear and self.in_logs


def _step(curvature: Floats, gradient: Floats, constraints: Constraints, tick: Tick) -> Floats:
    for jitter in (0.0, 1e-10, 1e-7, 1e-4):
        try:
            regularised = curvature + np.diag(jitter * np.diag(curvature))
            return solve_qp_step(regularised, gradient, constraints, tick)[0]
        except LinAlgError:
            continue
    return np.zeros_like(gradient)
