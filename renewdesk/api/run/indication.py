"""The indication by a column beside a plan: what it proposes, and what its caps would allow."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from renewdesk.analysis.costs.indication import SegmentIndications
from renewdesk.analysis.results.result import Result
from renewdesk.api.run.costing import Costing
from renewdesk.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class PlanIndications:
    """Each list has an entry for each segment, and a last one for all policies."""

    segments: SegmentIndications
    filters: list[dict[str, Any] | None]
    proposed: list[float | None] | None = None  # None without prices.
    reach: list[tuple[float | None, float | None]] | None = None  # The lowest and highest change.
    on_the_table: bool = True  # Whether the renewal table covers the indicated change for all.


def _covers(result: Result, premium: Floats) -> bool:
    bounds = result.problem.bounds
    low, high = bounds.get("table_start", 0.0), bounds.get("table_end", np.inf)
    return bool(np.all((low <= premium) & (premium <= high)))


def plan_indications(costing: Costing, column: str, result: Result | None) -> PlanIndications:
    """`result` must be of the same settings as the costs."""
    costs = costing.costs
    segments = SegmentIndications.of(costs, costing.table.column(column))
    if result is None:
        return PlanIndications(segments, segments.filters())
    allowed, prices = result.problem.allowed, result.prices if result.solved else None
    ends = (segments.changes(allowed.premium(number)) for number in (allowed.first, allowed.last))
    return PlanIndications(
        segments,
        segments.filters(),
        None if prices is None else segments.changes(prices.premium),
        list(zip(*ends, strict=True)),
        _covers(result, costs.start * (1 + costs.indication.change)),
    )
