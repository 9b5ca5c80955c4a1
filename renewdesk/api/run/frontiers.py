"""Frontiers: which there are, their points, and the other premiums marked on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from renewdesk.analysis.alternatives.simple_rules import one_change_for_all
from renewdesk.analysis.results.result import Result
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.tables.table import Table
from renewdesk.problem.problem import Problem
from renewdesk.solver.frontiers.one_limit import (
    Frontier,
    Point,
    Sweep,
    individual_frontier,
    limit_sweep,
    risk_sweep,
)
from renewdesk.solver.frontiers.two_limits import FrontierMap, frontier_map
from renewdesk.tariff.fit.tariff_frontier import tariff_frontier

POINTS, MAX_POINTS = 50, 1_000
MAP_POINTS, _MAX_MAP_POINTS = 8, 50  # Along each side.
_TARIFF_POINTS = 9  # Each is a whole fit; the curve is smooth enough for so few.
Along: TypeAlias = int | Literal["risk"]  # A limit's position in the scenario, or the risk.


def trace_frontier(
    problem: Problem, points: int, limit: int = 1, risk: bool = False, of_tariff: bool = False
) -> Frontier:
    """Along the scenario's limit of this number, from 1; or volume against its risk."""
    _check_points(points, MAX_POINTS)
    trace = tariff_frontier if of_tariff else individual_frontier
    return trace(_sweep(problem, "risk" if risk else _position(problem, limit)), points, silent)


def trace_map(problem: Problem, points: int, limit: int, against: int) -> FrontierMap:
    """Of the scenario's limits with these numbers, from 1, with so many settings of each."""
    _check_points(points, _MAX_MAP_POINTS)
    if len(problem.scenario.limits) < 2 or limit == against:
        fix = "Give the numbers of two different limits of the scenario."
        raise InputError(Fault("A map takes two limits.", fix))
    across, up = (limit_sweep(problem, _position(problem, number)) for number in (limit, against))
    return frontier_map(across, up, points, silent)


def _check_points(points: int, most: int) -> None:
    if not isinstance(points, int | np.integer) or not 1 <= points <= most:
        raise InputError(Fault(f"{points} points cannot be traced.", f"Ask for 1 to {most:,}."))


def _position(problem: Problem, number: int) -> int:
    count = max(len(problem.scenario.limits), 1)
    if not isinstance(number, int | np.integer) or not 1 <= number <= count:
        raise InputError(Fault(f"There is no limit {number}.", f"Choose from 1 to {count}."))
    return number - 1


def _sweep(problem: Problem, along: Along) -> Sweep:
    return risk_sweep(problem) if along == "risk" else limit_sweep(problem, along)


def frontier_choices(problem: Problem) -> list[tuple[str, Along]]:
    """What a frontier can run along, by name."""
    stated, names = problem.scenario.limits, dict[Along, str]()
    for limit in (limit for limit in problem.limits if limit.cover is None):
        each = None if limit.setting is None else stated[limit.setting].each
        if limit.setting is not None or not stated:
            names.setdefault(
                limit.setting or 0, f"{limit.measure.label}, each {each}" if each else limit.name
            )
    names = names or {0: "A new limit"}
    names["risk"] = "Risk: standard deviation of volume"
    return [(name, along) for along, name in names.items()]


def _inputs(result: Result, *alongs: Along) -> object:
    """Equal for two results on one table that have the same frontier."""
    settings = result.problem.scenario.model_dump(
        exclude={
            "proposals",
            "report",
            "conduct",
            *(() if result.delivers_tariff else ("tariff", "solver")),
        }
    )
    for along in alongs:
        if along != "risk" and settings["limits"]:  # Moving the limit itself changes nothing.
            moving = settings["limits"][along]
            low, high = moving.pop("min"), moving.pop("max")
            moving["sides"] = low is None, high is None, low == high
    return alongs, settings, result.fit, result.problem.claims_models


@dataclass(frozen=True, eq=False)
class TracedFrontiers:
    table: Table
    along: Along
    inputs: object
    frontiers: list[Frontier]

    @classmethod
    def of(
        cls, table: Table, result: Result, along: Along, progress: Progress, of_tariff: bool = True
    ) -> "TracedFrontiers":
        frontiers = chart_frontiers(result.problem, along, progress, of_tariff)
        return cls(table, along, _inputs(result, along), frontiers)

    def is_valid_for(self, table: Table, result: Result) -> bool:
        offered = self.along in (along for _, along in frontier_choices(result.problem))
        return offered and self.table is table and self.inputs == _inputs(result, self.along)


@dataclass(frozen=True, eq=False)
class TracedMap:
    table: Table
    positions: tuple[int, int]  # Of the limits across and up, in the scenario.
    inputs: object
    found: FrontierMap

    @classmethod
    def of(
        cls, table: Table, result: Result, positions: tuple[int, int], progress: Progress
    ) -> "TracedMap":
        across, up = (limit_sweep(result.problem, at) for at in positions)
        found = frontier_map(across, up, MAP_POINTS, progress)
        return cls(table, positions, _inputs(result, *positions), found)

    def is_valid_for(self, table: Table, result: Result) -> bool:
        offered = max(self.positions) < len(result.problem.scenario.limits)
        return offered and self.table is table and self.inputs == _inputs(result, *self.positions)


def chart_frontiers(
    problem: Problem, along: Along, progress: Progress, of_tariff: bool = True
) -> list[Frontier]:
    """The frontiers to chart, that of the delivered premiums first. Large ones get fewer points.

    Without `of_tariff`, a delivered tariff's own frontier is left out, as it takes far longer.
    """
    of_tariff = of_tariff and problem.delivers_tariff
    sweep, share = _sweep(problem, along), 0.1 if of_tariff else 1.0
    points = 40 if len(problem.limits) <= 1 and len(problem.portfolio) <= 300_000 else 15
    individual = individual_frontier(sweep, points, stage(progress, 0.0, share))
    if not of_tariff:
        return [individual]
    return [tariff_frontier(sweep, _TARIFF_POINTS, stage(progress, share, 1.0)), individual]


def frontier_marks(
    result: Result,
    others: Mapping[str, Result],
    progress: Progress = silent,
    own_name: str = "This scenario",
) -> dict[str, Prices]:
    """By name, the premiums to mark on a result's frontier."""
    marked = {
        own_name: result.prices,
        "Today": result.before,
        "One change for all": one_change_for_all(result.problem, progress)[1],
        "The tariff": result.tariff.prices
        if result.tariff and not result.delivers_tariff
        else None,
        **{f"Proposal {proposal.name}": proposal.prices for proposal in result.proposals},
        **{f"Plan {name}": other.prices for name, other in others.items() if other.solved},
    }
    return {name: prices for name, prices in marked.items() if prices is not None}


def _point_fields(point: Point) -> dict[str, float]:
    return {
        **point.figures,
        "standard_deviation": point.figures["variance"] ** 0.5,
        "limit": point.setting,
        "objective": point.objective,
        "price": point.shadow_price,
        "gap": point.gap,
    }


def point_list(frontier: Frontier) -> list[dict[str, float]]:
    return [*map(_point_fields, frontier.points)]


def cell_list(found: FrontierMap) -> list[dict[str, float]]:
    return [
        {**_point_fields(point), "against": found.up_settings[row]} for _, row, point in found.cells
    ]
