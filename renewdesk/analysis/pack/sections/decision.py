"""The sections that justify the decision: its gain, its limits, and the alternatives."""

from dataclasses import replace

from renewdesk.analysis.alternatives.approaches import approaches_exhibit
from renewdesk.analysis.alternatives.comparison import (
    distributions_chart,
    scenario_differences,
    scenario_distributions,
    scenario_figures,
)
from renewdesk.analysis.alternatives.frontier_exhibits import frontier_chart
from renewdesk.analysis.alternatives.frontier_map import grid_exhibit
from renewdesk.analysis.alternatives.proposals import broken_by_proposals, proposals_exhibit
from renewdesk.analysis.alternatives.rule_costs import costs_exhibit
from renewdesk.analysis.exhibits.sections import (
    Charts,
    Detail,
    LongTable,
    PackSection,
    Paragraph,
    Part,
    charted,
    titled,
)
from renewdesk.analysis.impact.ageing import ageing_exhibit
from renewdesk.analysis.impact.bridge import bridge_chart, bridge_exhibit
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.results.amendments import (
    affected_exhibit,
    amendment_sentence,
    amendments_exhibit,
    difference_exhibit,
    missed_sentence,
)
from renewdesk.analysis.results.headline import conflicts_exhibit, figures_exhibit, limits_exhibit
from renewdesk.analysis.results.overrides import overrides_exhibit, overrides_sentence
from renewdesk.model.progress import stage
from renewdesk.solver.frontiers.one_limit import Frontier, individual_frontier, limit_sweep
from renewdesk.tariff.fit.tariff_frontier import tariff_frontier

_MAX_MARKED = 5  # Proposals on one chart; their own sheet has all.


def amendments_section(sources: PackSources) -> PackSection | None:
    result, name = sources.result, "Amendments"
    if result.amended is None:
        return None
    said = [Paragraph(amendment_sentence(result))]
    said += [Paragraph(text, "alert") for text in [missed_sentence(result)] if text]
    parts = [
        Part(name, [*said, LongTable(amendments_exhibit(result), name, share=0.75)]),
        titled(difference_exhibit(result)),
    ]
    if (affected := affected_exhibit(result)).rows:
        parts.append(Part(affected.title, [LongTable(affected, name, "These move most.", 0.3)]))
    return PackSection(name, parts)


def why_section(sources: PackSources) -> PackSection:
    result, prices = sources.result, sources.prices
    bridge, costs = (
        bridge_exhibit(result, prices),
        costs_exhibit(result, stage(sources.progress, 0.1, 0.3)),
    )
    parts = [
        Part(bridge.title, [bridge, Charts([bridge_chart(bridge)])]),
        *map(titled, filter(None, [ageing_exhibit(result.problem, prices)])),
        Part(costs.title, [costs] if costs.rows else []),
        Part("Before and after", [Detail(figures_exhibit(result, prices))]),
    ]
    return PackSection("Why", parts)


def ways_to_price_section(sources: PackSources) -> PackSection:
    exhibit = approaches_exhibit(sources.result, sources.progress, sources.one_change)
    return PackSection("Ways to price", [titled(exhibit)])


def proposals_section(sources: PackSources) -> PackSection | None:
    if not sources.result.proposals:
        return None
    parts = [titled(proposals_exhibit(sources.result))]
    if (broken := broken_by_proposals(sources.result)).rows:
        parts.append(Part(broken.title, [LongTable(broken, "Proposals", share=0.5)]))
    return PackSection("Proposals", parts)


def overrides_section(sources: PackSources) -> PackSection | None:
    if not (sentence := overrides_sentence(sources.result)):
        return None
    problem = sources.result.problem
    if problem.overrides and not problem.scenario.overrides and problem.overrides.entry.min() >= 0:
        return None  # They are all amendments, which have their own section.
    listed = LongTable(overrides_exhibit(sources.result.problem), "Overrides", "These move most.")
    return PackSection("Overrides", [Part("Overrides", [Paragraph(sentence), listed])])


def limits_section(sources: PackSources) -> PackSection:
    result = sources.result
    if not result.problem.limits:
        return PackSection(
            "Limits", [Part("Limits", [Detail(Paragraph("The scenario sets none."))])]
        )
    parts = [Part("Limits", [Detail(limits_exhibit(result, sources.prices))])]
    if (tariff := result.tariff) is not None and not result.delivers_tariff:
        parts.append(
            Part("Limits, under the tariff", [Detail(limits_exhibit(result, tariff.prices))])
        )
        if (conflicts := conflicts_exhibit(result.problem, tariff.attainable)).rows:
            parts.append(Part("What the tariff could reach", [Detail(conflicts)]))
    return PackSection("Limits", parts)


def _traced(sources: PackSources) -> list[Frontier]:
    problem = sources.result.problem
    # Each point is a whole solve, so large or intricate problems get fewer.
    quick = len(problem.limits) <= 1 and len(problem.portfolio) <= 200_000
    sweep, tracing = limit_sweep(problem, 0), stage(sources.progress, 0.3, 0.9)
    frontiers = [individual_frontier(sweep, 15 if quick else 7, stage(tracing, 0.0, 0.5))]
    if problem.delivers_tariff:
        frontiers.insert(0, tariff_frontier(sweep, 5, stage(tracing, 0.5, 1.0)))
    return frontiers


def frontier_section(sources: PackSources) -> PackSection | None:
    problem, frontiers = sources.result.problem, sources.frontiers
    if problem.scenario.report.frontier is False:
        return None
    parts = []
    if frontiers := _traced(sources) if frontiers is None else frontiers:
        proposed = {f"Proposal {p.name}": p.prices for p in sources.result.proposals[:_MAX_MARKED]}
        chart = frontier_chart(frontiers, problem, {"These prices": sources.prices, **proposed})
        parts.append(charted(chart, title="Frontier"))
    if sources.frontier_map is not None and sources.frontier_map.cells:
        parts.append(titled(grid_exhibit(sources.frontier_map)))
    return PackSection("Frontier", parts) if parts else None


def scenarios_section(sources: PackSources) -> PackSection | None:
    if not sources.others:
        return None
    results = {sources.name: sources.result, **sources.others}
    differences = scenario_differences(results)
    chart = distributions_chart(scenario_distributions(results))
    parts = [
        titled(scenario_figures(results)),
        Part(differences.title, [LongTable(differences, "Scenarios", share=0.5)]),
        charted(replace(chart, after=chart.exhibit.headers[1:2])),
    ]
    return PackSection("Scenarios", parts)
