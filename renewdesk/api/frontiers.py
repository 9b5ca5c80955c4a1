"""Frontiers for the command line and the Python interface."""

import numpy as np

from renewdesk.model.errors import Fault, InputError
from renewdesk.model.progress import Progress, silent
from renewdesk.problem.problem import Problem
from renewdesk.solver.frontier import Frontier, limit_frontier, risk_frontier

MOST_POINTS = 1_000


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
