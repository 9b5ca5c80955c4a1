"""The indication by a column beside a plan: what it proposes, and what its caps would allow."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from renewdesk.analysis.costs.indication import SegmentIndications
from renewdesk.analysis.results.result import Result
from renewdesk.api.run.costing import Costing
from renewdesk.model.arrays import Floats
from renewdesk.scenario.covers import estimating_scenarios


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


def costing_of_cover(costing: Costing, name: str | None) -> Costing | None:
    """With that cover's costs, model and warnings. None if it has no cost."""
    if name is None or name not in costing.costs.covers:
        return costing if name is None else None
    own = (scenario for its, _, scenario in estimating_scenarios(costing.scenario) if its == name)
    start = f"Cover '{name}': "
    return replace(
        costing,
        scenario=next(own, costing.scenario),
        costs=costing.costs.covers[name],
        warnings=tuple(w.removeprefix(start) for w in costing.warnings if w.startswith(start)),
    )


def plan_indications(
    costing: Costing, column: str, result: Result | None, cover: str | None = None
) -> PlanIndications:
    """`result` must be of the same settings as the costs, which are those of `cover`, if any."""
    costs = costing.costs
    segments = SegmentIndications.of(costs, costing.table.column(column))
    if result is None:
        return PlanIndications(segments, segments.filters())
    allowed, prices = result.problem.allowed, result.prices if result.solved else None
    if cover is not None:  # The caps are on the total, so they set no reach for a cover.
        own = (
            (c.premium(prices.premium) for c in prices.covers if c.name == cover) if prices else ()
        )
        proposed = next(map(segments.changes, own), None)
        return PlanIndications(segments, segments.filters(), proposed)
    ends = (segments.changes(allowed.premium(number)) for number in (allowed.first, allowed.last))
    return PlanIndications(
        segments,
        segments.filters(),
        None if prices is None else segments.changes(prices.premium),
        list(zip(*ends, strict=True)),
        _covers(result, costs.start * (1 + costs.indication.change)),
    )
