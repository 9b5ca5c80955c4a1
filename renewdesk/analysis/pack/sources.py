"""What the pack's sections are made from. Shared figures are computed once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from renewdesk.analysis.alternatives.simple_rules import one_change_for_all
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.impact.breakdown import dislocation, dislocation_chart
from renewdesk.analysis.pack.page_one_wording import OneChange
from renewdesk.analysis.results.result import Result
from renewdesk.analysis.sensitivity.stress import Stress, stress_test
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress, stage
from renewdesk.model.wording import shortened
from renewdesk.solver.frontiers.one_limit import Frontier
from renewdesk.solver.frontiers.two_limits import FrontierMap


@dataclass(frozen=True, eq=False)
class PackSources:
    name: str
    result: Result
    prices: Prices
    others: Mapping[str, Result]
    frontiers: Sequence[Frontier] | None  # None if they are still to be traced.
    progress: Progress
    frontier_map: FrontierMap | None = None

    @property
    def title(self) -> str:
        given = shortened(self.result.problem.scenario.report.title or "", 120)
        return given or f"Renewal prices: {shortened(self.name, 80)}"

    @cached_property
    def one_change(self) -> OneChange:
        return one_change_for_all(self.result.problem, stage(self.progress, 0.0, 0.05))

    @cached_property
    def stress(self) -> Stress:
        return stress_test(self.result, self.prices, stage(self.progress, 0.05, 0.1))

    @cached_property
    def dislocation(self) -> Chart:
        result = self.result
        return dislocation_chart(dislocation(result.problem, self.prices, result.proposals))
