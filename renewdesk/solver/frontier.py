"""The best objective at each value of one limit, across the range in which that limit matters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.limits import Limit, Objective
from renewdesk.model.measures import RETENTION, VARIANCE, VOLUME, Measure
from renewdesk.model.portfolio import Offer
from renewdesk.model.prices import Figures, Solution
from renewdesk.model.progress import Progress, stage
from renewdesk.problem.problem import Problem
from renewdesk.solver.attainable import best_attainable
from renewdesk.solver.auto import optimise
from renewdesk.solver.hull import Hull
from renewdesk.solver.many_limits import relax_limits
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


def risk_frontier(problem: Problem, points: int, progress: Progress) -> Frontier:
    """Volume against its variance, with the scenario's other limits held."""
    held = tuple(
        limit for limit in problem.limits if limit.measure is not VARIANCE or limit.rows is not None
    )
    moving = _whole_portfolio(problem, VARIANCE, minimum=None, maximum=0.0)
    aimed = replace(problem, objective=Objective(VOLUME))
    return _sweep(aimed, [moving], held, "absolute", points, progress)


def limit_frontier(problem: Problem, setting: int, points: int, progress: Progress) -> Frontier:
    """Along the scenario's limit at this position; a limit on each value of a column moves as one.

    Without limits it runs along a loading's amount, or else retention or volume.
    """
    stated = problem.scenario.limits
    moving = [limit for limit in problem.limits if limit.setting == (setting if stated else None)]
    if not moving:
        measure = VOLUME if problem.objective.measure in (RETENTION, VARIANCE) else RETENTION
        moving = [_whole_portfolio(problem, measure, minimum=0.0, maximum=None)]
    held = tuple(limit for limit in problem.limits if limit not in moving)
    return _sweep(
        problem, moving, held, stated[setting].basis if stated else "absolute", points, progress
    )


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


def _sweep(
    problem: Problem,
    moving: list[Limit],
    held: tuple[Limit, ...],
    basis: str,
    points: int,
    progress: Progress,
) -> Frontier:
    sign = 1.0 if moving[0].minimum is not None else -1.0
    frontier = Frontier(problem.objective, moving[0], "min" if sign > 0 else "max", ())
    ranging = stage(progress, 0.0, 0.05, "Finding the range")
    loosest = optimise(build_program(replace(problem, limits=held)), ranging).premium
    if loosest is None:
        return frontier
    offer = Offer(problem.portfolio, loosest)
    start = min(sign * limit.as_setting(basis, limit.value(offer)) for limit in moving)
    ends = [
        (limit, best_attainable(problem, limit, sign, held, ranging))
        for limit in moving[:_MOST_RANGED]
    ]
    end = min((sign * limit.as_setting(basis, at[0]) for limit, at in ends if at), default=start)
    # The far end is often met by one set of premiums alone: the one that found the range.
    fallback = [at[1] for _, at in ends if at]

    def placed(level: float) -> Problem:
        moved = (_moved(limit, basis, sign, sign * level) for limit in moving)
        return replace(problem, limits=(*moved, *held))

    if len(moving) > 1 and end > start:
        end, premium = _joint_end(placed, start, end, fallback, ranging)
        fallback.append(loosest if premium is None else premium)
    levels = np.linspace(start, max(start, end), points)
    settings, problems = (sign * levels).tolist(), [placed(level) for level in levels.tolist()]
    found = []
    for setting, solution in zip(settings, _solve_each(problems, fallback, progress), strict=True):
        if solution.prices is not None and solution.gap is not None:
            prices, shadow_price = solution.prices, sum(solution.shadow_prices[: len(moving)])
            value = prices.checks[0].value
            found.append(
                Point(setting, value, prices.objective, prices.figures, shadow_price, solution.gap)
            )
    return replace(frontier, points=tuple(found))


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
        premium = optimise(program, progress, thorough=False).premium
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
    for done, problem in enumerate(problems):
        point_progress = stage(
            progress, done / len(problems), (done + 1) / len(problems), "Tracing the frontier"
        )
        point_progress(0.0, "")
        program = build_program(problem) if done else first
        solution = None if hull is None else verified(problem, program, hull.at(program), "auto")
        if solution is None or solution.status != "optimal":
            outcome = optimise(program, point_progress, thorough=False)
            for premium in fallback if outcome.premium is None else ():
                outcome = keep_better(program, outcome, premium)
            solution = verified(problem, program, outcome, "auto")
        yield solution
