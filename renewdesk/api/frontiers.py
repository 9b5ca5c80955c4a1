"""Frontiers: which there are, their points, and the other prices that stand beside them."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np

from renewdesk.analysis.exhibit import Exhibit
from renewdesk.analysis.frontier import marks_exhibit
from renewdesk.analysis.result import Result
from renewdesk.analysis.simple_rules import one_change_for_all
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, silent
from renewdesk.problem.problem import Problem
from renewdesk.solver.frontier import Frontier, limit_frontier, risk_frontier

MOST_POINTS = 1_000
Along: TypeAlias = int | Literal["risk"]  # A limit's position in the scenario, or the risk.


def trace_frontier(
    problem: Problem, points: int, limit: int = 1, risk: bool = False, progress: Progress = silent
) -> Frontier:
    """Along the scenario's limit of this number, from 1; or volume against its risk."""
    if not isinstance(points, int | np.integer) or not 1 <= points <= MOST_POINTS:
        raise InputError(
            Fault(f"{points} points cannot be traced.", f"Ask for 1 to {MOST_POINTS:,}.")
        )
    if risk:
        return risk_frontier(problem, points, progress)
    count = max(len(problem.scenario.limits), 1)
    if not 1 <= limit <= count:
        raise InputError(Fault(f"There is no limit {limit}.", f"Choose from 1 to {count}."))
    return limit_frontier(problem, limit - 1, points, progress)


def frontier_choices(problem: Problem) -> list[tuple[str, Along]]:
    """What a frontier can run along, by name."""
    stated, names = problem.scenario.limits, dict[Along, str]()
    for limit in problem.limits:
        each = None if limit.setting is None else stated[limit.setting].each
        if limit.setting is not None or not stated:
            names.setdefault(
                limit.setting or 0, f"{limit.measure.label}, each {each}" if each else limit.name
            )
    names = names or {0: "A new limit"}
    names["risk"] = "Risk: standard deviation of volume"
    return [(name, along) for along, name in names.items()]


def frontier_inputs(result: Result, along: Along) -> object:
    """Equal for two results on one table that have the same frontier."""
    settings = result.problem.scenario.model_dump(exclude={"tariff", "solver"})
    if along != "risk" and settings["limits"]:  # Moving the limit itself changes nothing.
        moving = settings["limits"][along]
        moving["min"], moving["max"] = moving["min"] is None, moving["max"] is None
    return along, settings, result.fit


def chart_frontier(problem: Problem, along: Along, progress: Progress) -> Frontier:
    """With as many points as a chart needs and the user will wait for."""
    points = 40 if len(problem.limits) <= 1 and len(problem.portfolio) <= 300_000 else 15
    if along == "risk":
        return risk_frontier(problem, points, progress)
    return limit_frontier(problem, along, points, progress)


def frontier_marks(
    frontier: Frontier, result: Result, others: Mapping[str, Result], progress: Progress = silent
) -> Exhibit:
    marked = {
        "This scenario": result.prices,
        "Today": result.before,
        "One change for all": one_change_for_all(result.problem, progress)[1],
        "The tariff": result.tariff.prices if result.tariff and not result.led_by_tariff else None,
        **{f"Scenario {name}": other.prices for name, other in others.items() if other.solved},
    }
    found = {name: prices for name, prices in marked.items() if prices is not None}
    return marks_exhibit(frontier, result.problem, found)


def point_list(frontier: Frontier) -> list[dict[str, float]]:
    return [
        {
            **point.figures,
            "standard_deviation": point.figures["variance"] ** 0.5,
            "limit": point.setting,
            "objective": point.objective,
            "price": point.shadow_price,
            "gap": point.gap,
        }
        for point in frontier.points
    ]
