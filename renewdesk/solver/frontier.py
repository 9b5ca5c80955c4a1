"""The best objective at each value of one limit, across the range in which that limit matters."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.limits import Limit, Objective
from renewdesk.model.measures import RETENTION, VARIANCE, VOLUME, Measure
from renewdesk.model.portfolio import Offer
from renewdesk.model.prices import Figures, Prices, Solution
from renewdesk.model.progress import Progress, stage
from renewdesk.problem.problem import Problem
from renewdesk.solver.attainable import best_attainable
from renewdesk.solver.auto import Shortcut, optimise
from renewdesk.solver.hull import Hull
from renewdesk.solver.many_limits import relax_limits
from renewdesk.solver.newton import WarmStart
from renewdesk.solver.outcome import Outcome
from renewdesk.solver.program import build_program
from renewdesk.solver.rounding import keep_better, round_relaxation
from renewdesk.solver.solve import verified

_MOST_RANGED = 40  # Each moving limit's range costs a solve; the joint end mends any overshoot.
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


@dataclass(frozen=True, eq=False)
class Sweep:
    """Limits that move together, and those that are held. A *level* rises as they tighten."""

    problem: Problem
    moving: list[Limit]
    held: tuple[Limit, ...]
    basis: str

    @property
    def sign(self) -> float:
        return 1.0 if self.moving[0].minimum is not None else -1.0

    @property
    def loosest(self) -> Problem:
        return replace(self.problem, limits=self.held)

    def placed(self, level: float) -> Problem:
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
        return Frontier(self.problem.objective, self.moving[0], side, tuple(points), of_tariff)


def risk_sweep(problem: Problem) -> Sweep:
    """Volume against its variance, with the scenario's other limits held."""
    held = tuple(
        limit for limit in problem.limits if limit.measure is not VARIANCE or limit.rows is not None
    )
    moving = _whole_portfolio(problem, VARIANCE, minimum=None, maximum=0.0)
    return Sweep(replace(problem, objective=Objective(VOLUME)), [moving], held, "absolute")


def limit_sweep(problem: Problem, setting: int) -> Sweep:
    """Along the scenario's limit at this position; a limit on each value of a column moves as one.

    Without limits it runs along a loading's amount, or else retention or volume.
    """
    stated = problem.scenario.limits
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
    return replace(limit, minimum=bound if sign > 0 else None, maximum=None if sign > 0 else bound)


def individual_frontier(sweep: Sweep, points: int, progress: Progress) -> Frontier:
    problem, moving = sweep.problem, sweep.moving
    ranging = stage(progress, 0.0, 0.05, "Finding the range")
    loosest = optimise(build_program(sweep.loosest), ranging).premium
    if loosest is None:
        return sweep.frontier()
    start = sweep.level_met_by(loosest)
    ends = [
        (limit, best_attainable(problem, limit, sweep.sign, sweep.held, ranging))
        for limit in moving[:_MOST_RANGED]
    ]
    end = min((sweep.level(limit, at[0]) for limit, at in ends if at), default=start)
    # The far end is often met by one set of premiums alone: the one that found the range.
    fallback = [at[1] for _, at in ends if at]
    if len(moving) > 1 and end > start:
        end, premium = _joint_end(sweep.placed, start, end, fallback, ranging)
        fallback.append(loosest if premium is None else premium)
    levels = np.linspace(start, max(start, end), points).tolist()
    solutions = _solve_each([sweep.placed(level) for level in levels], fallback, progress)
    return sweep.frontier(
        sweep.point(level, solution.prices, solution.shadow_prices, solution.gap)
        for level, solution in zip(levels, solutions, strict=True)
        if solution.prices is not None and solution.gap is not None
    )


def _joint_end(
    placed: Callable[[float], Problem],
    start: float,
    end: float,
    known: list[Floats],
    progress: Progress,
) -> tuple[float, Floats | None]:
    """How far several limits get together, which may be less than each gets alone."""
    program = build_program(placed(end))
    met = (
        candidate
        for candidate in known
        if program.meets(program.slack(program.values(candidate)[1:]))
    )
    premium = next(met, None)
    if premium is None:
        premium = optimise(program, progress, Shortcut(WarmStart(), 1e-4)).premium
    if premium is not None:
        return end, premium
    for _ in range(_HALVINGS):
        middle = (start + end) / 2
        program = build_program(placed(middle))
        relaxed = relax_limits(program, progress)
        found = Outcome(relaxed.shadow_prices, relaxed.bound)
        if relaxed.premium is not None and relaxed.undecided is not None:
            found = round_relaxation(program, found, relaxed.premium, relaxed.undecided, progress)
        if found.premium is None:
            end = middle
        else:
            start, premium = middle, found.premium
    return start, premium


def _solve_each(
    problems: list[Problem], fallback: list[Floats], progress: Progress
) -> Iterator[Solution]:
    first = build_program(problems[0])
    hull = Hull(first, stage(progress, 0.05, 0.05)) if Hull.suits(first, problems[0]) else None
    shortcut = Shortcut(WarmStart(), 1e-4)
    for done, problem in enumerate(problems):
        point_progress = stage(
            progress, done / len(problems), (done + 1) / len(problems), "Tracing the frontier"
        )
        point_progress(0.0, "")
        program = build_program(problem) if done else first
        solution = None if hull is None else verified(problem, program, hull.at(program), "auto")
        if solution is None or solution.status != "optimal":
            outcome = optimise(program, point_progress, shortcut)
            for premium in fallback if outcome.premium is None else ():
                outcome = keep_better(program, outcome, premium)
            solution = verified(problem, program, outcome, "auto")
        yield solution
