"""The best objective at each value of one limit, across the range in which that limit matters."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.measures import RETENTION, VARIANCE, VOLUME, Measure
from renewdesk.model.pricing.objective_and_limits import Limit, Objective
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import OPTIMAL_GAP, Figures, Prices, Solution
from renewdesk.model.progress import Progress, stage
from renewdesk.problem.problem import Problem
from renewdesk.solver.auto import Shortcut, optimise
from renewdesk.solver.core.program import GOOD_GAP, build_program
from renewdesk.solver.core.verification import gap
from renewdesk.solver.frontiers.convex_hull import Hull
from renewdesk.solver.infeasibility.attainable import attainable_alone, best_attainable
from renewdesk.solver.primal.rounding import keep_better
from renewdesk.solver.shadow_prices.newton import solve_by_newton
from renewdesk.solver.shadow_prices.warm_start import WarmStart
from renewdesk.solver.solve import verified

CHART_GAP = 2.5e-4  # The largest target gap of a point, relative to the objective.
_PIXELS = 200  # The target gap is also at most the chart's height divided by this.
_FAR = 1e3  # A bound this many times a measure's size away cannot bind.
_FEW_POLICIES = 1_000  # Below this, the full search is quick enough for each bisection step.
_HALVINGS = 7  # Finds the joint end to 1% of the range, which is all that a chart shows.


@dataclass(frozen=True, eq=False)
class Point:
    setting: float  # The limit as a scenario would state it, on its own basis.
    value: float  # What the measure comes to.
    objective: float
    figures: Figures
    shadow_price: float
    gap: float


@dataclass(frozen=True, eq=False)
class Frontier:
    objective: Objective
    limit: Limit  # The first of the limits that move together.
    side: Literal["min", "max"]
    points: tuple[Point, ...]
    of_tariff: bool = False
    basis: str = "absolute"  # Of the points' settings.
    moves_several: bool = False


@dataclass(frozen=True, eq=False)
class Sweep:
    """Limits that move together, and those that are held. A *level* rises as they tighten."""

    problem: Problem
    moving: list[Limit]
    held: tuple[Limit, ...]
    basis: str

    @property
    def sign(self) -> float:
        limit = self.moving[0]
        if limit.within is not None:  # A target moves as the bound that usually binds.
            return 1.0 if limit.measure.usual_side == "min" else -1.0
        return 1.0 if limit.minimum is not None else -1.0

    @property
    def loosest(self) -> Problem:
        return replace(self.problem, limits=self.held)

    @property
    def for_individual_premiums(self) -> "Sweep":
        """Limits on covers bind only a tariff."""
        return replace(self, held=tuple(limit for limit in self.held if limit.cover is None))

    def placed(self, level: float) -> Problem:
        """The problem with the moving limits set to this level."""
        moved = (_moved(limit, self.basis, self.sign, self.sign * level) for limit in self.moving)
        return replace(self.problem, limits=(*moved, *self.held))

    def level(self, limit: Limit, value: float) -> float:
        return self.sign * limit.as_setting(self.basis, value)

    def level_met_by(self, premium: Floats) -> float:
        offer = Offer(self.problem.portfolio, premium)
        return min(self.level(limit, limit.value(offer)) for limit in self.moving)

    def point(
        self, level: float, prices: Prices, shadow_prices: tuple[float, ...], gap: float
    ) -> Point:
        cost = sum(shadow_prices[: len(self.moving)])
        return Point(
            self.sign * level, prices.checks[0].value, prices.objective, prices.figures, cost, gap
        )

    def frontier(self, points: Iterable[Point] = (), of_tariff: bool = False) -> Frontier:
        side: Literal["min", "max"] = "min" if self.sign > 0 else "max"
        first, *rest = self.moving
        objective = self.problem.objective
        return Frontier(objective, first, side, tuple(points), of_tariff, self.basis, bool(rest))


def risk_sweep(problem: Problem) -> Sweep:
    """Volume against its variance, with the scenario's other limits held."""
    held = tuple(
        limit for limit in problem.limits if limit.measure is not VARIANCE or limit.rows is not None
    )
    moving = _whole_portfolio(problem, VARIANCE, minimum=None, maximum=0.0)
    return Sweep(replace(problem, objective=Objective(VOLUME)), [moving], held, "absolute")


def limit_sweep(problem: Problem, setting: int) -> Sweep:
    """Along the scenario's limit at this position; a limit on each value of a column moves as one.

    Without limits it runs along a loading's amount, or else retention or volume. Limits on covers
    stay as they are, and the first other one moves in their place.
    """
    stated = {at: own for at, own in enumerate(problem.scenario.limits) if own.cover is None}
    setting = setting if setting in stated else next(iter(stated), 0)
    moving = [limit for limit in problem.limits if limit.setting == (setting if stated else None)]
    if not moving:
        measure = VOLUME if problem.objective.measure in (RETENTION, VARIANCE) else RETENTION
        moving = [_whole_portfolio(problem, measure, minimum=0.0, maximum=None)]
    held = tuple(limit for limit in problem.limits if limit not in moving)
    return Sweep(problem, moving, held, stated[setting].basis if stated else "absolute")


def _whole_portfolio(
    problem: Problem, measure: Measure, minimum: float | None, maximum: float | None
) -> Limit:
    before = measure.value(problem.portfolio.unchanged())
    size = 1.0 if measure.unit == "rate" else max(before, 1e-6)
    return Limit(measure.label, measure, minimum, maximum, before=before, size=size)


def _moved(limit: Limit, basis: str, sign: float, setting: float) -> Limit:
    bound = {"growth": limit.before * (1 + setting), "shift": limit.before + setting}.get(
        basis, setting
    )
    return limit.between(bound, None) if sign > 0 else limit.between(None, bound)


@dataclass(frozen=True, eq=False)
class Span:
    """The levels between which a sweep's limits matter, and premiums that meet the two ends."""

    start: float
    end: float
    loosest: Floats
    tightest: Floats

    def levels(self, count: int) -> list[float]:
        return [*np.linspace(self.start, self.end, count).tolist()]


def span_of(sweep: Sweep, warm: WarmStart, progress: Progress) -> Span | None:
    """The levels at which the moving limits bind; None if the held ones are infeasible."""
    problem, moving = sweep.problem, sweep.moving
    if several := bool(sweep.held):
        # Far too loose to bind, the moving limits still give the next solves their warm start.
        far = min(
            sweep.level(limit, limit.before - sweep.sign * _FAR * limit.size) for limit in moving
        )
        shortcut = Shortcut(warm, OPTIMAL_GAP, CHART_GAP)
        loosest = optimise(build_program(sweep.placed(far)), progress, shortcut).premium
    else:
        loosest = optimise(build_program(sweep.loosest), progress).premium
    if loosest is None:
        return None
    start, together = sweep.level_met_by(loosest), moving[0]
    if len(moving) > 1 and together.rows is not None:
        rows = np.unique(np.concatenate([limit.rows for limit in moving if limit.rows is not None]))
        together = replace(together, rows=rows)
    found = best_attainable(
        problem, together, sweep.sign, sweep.held, progress, OPTIMAL_GAP if several else None
    )
    span = Span(start, start, loosest, loosest)
    if found is not None and (end := sweep.level_met_by(found[1])) > start:
        span = Span(start, end, loosest, found[1])
    return span if len(moving) == 1 else _joint_end(sweep, span, progress)


def _joint_end(sweep: Sweep, span: Span, progress: Progress) -> Span:
    """The tightest level that the moving limits can meet together, found by bisection."""
    beyond = min(
        sweep.level(limit, attainable_alone(sweep.problem, limit, sweep.sign, progress))
        for limit in sweep.moving
    )
    warm, close = WarmStart(), (beyond - span.start) / 2**_HALVINGS
    while beyond - span.end > close > 0:
        middle = (span.end + beyond) / 2
        program = build_program(sweep.placed(middle))
        if len(program) < _FEW_POLICIES:
            premium = optimise(program, progress, Shortcut(warm, 1.0)).premium
        else:  # Proving a level infeasible would take far longer than giving up on it.
            premium = solve_by_newton(program, 1.0, warm, progress).premium
        if premium is None:
            beyond = middle
        else:
            span = replace(span, end=middle, tightest=premium)
    return span


def chart_gap(problem: Problem, span: Span) -> float:
    """The relative gap that is too small to see on the frontier's chart."""
    ends = [
        problem.objective.value(Offer(problem.portfolio, p)) for p in (span.loosest, span.tightest)
    ]
    return min(max(gap(problem, *ends) / _PIXELS, GOOD_GAP), CHART_GAP)


def individual_frontier(sweep: Sweep, points: int, progress: Progress) -> Frontier:
    sweep, warm = sweep.for_individual_premiums, WarmStart(many=True)
    span = span_of(sweep, warm, stage(progress, 0.0, 0.05, "Finding the range"))
    if span is None:
        return sweep.frontier()
    levels = span.levels(points)
    solutions = _solve_each([sweep.placed(level) for level in levels], span, warm, progress)
    return sweep.frontier(
        sweep.point(level, solution.prices, solution.shadow_prices, solution.gap)
        for level, solution in zip(levels, solutions, strict=True)
        if solution.prices is not None and solution.gap is not None
    )


def _solve_each(
    problems: list[Problem], span: Span, warm: WarmStart, progress: Progress
) -> Iterator[Solution]:
    first = build_program(problems[0])
    hull = Hull(first, stage(progress, 0.05, 0.05)) if Hull.suits(first, problems[0]) else None
    aim = chart_gap(problems[0], span)
    for done, problem in enumerate(problems):
        point_progress = stage(
            progress, done / len(problems), (done + 1) / len(problems), "Tracing the frontier"
        )
        point_progress(0.0, "")
        program = build_program(problem) if done else first
        solution = None if hull is None else verified(problem, program, hull.at(program), "auto")
        if solution is None or solution.status != "optimal":
            # At the tight end, often only the premiums that found that end are feasible.
            known = {0: span.loosest, len(problems) - 1: span.tightest}.get(done)
            single = len(program.needed) == 1
            outcome = optimise(
                program, point_progress, None if single else Shortcut(warm, aim, 3 * aim, known)
            )
            if outcome.premium is None:
                outcome = keep_better(program, outcome, span.tightest)
            solution = verified(problem, program, outcome, "auto")
        yield solution
