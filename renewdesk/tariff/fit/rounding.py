"""Finds rounded coefficients by annealing on a quadratic model, rebuilt after each round.

Each round's best candidates are scored on their exact premiums.
"""

from itertools import pairwise

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.tariff.fit.scoring import Score, TariffScorer
from renewdesk.tariff.fit.sqp import SMOOTHINGS, Point, SqpSolver
from renewdesk.tariff.numerics.annealing import QuadraticModel, anneal
from renewdesk.tariff.numerics.constraint_rows import Rows
from renewdesk.tariff.numerics.premium_bounds import log_premium
from renewdesk.tariff.numerics.regression import Regression
from renewdesk.tariff.structure.rules import Rules

_ROUNDS = 8  # Of modelling and annealing. The search stops sooner once a round gains nothing.
_STEPS = 400  # Of each chain, at least. Twice as many gained under 1% more on the real portfolio.
_STEPS_EACH = 4  # For each coefficient of a large tariff.
_SCORED = 10  # Chains whose final state is scored exactly; the model ranks them well enough.
_FINE_DIGITS = 4
_NEGLIGIBLE = 2e-4  # Relative to the objective's range: about 0.1% of the usual gain.
_NEAR = 0.05  # Bounds on premiums this close may be reached by a few moves of one unit.
_MAX_SIDES = 1_000  # The tightest of them; each one slows every step.
_BOUND_PENALTY = 10.0  # Above the objective's slope in a log premium, which is 1 / 0.15 at most.
_ORDER_PENALTY = 1e6  # So large that a monotone factor's order is never violated.


def rounded_by_search(scorer: TariffScorer, sqp: SqpSolver) -> Score:
    """The best rounded coefficients found, given `sqp` at the unrounded optimum."""
    rules, unrounded = scorer.tariff.rules, sqp.scorer.score(sqp.values)
    if not rules.per.any():
        return unrounded

    def rank(score: Score) -> tuple[float, float]:
        return score.violation, -sqp.scaled_objective(score)

    nearest = scorer.score(rules.rounded(sqp.values)), scorer.rebased(sqp.values, 0.01)
    best = min(nearest, key=rank)
    good_enough = (0.0, -sqp.scaled_objective(unrounded) + _NEGLIGIBLE)
    if rank(best) <= good_enough:
        return best
    if not np.delete(rules.free & (rules.per > 0), scorer.tariff.form.bases).any():
        return min(best, _around_rounded_base(scorer, sqp), key=rank)
    search, centre = _Search(scorer, sqp), best
    for turn in range(_ROUNDS if unrounded.violation < 1e-3 else 1):
        found = search.around(centre, turn)
        before, best = best, min(best, *found, key=rank)
        centre = max([centre, *found], key=search.merit)
        if centre.violation:
            search.penalty *= 2
        stalled = (
            not before.violation
            and sqp.scaled_objective(best) - sqp.scaled_objective(before) < _NEGLIGIBLE / 10
        )
        if rank(best) <= good_enough or (stalled and not centre.violation):
            break
    return best


def rounded_regression(regression: Regression, values: Floats) -> Floats:
    """Rounded coefficients with a low loss, where there are no limits."""
    rules, form, free = regression.rules, regression.form, regression.rules.free
    best, has_base = rules.rounded(values), form.has_base and bool(free[0])
    if not np.delete(free & (rules.per > 0), form.bases).any():
        return best
    for turn in range(2):
        half, (order, room) = regression.quadratic(best), _chain_rows(rules, form.position(best))
        quadratic = QuadraticModel(
            best[free],
            form.in_logs(len(free))[free],
            rules.low[free],
            rules.high[free],
            _units(rules, best, has_base),
            -half.gradient[free],
            half.curvature[np.ix_(free, free)],
            order,
            room,
            np.full(len(room), _ORDER_PENALTY),
            has_base,
            (regression.exposure / regression.exposure.max())[free],
        )
        steps, tried = max(_STEPS, _STEPS_EACH * int(free.sum())), best.copy()
        tried[free] = anneal(quadratic, steps, 0.5**turn, turn, regression.tick)[0]
        best = min(best, rules.within(tried), key=regression.total)
    return best


def _units(rules: Rules, values: Floats, has_base: bool) -> Floats:
    """The free coefficients' `per`. Annealing moves those that need no rounding on a fine grid."""
    size = np.ceil(np.log10(np.maximum(np.abs(values), 1e-9)))
    per = np.where(rules.per > 0, rules.per, 10 ** (_FINE_DIGITS - size))
    per[0] = rules.per[0] if has_base else per[0]
    return np.asarray(per[rules.free])


def _around_rounded_base(scorer: TariffScorer, sqp: SqpSolver) -> Score:
    """Where only Base is rounded: fixes it, and optimises the other coefficients again."""
    rules, rounded = scorer.tariff.rules, scorer.tariff.rules.per > 0
    low, high = rules.low.copy(), rules.high.copy()
    low[rounded] = high[rounded] = rules.rounded(sqp.values)[rounded]
    held = scorer.under(rules.narrowed(low, high))
    again = SqpSolver(held, held.tariff.rules.within(sqp.values), sqp.regression)
    again.solve(SMOOTHINGS[2:])
    return again.restore_feasibility()


class _Search:
    def __init__(self, scorer: TariffScorer, sqp: SqpSolver) -> None:
        self.scorer, self.ascent, self.free = scorer, sqp, scorer.tariff.rules.free
        self.has_base = scorer.tariff.form.has_base and bool(self.free[0])
        self.sides: Ints = sqp.sides
        # An exact penalty must exceed the shadow price; the constant covers inactive limits.
        self.penalty = 2 * sqp.shadow_prices + 1 / max(len(sqp.sizes), 1) ** 0.5

    def merit(self, score: Score) -> float:
        limits = np.minimum(score.slack / self.ascent.sizes, 0) @ self.penalty
        bounds = score.violation + float(np.minimum(score.slack / self.ascent.sizes, 0).sum())
        return float(self.ascent.scaled_objective(score) + limits - max(bounds, 0))

    def around(self, centre: Score, turn: int) -> list[Score]:
        sqp = self.ascent
        sqp.values = centre.values
        sqp.margin[:] = 0
        sqp.set_smoothing(SMOOTHINGS[1])
        point = sqp.point(centre.values)
        if point is None:
            return [centre]
        quadratic = self._quadratic_model(point)
        steps = max(_STEPS, _STEPS_EACH * len(quadratic.values))
        distinct: dict[bytes, Floats] = {}
        for end in anneal(quadratic, steps, 0.5**turn, turn, self.scorer.tick):
            distinct.setdefault(end[int(self.has_base) :].tobytes(), end)
        found = []
        for end in list(distinct.values())[:_SCORED]:
            values = centre.values.copy()
            values[self.free] = end
            found.append(self._rebased(self.scorer.tariff.rules.within(values), quadratic))
        return found

    def _quadratic_model(self, point: Point) -> QuadraticModel:
        tariff, bounds, free = self.scorer.tariff, self.scorer.bounds, self.free
        rules, form, model = tariff.rules, tariff.form, self.ascent.model(point)
        rows, slack, penalty = model.rows, point.slack, self.penalty
        if bounds is not None:
            near = bounds.tightest(model.jacobian, point.bound_slack, _NEAR)
            sides = np.union1d(self.sides, near)
            self.sides = sides = sides[np.argsort(point.bound_slack[sides])[:_MAX_SIDES]]
            rows = Rows.of(rows, *bounds.rows(model.jacobian, sides, free)).dense()
            slack = np.append(slack, point.bound_slack[sides])
            penalty = np.append(penalty, np.full(len(sides), _BOUND_PENALTY))
        order, room = _chain_rows(rules, form.position(point.values))
        return QuadraticModel(
            point.values[free],
            form.in_logs(len(free))[free],
            rules.low[free],
            rules.high[free],
            _units(rules, point.values, self.has_base),
            model.gradient,
            model.curvature,
            np.vstack([rows, order]),
            np.append(slack, room),
            np.append(penalty, np.full(len(room), _ORDER_PENALTY)),
            self.has_base,
            model.scale,
        )

    def _rebased(self, values: Floats, quadratic: QuadraticModel) -> Score:
        """The exact score, after shifting every Base alike to meet the exact limits."""
        scorer, score = self.scorer, self.scorer.score(values)
        if scorer.bounds is not None:
            slack = scorer.bounds.slack(log_premium(scorer.tariff.premium(values)))
            violated = scorer.bounds.tightest(scorer.tariff.form.log_jacobian(values), slack, 0.0)
            self.sides = np.union1d(self.sides, violated)
        bases = np.isin(np.arange(len(values)), scorer.tariff.form.bases) & self.free
        for _ in range(3 if bases.any() else 0):
            slopes = quadratic.rows[: len(score.slack), bases[self.free]].sum(axis=1)
            room = score.slack / self.ascent.sizes - 1e-6
            if scorer.bounds is not None:
                sides = scorer.bounds.slack(log_premium(scorer.tariff.premium(score.values)))
                slopes, room = (
                    np.append(slopes, [1, -1]),
                    np.append(room, sides.reshape(2, -1).min(axis=1)),
                )
            lowest = np.max(-room[slopes > 0] / slopes[slopes > 0], initial=-np.inf)
            highest = np.min(-room[slopes < 0] / slopes[slopes < 0], initial=np.inf)
            shift = (lowest + highest) / 2 if lowest > highest else np.clip(0, lowest, highest)
            if not score.violation or not np.isfinite(shift):
                break
            values = score.values.copy()
            values[bases] *= np.exp(shift)
            score = max(
                score,
                scorer.score(scorer.tariff.rules.rounded(values)),
                key=lambda s: (not s.violation, self.merit(s)),
            )
        return score


def _chain_rows(rules: Rules, position: Floats) -> tuple[Floats, Floats]:
    """The monotonicity constraints, as rows and slacks."""
    pairs = np.array(
        [pair for chain in rules.chains for pair in pairwise(chain)], dtype=np.intp
    ).reshape(-1, 2)
    rows = np.zeros((len(pairs), len(position)))
    np.put_along_axis(rows, pairs, [-1.0, 1.0], axis=1)
    return rows[:, rules.free], position[pairs[:, 1]] - position[pairs[:, 0]] + 1e-12
