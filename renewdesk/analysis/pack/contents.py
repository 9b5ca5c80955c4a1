"""The committee pack: the one list of sections from which the workbook and the PDF are drawn."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from renewdesk.analysis.exhibits.sections import PackSection
from renewdesk.analysis.pack.page_one import summary_section
from renewdesk.analysis.pack.review import review_section
from renewdesk.analysis.pack.sections import costs, covers, data, decision, demand, impact, tariff
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress, stage
from renewdesk.model.wording import shortened
from renewdesk.solver.frontiers.one_limit import Frontier
from renewdesk.solver.frontiers.two_limits import FrontierMap


@dataclass(frozen=True, eq=False)
class Pack:
    name: str  # The scenario's.
    title: str
    footer: str
    result: Result
    prices: Prices  # The delivered premiums; unless amended, they meet every limit.
    sections: tuple[PackSection, ...]


# In the order of the sheets. One that does not apply gives None.
SECTIONS: tuple[Callable[[PackSources], PackSection | None], ...] = (
    summary_section,
    data.policies_section,
    tariff.tariff_section,
    tariff.calculator_section,
    decision.amendments_section,
    covers.covers_section,
    decision.why_section,
    costs.costs_section,
    decision.ways_to_price_section,
    decision.proposals_section,
    decision.overrides_section,
    decision.limits_section,
    impact.dislocation_section,
    impact.segments_section,
    impact.conduct_section,
    tariff.relativities_section,
    tariff.capping_section,
    decision.frontier_section,
    demand.curves_section,
    demand.fit_section,
    demand.stress_section,
    decision.scenarios_section,
    review_section,
    data.reconciliation_section,
    data.rows_left_out_section,
    data.record_section,
)


def build_pack(
    name: str,
    result: Result,
    others: Mapping[str, Result],
    progress: Progress,
    frontiers: Sequence[Frontier] | None = None,
    frontier_map: FrontierMap | None = None,
    page_one_only: bool = False,
) -> Pack:
    """`others` are the scenarios to compare with. Frontiers are traced only if None."""
    if result.prices is None or not result.solved:
        raise ValueError("Only a result that meets its limits can be reported.")
    preparing = stage(progress, 0.0, 1.0, "Preparing the figures")
    sources = PackSources(name, result, result.prices, others, frontiers, preparing, frontier_map)
    sections = (build(sources) for build in SECTIONS[: 1 if page_one_only else None])
    notes = [shortened(sources.title, 50)]
    if result.currency:
        notes.append(f"Amounts in {result.currency}")
    if result.problem.has_sample_curve:
        notes.append("Sample renewal curve")
    footer = "  ·  ".join(notes)
    return Pack(name, sources.title, footer, result, result.prices, tuple(filter(None, sections)))
