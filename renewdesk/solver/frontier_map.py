"""The frontier of two limits: the best objective on a grid of their values."""

from dataclasses import dataclass, replace

import numpy as np

from renewdesk.model.limits import rounded_setting
from renewdesk.model.progress import Progress, stage
from renewdesk.solver.auto import Shortcut, optimise
from renewdesk.solver.frontier import Frontier, Point, Span, Sweep, chart_gap, span_of
from renewdesk.solver.program import build_program
from renewdesk.solver.solve import verified
from renewdesk.solver.warm_start import WarmStart


@dataclass(frozen=True, eq=False)
class FrontierMap:
    """Both limits tighten from one setting to the next."""

    across: Frontier  # Without points, like the next: they say which limit moves, and how.
    up: Frontier
    across_settings: tuple[float, ...] = ()
    up_settings: tuple[float, ...] = ()
    # By place across and then up. A point's own fields are those of the limit across.
    cells: tuple[tuple[int, int, Point], ...] = ()  # Only where prices meet the limits.


def _levels(sweep: Sweep, span: Span, other: Span, count: int) -> list[float]:
    """Round ones, short of the far end, where the other limit would have no room at all.

    Where the other limit pulls against this one, this one binds sooner than it does alone.
    """
    start = min(span.start, sweep.level_met_by(other.tightest))
    levels, step = np.linspace(start, span.end, count, endpoint=False, retstep=True)
    if step > 0:
        digit = 10.0 ** np.floor(np.log10(step / 5))
        levels = np.round(levels / digit) * digit
    unit, side, sign = sweep.moving[0].measure.unit, sweep.frontier().side, sweep.sign
    settings = (rounded_setting(unit, sweep.basis, side, sign * level) for level in levels.tolist())
    return sorted({sign * setting for setting in settings})


def frontier_map(across: Sweep, up: Sweep, count: int, progress: Progress) -> FrontierMap:
    """`count` settings of each, over the range in which it can bind."""
    held = tuple(limit for limit in across.held if limit not in up.moving)
    across, up = replace(across, held=held), replace(up, held=held)
    ranging = stage(progress, 0.0, 0.1, "Finding the ranges")
    wide, high = (span_of(sweep, WarmStart(), ranging) for sweep in (across, up))
    if wide is None or high is None:
        return FrontierMap(across.frontier(), up.frontier())
    columns, rows = _levels(across, wide, high, count), _levels(up, high, wide, count)
    aim = max(chart_gap(across.problem, span) for span in (wide, high)) / 2  # Cells show figures.
    cells, width, warm = [], len(columns), WarmStart(many=True)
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
            if solution.prices is not None and solution.gap is not None:
                found = solution.prices, solution.shadow_prices, solution.gap
                cells.append((column, row, sweep.point(columns[column], *found)))
            elif outcome.impossible:  # So is every tighter cell.
                width = column
    cells.sort(key=lambda cell: cell[:2])
    return FrontierMap(
        across.frontier(),
        up.frontier(),
        tuple(across.sign * level for level in columns),
        tuple(up.sign * level for level in rows),
        tuple(cells),
    )
