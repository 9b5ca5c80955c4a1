"""Everything that the committee pack shows, computed once for the workbook and the PDF."""

from collections.abc import Mapping
from dataclasses import dataclass

from renewdesk.analysis.approaches import approaches_exhibit
from renewdesk.analysis.breakdown import dislocation, largest_moves, segment_columns, segments
from renewdesk.analysis.comparison import (
    frontier_exhibit,
    scenario_differences,
    scenario_distributions,
    scenario_figures,
)
from renewdesk.analysis.curves import curves_exhibit, fit_exhibits
from renewdesk.analysis.exhibit import Exhibit
from renewdesk.analysis.headline import figures_exhibit, limits_exhibit
from renewdesk.analysis.random_group import group_findings
from renewdesk.analysis.result import Result
from renewdesk.analysis.stress import Stress, stress_test
from renewdesk.model.prices import Prices
from renewdesk.model.progress import Progress, stage
from renewdesk.solver.frontier import limit_frontier


@dataclass(frozen=True, eq=False)
class Pack:
    name: str  # The scenario's.
    result: Result
    prices: Prices  # The leading ones; they meet every limit.
    figures: Exhibit
    limits: Exhibit
    approaches: Exhibit
    dislocation: Exhibit
    largest_moves: Exhibit
    segments: tuple[Exhibit, ...]
    frontier: Exhibit
    curves: Exhibit
    fit: tuple[Exhibit, ...]  # Empty unless the curves were estimated.
    stress: Stress
    test_group: tuple[str, ...]  # Sentences; empty without a test group.
    scenarios: tuple[Exhibit, ...]  # Figures, differences, distributions; empty for one scenario.


def build_pack(name: str, result: Result, others: Mapping[str, Result], progress: Progress) -> Pack:
    problem, prices = result.problem, result.prices
    if prices is None or not result.solved:
        raise ValueError("Only a result that meets its limits can be reported.")
    # Each point is a whole solve, so large or intricate problems get fewer.
    quick = len(problem.limits) <= 1 and len(problem.portfolio) <= 200_000
    frontier = limit_frontier(problem, 0, 15 if quick else 7, stage(progress, 0.0, 0.7))
    rest = stage(progress, 0.7, 1.0, "Preparing the figures")
    by_column = []
    for column in segment_columns(problem):
        rest(0.0, "")
        by_column.append(segments(result, prices, column))
    everyone = {name: result, **others}
    comparisons = (scenario_figures, scenario_differences, scenario_distributions)
    return Pack(
        name,
        result,
        prices,
        figures_exhibit(result, prices),
        limits_exhibit(result, prices),
        approaches_exhibit(result, rest),
        dislocation(problem, prices),
        largest_moves(problem, prices),
        tuple(by_column),
        frontier_exhibit(frontier),
        curves_exhibit(problem),
        () if result.fit is None else tuple(fit_exhibits(result.fit)),
        stress_test(result, prices, rest),
        tuple(group_findings(result, prices, rest)),
        tuple(compare(everyone) for compare in comparisons) if others else (),
    )
