"""Runs the chosen method, and verifies its result."""

import time
from collections.abc import Iterator
from dataclasses import replace

from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.solution import OPTIMAL_GAP, Solution, Status
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.problem.problem import Problem
from renewdesk.scenario.sections.objective import Method
from renewdesk.solver.auto import Shortcut, is_good, optimise
from renewdesk.solver.core.outcome import Outcome
from renewdesk.solver.core.program import Program, build_program, divisor
from renewdesk.solver.core.verification import gap, verify
from renewdesk.solver.infeasibility.conflicts import explain
from renewdesk.solver.paper.discrete import solve_discrete
from renewdesk.solver.paper.qp import check_qp, solve_qp
from renewdesk.solver.paper.simulation import simulate
from renewdesk.solver.paper.slsqp import check_slsqp, solve_slsqp
from renewdesk.solver.shadow_prices.warm_start import WarmStart
from renewdesk.solver.tie_breaking import with_ties_broken

FIRST_GAP = 5e-5  # The target gap of a preliminary result: five times `OPTIMAL_GAP`.


def solve_problem(
    problem: Problem, progress: Progress = silent, method: Method | None = None
) -> Solution:
    if any(limit.cover for limit in problem.limits):
        return _without_cover_limits(problem, progress, method)
    method = method or problem.scenario.solver.method
    started = time.perf_counter()
    progress(0.0, "Solving")
    program = build_program(problem)
    progress(0.0, "Solving")
    if method == "qp":
        check_qp(problem, program)
    if method == "slsqp":
        check_slsqp(problem, program)
    # Every method's gap is measured against the default method's bound.
    share = 1.0 if method == "auto" else 0.2
    outcome = optimise(program, stage(progress, 0.0, share, "Solving"))
    if outcome.premium is None:
        conflict = explain(problem, outcome, stage(progress, 0.5, 0.5, "Finding the conflict"))
        if conflict.premium is None or outcome.impossible:
            return Solution(
                "infeasible" if outcome.impossible else "unsolved",
                method,
                attainable=conflict.attainable,
                seconds=time.perf_counter() - started,
                warnings=() if outcome.impossible else _on_narrow_limits(problem),
                conflict=conflict.sides,
            )
        outcome = replace(outcome, premium=conflict.premium)
    if method == "auto":
        outcome = with_ties_broken(program, outcome, stage(progress, 1.0, 1.0, "Solving"))
    else:
        started = time.perf_counter()
        method_progress = stage(progress, share, 1.0, "Solving")
        outcome = replace(outcome, premium=_run(method, problem, program, outcome, method_progress))
    solution = verified(problem, program, outcome, method)
    return replace(solution, seconds=time.perf_counter() - started)


def _without_cover_limits(problem: Problem, progress: Progress, method: Method | None) -> Solution:
    """Those bind only a tariff, so here they are reported, and have no shadow price."""
    limits = tuple(limit for limit in problem.limits if limit.cover is None)
    found = solve_problem(replace(problem, limits=limits), progress, method)
    prices = dict(zip(limits, found.shadow_prices, strict=False))
    attainable = dict(zip(limits, found.attainable, strict=False))
    return replace(
        found,
        prices=found.prices and verify(problem, found.prices.premium),
        shadow_prices=tuple(prices.get(own, 0.0) for own in problem.limits if found.prices),
        attainable=tuple(attainable.get(own) for own in problem.limits if attainable),
    )


def _on_narrow_limits(problem: Problem) -> tuple[str, ...]:
    if not any(limit.is_narrow for limit in problem.limits):
        return ()
    return (
        "Steps and rounding may jump across a target or a narrow band. "
        "Give it a wider tolerance, or allow finer steps.",
    )


def first_answer(problem: Problem, warm: WarmStart, progress: Progress = silent) -> Solution | None:
    """A preliminary verified solution, sooner than `solve_problem`; None if none was found.

    Unless `finished`, it depends on the solves that `warm` has seen, and may not be optimal.
    """
    started, program = time.perf_counter(), build_program(problem)
    outcome = optimise(program, stage(progress, 0.0, 1.0, "Solving"), Shortcut(warm, FIRST_GAP))
    finished = len(program.needed) <= 1 and is_good(program, outcome)
    outcome = with_ties_broken(program, outcome, stage(progress, 1.0, 1.0, "Solving"))
    solution = verified(problem, program, outcome, "auto")
    if solution.prices is None:
        return None
    return replace(solution, seconds=time.perf_counter() - started, finished=finished)


def _run(
    method: Method, problem: Problem, program: Program, outcome: Outcome, progress: Progress
) -> Floats | None:
    if method == "simulation":
        assert outcome.premium is not None
        return simulate(program, problem.scenario.solver, outcome.premium, progress)
    return {"qp": solve_qp, "slsqp": solve_slsqp, "discrete": solve_discrete}[method](
        program, progress
    )


def verified(problem: Problem, program: Program, outcome: Outcome, method: str) -> Solution:
    """Recomputes the outcome's figures and gap, and derives its status from them."""
    prices = None if outcome.premium is None else verify(problem, outcome.premium)
    if prices is None or not prices.met:
        warning = f"The method '{method}' found no prices that meet the limits."
        return Solution("unsolved", method, warnings=(warning,))
    sign = problem.objective.sign
    bound = sign * program.checked_bound(outcome.bound, sign * prices.objective)
    found = gap(problem, prices.objective, bound)
    shadow_prices = tuple(
        shadow_prices_by_limit(problem, program, outcome.shadow_prices, prices.premium)
    )
    status: Status = "optimal" if found <= OPTIMAL_GAP else "feasible"
    return Solution(status, method, prices, bound, found, shadow_prices)


def shadow_prices_by_limit(
    problem: Problem, program: Program, shadow_prices: Floats, premium: Floats
) -> Iterator[float]:
    """Converts the constraints' shadow prices to one per limit, per unit of the limit's measure."""
    totals = [0.0] * len(problem.limits)
    for source, shadow_price in zip(program.sources, shadow_prices.tolist(), strict=True):
        totals[source] += shadow_price
    for limit, total in zip(problem.limits, totals, strict=True):
        yield total * divisor(limit, problem.portfolio, premium) if total else 0.0
