"""Optimises the coefficients themselves: Newton steps under caps that sharpen stage by stage.

Each step solves a quadratic model of the Lagrangian with the limits linearised. Whatever the
smooth model says, coefficients are kept only on the score of their exact premiums.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import LinAlgError

from renewdesk.model.arrays import Floats
from renewdesk.model.progress import Progress
from renewdesk.tariff.forms import Tables
from renewdesk.tariff.jacobian import Jacobian
from renewdesk.tariff.quadratic import Constraints, Targets, best_step
from renewdesk.tariff.scoring import Score, TariffScorer
from renewdesk.tariff.smoothing import Caps, Smoothed
from renewdesk.tariff.tariff import Tariff

_SMOOTHINGS = (0.2, 0.06, 0.02, 0.006)
_STEPS = 5  # For each smoothing, on a large tariff.
_WORK = 6e7  # Smaller tariffs take more steps, up to about this many operations a stage.
_REPAIRS = 8
_FURTHEST = 2.0


def optimise(scorer: TariffScorer, refit: Score, progress: Progress) -> Score:
    """Never ranks behind the refit, nor behind today's tariff at its best level."""
    tariff = scorer.tariff
    if not tariff.rules.free.any():
        return refit
    best = min(refit, scorer.rebased(tariff.rules.within(tariff.current)), key=lambda v: v.rank)
    scorer = replace(scorer, tariff=_kept_near(tariff, scorer, refit.values))
    work = tariff.form.policies * (len(tariff.form.blocks) ** 2 + 50) / 8 + len(refit.values) ** 3
    steps = int(np.clip(_WORK / work, _STEPS, 40))
    ascent = _Ascent(scorer, refit.values)
    for stage, smoothing in enumerate(_SMOOTHINGS):
        progress(stage / (len(_SMOOTHINGS) + 1), "")
        ascent.sharpen(smoothing)
        ascent.run(steps)
    progress(len(_SMOOTHINGS) / (len(_SMOOTHINGS) + 1), "")
    return min(best, _finished(ascent, steps), key=lambda scored: scored.rank)


def _kept_near(tariff: Tariff, scorer: TariffScorer, values: Floats) -> Tariff:
    """A thin level may leave its refitted value only by its credibility's share of the caps.

    No multiplier may more than halve or double it: behind the caps, a multiplier of 20 costs
    nothing and gains a trifle, but nobody could deploy it.
    """
    allowed, credibility = scorer.program.allowed, tariff.rules.credibility
    span = min(float(np.mean(np.log(allowed.upper / allowed.lower))), 0.5)
    radius = np.where(credibility < 1, credibility * span * np.abs(values), np.inf)
    for chain in tariff.rules.chains:
        radius[chain] = np.where(credibility[chain] > 0, radius[chain], np.inf)
    low, high = values - radius, values + radius
    if isinstance(tariff.form, Tables):
        low[1:] = np.maximum(low[1:], values[1:] / _FURTHEST)
        high[1:] = np.minimum(high[1:], values[1:] * _FURTHEST)
    return replace(tariff, rules=tariff.rules.narrowed(low, high))


def _finished(ascent: "_Ascent", steps: int) -> Score:
    """Rounds and rebases; while that breaks limits, aims further inside them."""
    scorer = ascent.scorer
    if scorer.tariff.rules.per[1:].any():
        _round_in_turn(ascent)
    rounded = scorer.tariff.rules.per.any()
    best = scorer.rebased(
        scorer.tariff.centred(ascent.values) if not rounded else ascent.values, 0.01
    )
    for attempt in range(_REPAIRS):
        if not best.shortfall:
            break
        slack = scorer.score(scorer.tariff.rules.rounded(ascent.values)).slack / scorer.sizes
        ascent.margin += np.where(slack < 0, -slack / 2 + 1e-6 * 3**attempt, 0.0)
        ascent.margin = np.minimum(ascent.margin, ascent.widest_margin)
        ascent.sharpen(_SMOOTHINGS[-1])
        ascent.run(min(steps, 8))
        best = min(best, scorer.rebased(ascent.values, 0.01), key=lambda scored: scored.rank)
    return best


def _round_in_turn(ascent: "_Ascent") -> None:
    """Rounds the weightiest coefficients first, so that the others can make up for it."""
    whole = ascent.scorer
    tariff = whole.tariff
    ascent.values = tariff.centred(ascent.values)
    weight = tariff.exposure / np.where(tariff.rules.per > 0, tariff.rules.per, np.inf)
    order = np.argsort(-weight, kind="stable")[: np.count_nonzero(weight)]
    for part in np.array_split(order, 4)[:-1]:
        rules = ascent.scorer.tariff.rules
        low, high = rules.low.copy(), rules.high.copy()
        low[part] = high[part] = rules.rounded(ascent.values)[part]
        rules = rules.narrowed(low, high)
        ascent.scorer = replace(whole, tariff=replace(tariff, rules=rules))
        ascent.values = rules.within(ascent.values)
        ascent.sharpen(_SMOOTHINGS[-2])
        ascent.run(2)
    ascent.scorer = whole


class _Point(NamedTuple):
    values: Floats
    smoothed: Smoothed
    objective: float  # In units of the objective's swing.
    slack: Floats  # In units of each condition's swing.


class _Model(NamedTuple):
    gradient: Floats
    rows: Floats
    curvature: Floats  # Of the Lagrangian, negated.
    scale: Floats  # How strongly each coefficient moves the premiums.


class _Ascent:
    def __init__(self, scorer: TariffScorer, values: Floats) -> None:
        self.scorer, self.values, self.program = scorer, values, scorer.program
        allowed, self.sizes = self.program.allowed, scorer.sizes
        swing = self.program.values(allowed.upper)[0] - self.program.values(allowed.lower)[0]
        self.size = max(float(np.abs(swing).sum()), 1e-6 * self.program.scale)
        self.shadow_prices: Floats = np.zeros(len(self.sizes))
        self.margin, self.offset = np.zeros((2, len(self.sizes)))
        self.widest_margin = self._widest_margins()
        self.caps = Caps(self.program, _SMOOTHINGS[0])
        self.damping, self.penalty = 3.0, 100.0

    def _widest_margins(self) -> Floats:
        """A limit with two sides must keep some room between them."""
        program, widest = self.program, np.full(len(self.sizes), np.inf)
        slack = self.scorer.score(self.values).slack
        for at in np.flatnonzero(np.diff(program.sources) == 0):
            widest[at : at + 2] = 0.45 * (slack[at] + slack[at + 1]) / self.sizes[at]
        return widest

    def sharpen(self, smoothing: float) -> None:
        """Takes up a smoothing, and corrects the smooth limits by what the exact ones say here."""
        self.caps = Caps(self.program, smoothing)
        self.offset = np.zeros_like(self.offset)
        point = self._point(self.values)
        if point is not None and smoothing < _SMOOTHINGS[0]:
            self.offset = self.scorer.score(self.values).slack / self.sizes - point.slack
        self.offset -= self.margin

    def _point(self, values: Floats) -> _Point | None:
        self.scorer.tick()
        premium = self.scorer.tariff.premium(values)
        if not np.isfinite(premium).all():
            return None
        smoothed = Smoothed(self.caps, premium)
        objective, slack = smoothed.totals()
        return _Point(values, smoothed, objective / self.size, slack / self.sizes + self.offset)

    def _model(self, point: _Point) -> _Model:
        tariff, program, smoothed = self.scorer.tariff, self.program, point.smoothed
        level, jacobian = tariff.form.linearised(point.values)
        jacobian = jacobian.scaled(1 / np.where(level > 0, level, np.inf))
        free = tariff.rules.free
        gradient = jacobian.gradient(smoothed.slope(program.objective)) / self.size
        bend = smoothed.bend(program.lagrangian(self.shadow_prices * self.size / self.sizes))
        curvature = jacobian.gram(bend / -self.size, self.scorer.tick)[np.ix_(free, free)]
        rows = condition_gradients(smoothed, jacobian) / self.sizes[:, None]
        squares = [None if slope is None else slope**2 for slope in jacobian.slopes]
        squared = Jacobian(jacobian.blocks, jacobian.common**2, squares)
        scale = squared.gradient(tariff.count / tariff.count.sum())[free]
        return _Model(gradient[free], rows[:, free], curvature, np.where(scale > 0, scale, 1.0))

    def run(self, steps: int) -> None:
        point = self._point(self.values)
        if point is None or not self.scorer.tariff.rules.free.any():
            return
        for _ in range(steps):
            better = self._step(point, self._model(point))
            if better is None:
                break
            point, self.values = better, better.values

    def _step(self, point: _Point, model: _Model) -> _Point | None:
        tariff = self.scorer.tariff
        constraints = Constraints.around(tariff.form, tariff.rules, point.values)
        targets = Targets(model.rows, -point.slack, self.penalty)
        for _ in range(25):
            damped = model.curvature + np.diag(self.damping * model.scale)
            try:
                step, shadow_prices = best_step(
                    damped, -model.gradient, constraints, self.scorer.tick, targets, 1e-7
                )
            except LinAlgError:
                self.damping *= 3
                continue
            weight = np.minimum(1.5 * shadow_prices + 1e-3, self.penalty)
            now = point.objective + weight @ np.minimum(point.slack, 0)
            predicted = point.objective + step @ (model.gradient - model.curvature @ step / 2)
            predicted += weight @ np.minimum(point.slack + model.rows @ step, 0) - now
            if predicted < 2e-7:
                return None
            tried = self._moved(point, step)
            if tried is not None and shadow_prices.any():
                tried = self._corrected(point, model, step, shadow_prices, tried)
            if tried is not None:
                gain = tried.objective + weight @ np.minimum(tried.slack, 0) - now
                if gain > 0.05 * predicted:
                    self.shadow_prices = shadow_prices
                    self.damping = max(self.damping / (3 if gain > 0.6 * predicted else 1), 1e-3)
                    return tried
            self.damping *= 4
        self.damping = 3.0
        return None

    def _moved(self, point: _Point, step: Floats) -> _Point | None:
        form, rules = self.scorer.tariff.form, self.scorer.tariff.rules
        position = form.position(point.values).copy()
        position[rules.free] += step
        return self._point(rules.within(form.values(position)))

    def _corrected(
        self, point: _Point, model: _Model, step: Floats, shadow_prices: Floats, tried: _Point
    ) -> _Point | None:
        """Steps back onto the binding limits, which bend away from their tangents."""
        rules = self.scorer.tariff.rules
        binding = (shadow_prices > 1e-4) & (shadow_prices < 0.99 * self.penalty)
        if not binding.any():
            return tried
        near = 1e-4 * np.abs(tried.values)
        inside = ((tried.values > rules.low + near) & (tried.values < rules.high - near))[
            rules.free
        ]
        ease = inside / np.sqrt(model.scale)
        drift = (point.slack + model.rows @ step - tried.slack)[binding]
        back = np.linalg.lstsq(model.rows[binding] * ease, drift, rcond=1e-6)[0]
        return self._moved(point, step + back * ease)


def condition_gradients(smoothed: Smoothed, jacobian: Jacobian) -> Floats:
    """One row a condition. `jacobian` is that of the log premiums."""
    count = len(smoothed.program.needed)
    rows = np.zeros((count + 1, jacobian.blocks[-1].span.stop))
    for family in smoothed.program.families:
        slope = smoothed.slope(family.term)
        if isinstance(family.condition, int):
            rows[family.condition] += jacobian.gradient(slope)
        else:
            rows += jacobian.grouped_gradient(slope, family.condition.astype(np.intp), count + 1)
    return rows[:-1]
