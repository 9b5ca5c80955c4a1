"""The frontier of two limits: the best objective on a grid of their values."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from renewdesk.model.pricing.objective_and_limits import rounded_setting
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress, stage
from renewdesk.solver.auto import Shortcut, optimise
from renewdesk.solver.core.program import build_program
from renewdesk.solver.core.verification import gap
from renewdesk.solver.frontiers.one_limit import Frontier, Point, Span, Sweep, chart_gap, span_of
from renewdesk.solver.shadow_prices.warm_start import WarmStart
from renewdesk.solver.solve import verified


@dataclass(frozen=True, eq=False)
class FrontierMap:
    """Both limits tighten from one setting to the next."""

    across: Frontier  # This and `up` have no points: they say which limit moves, and how.
    up: Frontier
    across_settings: tuple[float, ...] = ()
    up_settings: tuple[float, ...] = ()
    # By place across and then up. A point's own fields are those of the limit across.
    cells: tuple[tuple[int, int, Point], ...] = ()  # Only where prices meet the limits.


class _Cell(NamedTuple):
    prices: Prices
    bound: float
    shadow_prices: tuple[float, ...]


def _levels(sweep: Sweep, span: Span, other: Span, count: int) -> list[float]:
    """Rounded levels that stop short of the tight end, where the other limit could not move.

    Where the other limit opposes this one, this one binds sooner than it does alone.
    """
    start = min(span.start, sweep.level_met_by(other.tightest))
    levels, step = np.linspace(start, span.end, count, endpoint=False, retstep=True)
    if step > 0:
        digit = 10.0 ** np.floor(np.log10(step / 5))
        levels = np.round(levels / digit) * digit
        # The scenario's own setting takes the place of the nearest.
        limit = sweep.moving[0]
        own = sweep.level(limit, (limit.minimum if sweep.sign > 0 else limit.maximum) or 0.0)
        if abs(levels[nearest := np.abs(levels - own).argmin()] - own) < step:
            levels[nearest] = own
    unit, side, sign = sweep.moving[0].measure.unit, sweep.frontier().side, sweep.sign
    settings = (rounded_setting(unit, sweep.basis, side, sign * level) for level in levels.tolist())
    return sorted({sign * setting for setting in settings})


def frontier_map(across: Sweep, up: Sweep, count: int, progress: Progress) -> FrontierMap:
    """`count` settings of each, over the range in which it can bind."""
    held = tuple(limit for limit in across.for_individual_premiums.held if limit not in up.moving)
    across, up = replace(across, held=held), replace(up, held=held)
    ranging = stage(progress, 0.0, 0.1, "Finding the ranges")
    wide, high = (span_of(sweep, WarmStart(), ranging) for sweep in (across, up))
    if wide is None or high is None:
        return FrontierMap(across.frontier(), up.frontier())
    columns, rows = _levels(across, wide, high, count), _levels(up, high, wide, count)
    aim = max(chart_gap(across.problem, span) for span in (wide, high)) / 2  # Cells show figures.
    found: dict[tuple[int, int], _Cell] = {}
    width, warm = len(columns), WarmStart(many=True)
    for row, up_level in enumerate(rows):
        sweep = replace(across, held=up.placed(up_level).limits)
        # Back and forth, so that each solve starts from a neighbour.
        for column in range(width)[:: -1 if row % 2 else 1]:
            if column >= width:
                break
            done = 0.1 + 0.9 * row / len(rows)
            solving = stage(progress, done, done, "Tracing the frontier")
            problem = sweep.placed(columns[column])
            program = build_program(problem)
            outcome = optimise(program, solving, Shortcut(warm, aim, 3 * aim))
            solution = verified(problem, program, outcome, "auto")
            if solution.prices is not None and solution.bound is not None:
                # The premiums of every cell would fill the memory.
                figures = replace(solution.prices, premium=np.empty(0), probability=np.empty(0))
                found[column, row] = _Cell(figures, solution.bound, solution.shadow_prices)
            elif outcome.impossible:  # So is every tighter cell.
                width = column
    cells, sign = [], across.problem.objective.sign
    for (column, row), cell in sorted(found.items()):
        # A tighter cell's prices meet this one's limits too, and within the gaps may be better.
        tighter = (other.prices for at, other in found.items() if at[0] >= column and at[1] >= row)
        prices = max(cell.prices, *tighter, key=lambda prices: sign * prices.objective)
        left = gap(across.problem, prices.objective, cell.bound)
        cells.append((column, row, across.point(columns[column], prices, cell.shadow_prices, left)))
    return FrontierMap(
        across.frontier(),
        up.frontier(),
        tuple(across.sign * level for level in columns),
        tuple(up.sign * level for level in rows),
        tuple(cells),
    )
