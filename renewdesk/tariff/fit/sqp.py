"""Sequential quadratic programming on the coefficients, with smoothed caps.

Each step maximises a damped quadratic model of the Lagrangian subject to the linearised limits, and
is accepted on an L1 merit function. The final coefficients are judged only on their exact premiums.
The objective and each constraint are scaled by their ranges.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.progress import Progress, silent
from renewdesk.tariff.fit.scoring import Score, TariffScorer
from renewdesk.tariff.numerics.constraint_rows import Rows
from renewdesk.tariff.numerics.gradients import constraint_gradients, share_gradients
from renewdesk.tariff.numerics.premium_bounds import ON_THE_BOUND
from renewdesk.tariff.numerics.quadratic import Constraints, ElasticConstraints, solve_qp_step
from renewdesk.tariff.numerics.regression import Regression
from renewdesk.tariff.numerics.smoothing import Caps, Smoothed
from renewdesk.tariff.structure.jacobian import Jacobian

# Continuation in the smoothing, as shares of the caps' width. Each stage starts the next.
SMOOTHINGS = (0.2, 0.06, 0.02, 0.006)
_STEPS = 5  # For each smoothing, on a large tariff.
_WORK = 6e7  # Smaller tariffs take more steps, up to about this many operations a stage.
_REPAIRS = 8  # Each triples the margin, from the noise of rounding to cents to 0.2% of the range.
_LOSS_WEIGHT = 10.0  # Gives a refit's loss about the curvature of a scaled objective.
_LIMIT_PENALTY = 100.0  # The elastic penalty: above the scaled shadow price of any feasible limit.
_BOUND_PENALTY = 1e4  # Higher than a limit's, whose range spans about 0.15 of log premium.
_ROUNDS = 30  # Of constraint generation for the bounds in one step. A handful is usual.
_BINDING = 1e-3  # A constraint with less scaled slack than this counts as binding.
_NEAR = 0.002  # A bound this close is likely to bind in the next step too.


class Point(NamedTuple):
    """An iterate, evaluated with smoothed caps."""

    values: Floats
    smoothed: Smoothed
    objective: float  # Scaled by the objective's range.
    slack: Floats  # Scaled by each constraint's range.
    bound_slack: Floats  # One per premium bound; empty without any.

    @property
    def excess(self) -> float:
        return -float(self.bound_slack.min(initial=0))


class Model(NamedTuple):
    """The quadratic model and the linearised constraints, in the free coefficients."""

    gradient: Floats
    rows: Floats
    curvature: Floats  # Of the Lagrangian, negated.
    scale: Floats  # How strongly each coefficient moves the premiums.
    jacobian: Jacobian  # Of the log premiums, in all coefficients.


class _Step(NamedTuple):
    move: Floats
    shadow_prices: Floats
    bound_multiplier: float  # The sum of the premium bounds' multipliers.
    excess: float  # The predicted violation of those bounds.


class SqpSolver:
    """Maximises the program's objective or, given a regression, minimises its loss."""

    def __init__(
        self, scorer: TariffScorer, values: Floats, regression: Regression | None = None
    ) -> None:
        self.scorer, self.values, self.regression = scorer, values, regression
        self.program = scorer.program.without_objective() if regression else scorer.program
        self.size, self.sizes = scorer.objective_size, scorer.sizes
        self.shadow_prices: Floats = np.zeros(len(self.sizes))
        self.margin, self.offset = np.zeros((2, len(self.sizes)))
        self.widest_margin = self._widest_margins()
        self.caps = Caps(self.program, SMOOTHINGS[0])
        self.damping = 0.01 if regression else 3.0
        self.sides: Ints = np.zeros(0, dtype=np.intp)  # The working set of premium bounds.
        form = scorer.tariff.form
        work = form.policies * (len(form.blocks) ** 2 + 50) / 8 + len(values) ** 3
        self.steps = int(np.clip(_WORK / work, _STEPS, 40))

    def _widest_margins(self) -> Floats:
        """A limit's two margins must leave a feasible interval between its sides."""
        program, widest = self.program, np.full(len(self.sizes), np.inf)
        slack = self.scorer.score(self.values).slack
        for at in np.flatnonzero(np.diff(program.sources) == 0):
            widest[at : at + 2] = 0.45 * (slack[at] + slack[at + 1]) / self.sizes[at]
        return widest

    def scaled_objective(self, score: Score) -> float:
        """The scaled value being maximised, from exact premiums."""
        if self.regression is None:
            return score.objective / self.size
        return -_LOSS_WEIGHT * self.regression.total(score.values)

    def solve(self, smoothings: Sequence[float] = SMOOTHINGS, progress: Progress = silent) -> None:
        """Takes SQP steps at each smoothing in turn."""
        for stage, smoothing in enumerate(smoothings):
            progress(stage / len(smoothings), "")
            self.set_smoothing(smoothing)
            self.run(self.steps)

    def restore_feasibility(self) -> Score:
        """Restores feasibility of the exact premiums, tightening the violated limits each time."""
        scorer = self.scorer
        best = score = scorer.score(self.values)
        for attempt in range(_REPAIRS):
            # Premium bounds leave no freedom in the level.
            if score.violation and scorer.bounds is None:
                best = min(best, scorer.rebased(self.values, 0.01), key=lambda s: s.rank)
            if not best.violation:
                break
            slack = score.slack / self.sizes
            extra = -slack / 2 if attempt else 0.0
            self.margin += np.where(slack < 0, extra + 1e-6 * 3**attempt, 0.0)
            self.margin = np.minimum(self.margin, self.widest_margin)
            self.set_smoothing(SMOOTHINGS[-1])
            self.run(min(self.steps, 8))
            before, score = score, scorer.score(self.values)
            best = min(best, score, key=lambda s: s.rank)
            if attempt > 1 and score.violation > max(0.9 * before.violation, 1e-3):
                break  # A larger margin will not help.
        return best

    def set_smoothing(self, smoothing: float) -> None:
        """Sets the smoothing, and offsets the smoothed slacks to equal the exact ones here."""
        self.caps = Caps(self.program, smoothing)
        self.offset = np.zeros_like(self.offset)
        point = self.point(self.values) if smoothing < SMOOTHINGS[0] else None
        if point is not None:
            self.offset = self.scorer.score(self.values).slack / self.sizes - point.slack
        self.offset -= self.margin

    def point(self, values: Floats) -> Point | None:
        self.scorer.tick()
        premium, bounds = self.scorer.tariff.premium(values), self.scorer.bounds
        if not np.isfinite(premium).all():
            return None
        smoothed = Smoothed(self.caps, premium, self.scorer.shares(values))
        objective, slack = smoothed.totals()
        scaled_objective = objective / self.size
        if self.regression is not None:
            scaled_objective = -_LOSS_WEIGHT * self.regression.total(values)
        bound_slack = np.zeros(0) if bounds is None else bounds.slack(smoothed.level)
        point = Point(
            values, smoothed, scaled_objective, slack / self.sizes + self.offset, bound_slack
        )
        return point if np.isfinite(scaled_objective) else None

    def model(self, point: Point) -> Model:
        tariff, program, smoothed = self.scorer.tariff, self.program, point.smoothed
        jacobian, free = tariff.form.log_jacobian(point.values), tariff.rules.free
        through_shares = share_gradients(smoothed, tariff.form, point.values)
        if self.regression is None:
            gradient = jacobian.gradient(smoothed.slope(smoothed.term(0))) + through_shares[-1]
            gradient /= self.size
            second_derivative = smoothed.second_derivative(
                program.lagrangian(self.shadow_prices * self.size / self.sizes)
            )
            curvature = jacobian.gram(second_derivative / -self.size, self.scorer.tick)
        else:  # Gauss-Newton: the limits' curvature is left out.
            half = self.regression.quadratic(point.values)
            gradient, curvature = (
                -2 * _LOSS_WEIGHT * half.gradient,
                2 * _LOSS_WEIGHT * half.curvature,
            )
        rows = (constraint_gradients(smoothed, jacobian) + through_shares[:-1]) / self.sizes[
            :, None
        ]
        squares = [None if slope is None else slope**2 for slope in jacobian.slopes]
        squared = Jacobian(jacobian.blocks, jacobian.common**2, squares)
        scale = squared.gradient(tariff.count / tariff.count.sum())[free]
        scale = np.where(scale > 0, scale, 1.0)
        return Model(gradient[free], rows[:, free], curvature[np.ix_(free, free)], scale, jacobian)

    def estimate_shadow_prices(self, metric: Floats) -> Floats:
        """Estimates each constraint's shadow price at coefficients that are not a KKT point.

        They are the multipliers of a step, measured in `metric`, so short that only the binding
        constraints affect it.
        """
        self.set_smoothing(SMOOTHINGS[-1])
        point, free = self.point(self.values), self.scorer.tariff.rules.free
        if point is None or not free.any() or np.all(point.slack > _BINDING):
            return np.zeros(len(self.sizes))
        model = self.model(point)._replace(curvature=metric[np.ix_(free, free)] / _BINDING)
        step = self._solve(point, model, np.where(point.slack > _BINDING, point.slack + 1, 0.0))
        return self.unscaled(step.shadow_prices)

    def unscaled(self, shadow_prices: Floats) -> Floats:
        """In the program's own units, with the interior-point method's residuals set to zero."""
        return np.where(shadow_prices > 1e-4, shadow_prices, 0.0) * self.size / self.sizes

    def run(self, steps: int) -> None:
        point = self.point(self.values)
        if point is None or not self.scorer.tariff.rules.free.any():
            return
        for _ in range(steps):
            better = self._next_iterate(point, self.model(point))
            if better is None:
                break
            point, self.values = better, better.values

    def _solve(self, point: Point, model: Model, slack: Floats) -> _Step:
        """Solves the damped QP subproblem, adding premium bounds until none is violated."""
        tariff, bounds, count = self.scorer.tariff, self.scorer.bounds, len(slack)
        constraints, free = (
            Constraints.around(tariff.form, tariff.rules, point.values),
            tariff.rules.free,
        )
        damped = model.curvature + np.diag(self.damping * model.scale)
        if bounds is None:
            elastic = ElasticConstraints(Rows.of(model.rows), -slack, _LIMIT_PENALTY)
            return _Step(
                *solve_qp_step(
                    damped, -model.gradient, constraints, self.scorer.tick, elastic, 1e-7
                ),
                0.0,
                0.0,
            )
        sides = np.union1d(self.sides, bounds.tightest(model.jacobian, point.bound_slack, 0.0))
        whole = np.zeros(len(free))
        for _ in range(_ROUNDS):
            elastic = ElasticConstraints(
                Rows.of(model.rows, *bounds.rows(model.jacobian, sides, free)),
                -np.append(slack, point.bound_slack[sides]),
                np.repeat([_LIMIT_PENALTY, _BOUND_PENALTY], [count, len(sides)]),
            )
            whole[free], duals = solve_qp_step(
                damped, -model.gradient, constraints, self.scorer.tick, elastic, 1e-8
            )
            after = bounds.slack(point.smoothed.level + model.jacobian.times(whole))
            excess, self.sides = -float(after.min(initial=0)), sides[after[sides] < 5 * _NEAR]
            # If the working set is infeasible, only a larger violation is worth adding.
            known = min(float(after[sides].min(initial=0)), 0.0)
            if -excess >= known - ON_THE_BOUND:
                break
            after[sides] = np.inf
            sides = np.union1d(sides, bounds.tightest(model.jacobian, after, known + _NEAR))
        return _Step(whole[free], duals[:count], float(duals[count:].sum()), excess)

    def _next_iterate(self, point: Point, model: Model) -> Point | None:
        """The next iterate, raising the damping until a step is accepted; None on convergence."""
        for _ in range(25):
            try:
                step = self._solve(point, model, point.slack)
            except LinAlgError:
                self.damping *= 3
                continue
            move, weight = step.move, np.minimum(1.5 * step.shadow_prices + 1e-3, _LIMIT_PENALTY)
            merit = _Merit(weight, 1.5 * step.bound_multiplier + 1e-3)
            now, linear = merit.at(point), point.slack + model.rows @ move
            gain = float(move @ (model.gradient - model.curvature @ move / 2))
            predicted = merit(point.objective + gain, linear, step.excess) - now
            if predicted < 2e-7 and (point.excess < 2e-8 or step.excess > 0.5 * point.excess):
                return None
            tried = self._moved(point, move)
            if tried is not None and step.shadow_prices.any():
                if self.scorer.bounds is None:
                    tried = self._corrected(point, model, move, step.shadow_prices, tried)
                elif merit.at(tried) - now <= 0.05 * predicted:
                    corrected_slack = point.slack + tried.slack - linear
                    tried = self._moved(point, self._solve(point, model, corrected_slack).move)
            if tried is not None:
                gain = merit.at(tried) - now
                if gain > 0.05 * predicted or predicted < 2e-7:
                    self.shadow_prices = step.shadow_prices
                    self.damping = max(self.damping / (3 if gain > 0.6 * predicted else 1), 1e-3)
                    return tried
            self.damping *= 4
        self.damping = 3.0
        return None

    def _moved(self, point: Point, step: Floats) -> Point | None:
        form, rules = self.scorer.tariff.form, self.scorer.tariff.rules
        position = form.position(point.values).copy()
        position[rules.free] += step
        return self.point(rules.within(form.values(position)))

    def _corrected(
        self, point: Point, model: Model, step: Floats, shadow_prices: Floats, tried: Point
    ) -> Point | None:
        """A second-order correction: projects the step back onto the binding limits."""
        rules = self.scorer.tariff.rules
        binding = (shadow_prices > 1e-4) & (shadow_prices < 0.99 * _LIMIT_PENALTY)
        if not binding.any():
            return tried
        near = 1e-4 * np.abs(tried.values)
        inside = ((tried.values > rules.low + near) & (tried.values < rules.high - near))[
            rules.free
        ]
        scaling = inside / np.sqrt(model.scale)
        linearisation_error = (point.slack + model.rows @ step - tried.slack)[binding]
        correction = np.linalg.lstsq(
            model.rows[binding] * scaling, linearisation_error, rcond=1e-6
        )[0]
        return self._moved(point, step + correction * scaling)


class _Merit(NamedTuple):
    """The L1 merit function: the objective minus weighted constraint violations."""

    limit_weights: Floats
    bound_weight: float

    def __call__(self, objective: float, slack: Floats, excess: float) -> float:
        return float(
            objective + self.limit_weights @ np.minimum(slack, 0) - self.bound_weight * excess
        )

    def at(self, point: Point) -> float:
        return self(point.objective, point.slack, point.excess)
