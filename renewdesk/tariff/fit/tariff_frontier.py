"""The tariff's efficient frontier: a full fit at each value of a limit."""

import numpy as np

from renewdesk.model.pricing.objective_and_limits import rounded_setting
from renewdesk.model.progress import Progress, stage
from renewdesk.problem.problem import Problem
from renewdesk.solver.frontiers.one_limit import Frontier, Sweep
from renewdesk.solver.solve import solve_problem
from renewdesk.tariff.fit.attainable import MAX_EXAMINED, tariff_attainable
from renewdesk.tariff.fit.fitting import TariffFit, free_solution

_HALVINGS = 3  # For limits that move together. Each costs a fit, and finds the end to an eighth.


def _fit(problem: Problem, progress: Progress) -> TariffFit:
    individual = solve_problem(problem, progress)
    return TariffFit(problem, individual, free_solution(problem, individual, progress), progress)


def tariff_frontier(sweep: Sweep, points: int, progress: Progress) -> Frontier:
    """Each point is what the scenario gives with its limit set to that point's round value."""
    ranging = stage(progress, 0.0, 0.0, "Finding the tariff's range")
    loose_fit = _fit(sweep.loosest, ranging)
    loosest, sign = loose_fit.result(), sweep.sign
    if not loosest.met:
        return sweep.frontier(of_tariff=True)
    start = sweep.level_met_by(loosest.prices.premium)
    tightest_first = sorted(sweep.moving, key=lambda limit: sweep.level(limit, limit.before))
    ends = [
        sweep.level(limit, found[0])
        for limit in tightest_first[:MAX_EXAMINED]
        if (
            found := tariff_attainable(
                sweep.problem, loose_fit.scorer, loosest.new_values, limit, sign, sweep.held
            )
        )
    ]
    end = max(min(ends, default=start), start)
    if len(sweep.moving) > 1 and not _fit(sweep.placed(end), ranging).result().met:
        low = start
        for _ in range(_HALVINGS):
            middle = (low + end) / 2
            low, end = (
                (middle, end) if _fit(sweep.placed(middle), ranging).result().met else (low, middle)
            )
        end = low
    unit, side = sweep.moving[0].measure.unit, sweep.frontier().side
    levels = np.linspace(start, end, points).tolist()
    rounded = [sign * rounded_setting(unit, sweep.basis, side, sign * level) for level in levels]
    if len(set(rounded)) == points or start == end:
        levels = sorted(set(rounded))
    traced = []
    for done, level in enumerate(levels):
        share = stage(
            progress, done / len(levels), (done + 1) / len(levels), "Tracing the tariff's frontier"
        )
        fitted = _fit(sweep.placed(level), share).result()
        if fitted.met and fitted.gap is not None:
            traced.append(sweep.point(level, fitted.prices, fitted.shadow_prices, fitted.gap))
    return sweep.frontier(traced, of_tariff=True)
