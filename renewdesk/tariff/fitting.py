"""The tariff's use cases: describe today's, refit it to a column, fit it to a problem."""

from dataclasses import replace
from typing import Literal

import numpy as np

from renewdesk.model.allowed import NOISE
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.errors import setting_error
from renewdesk.model.prices import Solution
from renewdesk.model.progress import Progress, silent, stage
from renewdesk.model.table import Table
from renewdesk.model.wording import first_few, percent
from renewdesk.problem.build import COUNT, premiums
from renewdesk.problem.columns import column_numbers, with_bands
from renewdesk.problem.problem import Problem
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.tariff import BASE
from renewdesk.scenario.words import named
from renewdesk.solver.program import build_program
from renewdesk.solver.solve import solve_problem
from renewdesk.solver.verification import verify
from renewdesk.tariff.direct import optimise
from renewdesk.tariff.heartbeat import Heartbeat
from renewdesk.tariff.record import restore_tariff, tariff_record
from renewdesk.tariff.result import (
    Coefficient,
    ColumnRefit,
    TariffDescription,
    TariffResult,
    status_and_gap,
)
from renewdesk.tariff.scoring import TariffScorer
from renewdesk.tariff.structure import tariff_columns
from renewdesk.tariff.tariff import Tariff, build_tariff

__all__ = [
    "describe_tariff",
    "fit_tariff",
    "refit_to_column",
    "restore_tariff",
    "tariff_columns",
    "tariff_record",
]

_MOSTLY = 0.75
_LARGE_MOVE = 0.25


def fit_tariff(problem: Problem, individual: Solution, progress: Progress = silent) -> TariffResult:
    heartbeat, portfolio = Heartbeat(progress, "Refitting the tariff"), problem.portfolio
    heartbeat(0.0)
    tariff = build_tariff(
        problem.table, problem.scenario.tariff, portfolio.start, portfolio.count, heartbeat.tick
    )
    free = individual
    if not problem.allowed.free.all() or problem.scenario.solver.method != "auto":
        free = solve_problem(_freed(problem), stage(heartbeat, 0.05, 0.2, "Bounding the tariff"))
    heartbeat(0.2, "Refitting the tariff")
    followed = individual.prices or free.prices
    target = problem.allowed.capped(portfolio.start) if followed is None else followed.premium
    # A test group's random premiums say nothing about the tariff.
    group = problem.test_group
    weight = tariff.count if group is None or group.all() else tariff.count * ~group
    values, notes = tariff.refit(target, weight, heartbeat.tick)
    if followed is None:
        notes.append("No individual prices meet the limits, so the refit follows today's premiums.")
    heartbeat(0.3, "Setting the base level")
    scorer = TariffScorer(tariff, build_program(problem), heartbeat.tick)
    refit = scorer.rebased(values)
    result = _result(problem, tariff, "refit", refit.values, free, target, notes)
    if tariff.settings.fit == "direct":
        best = optimise(scorer, refit, stage(heartbeat, 0.4, 1.0, "Optimising the coefficients"))
        direct = _result(problem, tariff, "direct", best.values, free, target, notes)
        result = replace(direct, refit=result)
    heartbeat(1.0)
    return result


def _freed(problem: Problem) -> Problem:
    solver = problem.scenario.solver.model_copy(update={"method": "auto"})
    scenario = problem.scenario.model_copy(update={"solver": solver})
    return replace(problem, allowed=problem.allowed.freed(), scenario=scenario)


def _result(
    problem: Problem,
    tariff: Tariff,
    fit: Literal["refit", "direct"],
    values: Floats,
    free: Solution,
    target: Floats,
    notes: list[str],
) -> TariffResult:
    allowed, uncapped = problem.allowed, _priced(tariff, values)
    prices = verify(problem, allowed.capped(uncapped))
    outside = (uncapped < allowed.lower * (1 - NOISE)) | (uncapped > allowed.upper * (1 + NOISE))
    if problem.test_group is not None:
        outside &= ~problem.test_group
    status, own_gap = status_and_gap(problem, prices, free.bound, free.status == "infeasible")
    kept, warnings = None, [*tariff.notes, *notes]
    if not prices.met:
        broken = [check.limit.name for check in prices.checks if not check.met]
        listed = first_few(broken, 8)
        kind = "refitted" if fit == "refit" else "optimised"
        warnings.append(f"The {kind} tariff breaks these limits: {listed}.")
    capped = float(tariff.count[outside].sum())
    if capped > _MOSTLY * tariff.count.sum():
        warnings.append(
            f"The caps, not the tariff, set {capped / tariff.count.sum():.0%} of the premiums. "
            "Bound the coefficients' moves if the tariff must also stand without capping."
        )
    coefficients = tariff.coefficients(values)
    if fit == "direct" and tariff.settings.max_move is None:
        warnings += _large_moves(coefficients)
    if free.prices is not None:
        before = problem.objective.value(problem.portfolio.unchanged())
        gain = free.prices.objective - before
        if problem.objective.sign * gain > 1e-12 * abs(before):
            kept = (prices.objective - before) / gain
    return TariffResult(
        fit,
        coefficients,
        prices,
        status,
        free.bound,
        own_gap,
        kept,
        tariff.rmse(prices.premium, target),
        round(capped),
        tariff.settings,
        tuple(warnings),
    )


def _large_moves(coefficients: tuple[Coefficient, ...]) -> list[str]:
    """Base is passed over, since `max_move` would not bind it."""
    moves = [(c.new / c.current - 1, c) for c in coefficients if c.current and c.factor != BASE]
    large = [pair for pair in moves if abs(pair[0]) > _LARGE_MOVE + NOISE]
    if not large:
        return []
    move, largest = max(large, key=lambda pair: abs(pair[0]))
    name = largest.factor if largest.level is None else f"{largest.factor}: {largest.level}"
    return [
        f"The optimised tariff moves {len(large):,} of its coefficients by more than "
        f"{_LARGE_MOVE:.0%}; '{name}' moves most, by {percent(round(move, 3), signed=True)}. "
        f"Set {named(SETTINGS.tariff.max_move)} to stay nearer today's tariff."
    ]


def _priced(tariff: Tariff, values: Floats) -> Floats:
    premium = tariff.premium(values)
    if not np.isfinite(premium).all():
        message = "With rounded coefficients the formula gives some policies no number."
        raise setting_error("tariff.digits", message, "Keep more digits.")
    return premium


def _tariff_alone(table: Table, scenario: Scenario, heartbeat: Heartbeat) -> Tariff:
    """The tariff from `[portfolio]`, `[bands]` and `[tariff]` alone."""
    portfolio = scenario.portfolio
    start = premiums(table, portfolio.premium)
    if portfolio.starting_premium is not None:
        start = premiums(table, portfolio.starting_premium, "portfolio.starting_premium")
    count: PerPolicy = 1.0
    if portfolio.count is not None:
        count = column_numbers(table, portfolio.count, "portfolio.count", None, COUNT)
    return build_tariff(
        with_bands(table, scenario.bands), scenario.tariff, start, count, heartbeat.tick
    )


def refit_to_column(
    table: Table, scenario: Scenario, target: str, progress: Progress = silent
) -> ColumnRefit:
    """`table` is the portfolio as read, without its bands."""
    heartbeat = Heartbeat(progress, "Refitting the tariff")
    heartbeat(0.0)
    tariff = _tariff_alone(table, scenario, heartbeat)
    wanted = premiums(table, target, "target")
    heartbeat(0.3)
    values, notes = tariff.refit(wanted, tariff.count, heartbeat.tick)
    values = tariff.rules.rounded(values)
    premium = _priced(tariff, values)
    heartbeat(1.0)
    return ColumnRefit(
        table.column(target).name,
        tariff.coefficients(values),
        premium,
        tariff.rmse(premium, wanted),
        tariff.settings,
        (*tariff.notes, *notes),
    )


def describe_tariff(
    table: Table, scenario: Scenario, progress: Progress = silent
) -> TariffDescription:
    """`table` is the portfolio as read, without its bands."""
    tariff = _tariff_alone(table, scenario, Heartbeat(progress, "Reading today's tariff"))
    miss = tariff.today / tariff.start - 1
    worst, notes = int(np.abs(miss).argmax()), list(tariff.notes)
    within = [np.average(np.abs(miss) <= x + NOISE, weights=tariff.count) for x in (0.01, 0.05)]
    if within[1] < 0.5:
        notes.append(
            "Today's tariff misses most premiums by more than 5%. "
            + (
                "Each policy keeps its own deviation, so only the coefficients' moves matter."
                if tariff.settings.keep_deviation
                else "Deviations are not kept, so many policies may end at their caps."
            )
        )
    return TariffDescription(
        tariff.coefficients(tariff.current),
        tariff.today,
        tariff.rmse(tariff.today, tariff.start),
        float(within[0]),
        float(within[1]),
        float(miss[worst]),
        int(table.rows[worst]),
        tuple(notes),
    )
