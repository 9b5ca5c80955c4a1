"""The committee pack: the one list of sections from which the workbook and the PDF are drawn."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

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
    DataSheet,
    Detail,
    LongTable,
    PackSection,
    Paragraph,
    Part,
    charted,
    titled,
)
from renewdesk.analysis.impact.breakdown import (
    largest_moves,
    segment_chart,
    segment_columns,
    segments,
)
from renewdesk.analysis.impact.bridge import bridge_chart, bridge_exhibit
from renewdesk.analysis.impact.curve_exhibits import MAX_CURVES, curves_chart, every_curve_exhibit
from renewdesk.analysis.impact.drivers import drivers_exhibit
from renewdesk.analysis.pack.page_one import summary_section
from renewdesk.analysis.pack.review import review_section
from renewdesk.analysis.pack.run_record import (
    LEFT_OUT_SHEET,
    command_line,
    left_out_section,
    settings_section,
)
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.relativities.coefficients import (
    capping_exhibit,
    coefficients_exhibit,
    relativity_charts,
    uncapped_chart,
)
from renewdesk.analysis.results.conduct import (
    NO_VERDICT,
    conduct_findings,
    has_conduct,
    new_business_exhibit,
    tenure_charts,
    tenure_exhibit,
)
from renewdesk.analysis.results.disclosure import sample_sentence
from renewdesk.analysis.results.fit_exhibits import (
    by_factor_exhibit,
    controls_exhibit,
    fit_charts,
    raw_renewal_text,
    slopes_exhibit,
)
from renewdesk.analysis.results.headline import (
    conflicts_exhibit,
    figures_exhibit,
    limits_exhibit,
)
from renewdesk.analysis.results.overrides import overrides_exhibit, overrides_sentence
from renewdesk.analysis.results.portfolio_statistics import reconciliation, statistics
from renewdesk.analysis.results.result import Result
from renewdesk.analysis.sensitivity.random_test_group import group_findings
from renewdesk.analysis.sensitivity.shocks import shocks_exhibit
from renewdesk.analysis.sensitivity.stress_charts import stress_charts
from renewdesk.model.arrays import spread
from renewdesk.model.errors import without_keys
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress, stage
from renewdesk.model.wording import shortened
from renewdesk.problem.problem import Problem
from renewdesk.solver.frontiers.one_limit import Frontier, individual_frontier, limit_sweep
from renewdesk.solver.frontiers.two_limits import FrontierMap
from renewdesk.tariff.fit.tariff_frontier import tariff_frontier

_MAX_LEVELS = 250  # Of a column, on the Segments sheet.
_MAX_BARS = 30  # A segment chart with more bars cannot be read.
_MAX_MARKED = 5  # Proposals on one chart; their own sheet has all.


@dataclass(frozen=True, eq=False)
class Pack:
    name: str  # The scenario's.
    title: str
    footer: str
    result: Result
    prices: Prices  # The delivered premiums; they meet every limit.
    sections: tuple[PackSection, ...]


def _policies(_: PackSources) -> PackSection:
    return PackSection("Policies", data=DataSheet.POLICIES)


def _tariff(sources: PackSources) -> PackSection | None:
    return PackSection("Tariff", data=DataSheet.TARIFF) if sources.result.tariff else None


def _calculator(sources: PackSources) -> PackSection | None:
    return PackSection("Calculator", data=DataSheet.CALCULATOR) if sources.result.tariff else None


def _why(sources: PackSources) -> PackSection:
    result, prices = sources.result, sources.prices
    bridge, costs = (
        bridge_exhibit(result, prices),
        costs_exhibit(result, stage(sources.progress, 0.1, 0.3)),
    )
    parts = [
        Part(bridge.title, [bridge, Charts([bridge_chart(bridge)])]),
        Part(costs.title, [costs] if costs.rows else []),
        Part("Before and after", [Detail(figures_exhibit(result, prices))]),
    ]
    return PackSection("Why", parts)


def _relativities(sources: PackSources) -> PackSection | None:
    if (tariff := sources.result.tariff) is None:
        return None
    text = "Each level's coefficient, current and new, over its number of policies."
    if all(c.current == 1 for c in tariff.coefficients if c.level is not None):
        text += " Today's tariff is not given, so the new ones are moves on today's premiums."
    table = LongTable(coefficients_exhibit(tariff.coefficients), "Tariff", "These move most.", 0.75)
    charts = relativity_charts(tariff)
    parts = [
        Part("Tariff coefficients", [table]),
        *([Part("Relativities", [Paragraph(text)], with_next=True)] if charts else []),
        *(Part("", [Charts([chart]), Detail(chart.exhibit)]) for chart in charts),
    ]
    return PackSection("Relativities", parts)


def _conduct(sources: PackSources) -> PackSection | None:
    problem, prices = sources.result.problem, sources.prices
    if not has_conduct(problem):
        return None
    parts = [
        Part(
            "Conduct",
            [*map(Paragraph, (*conduct_findings(problem, prices), NO_VERDICT))],
            with_next=True,
        )
    ]
    if (tenure := tenure_exhibit(problem, prices)) is not None:
        parts.append(
            Part(tenure.title, [Charts([*filter(None, tenure_charts(tenure))][:2]), tenure])
        )
    if (above := new_business_exhibit(problem, prices)) is not None:
        parts.append(titled(above))
    drivers = drivers_exhibit(problem, prices, stage(sources.progress, 0.3, 0.3))
    parts.append(
        Part(
            drivers.title,
            [
                LongTable(drivers, "Conduct", share=0.75)
                if drivers.rows
                else Paragraph(drivers.note)
            ],
        )
    )
    return PackSection("Conduct", parts)


def _capping(sources: PackSources) -> PackSection | None:
    problem, tariff = sources.result.problem, sources.result.tariff
    if tariff is None:
        return None
    exhibit, chart = capping_exhibit(problem, tariff), charted(uncapped_chart(problem, tariff))
    parts = [Part(exhibit.title, [exhibit, *chart.contents])]
    return PackSection("Capping", parts)


def _ways_to_price(sources: PackSources) -> PackSection:
    exhibit = approaches_exhibit(sources.result, sources.progress, sources.one_change)
    return PackSection("Ways to price", [titled(exhibit)])


def _proposals(sources: PackSources) -> PackSection | None:
    if not sources.result.proposals:
        return None
    parts = [titled(proposals_exhibit(sources.result))]
    if (broken := broken_by_proposals(sources.result)).rows:
        parts.append(Part(broken.title, [LongTable(broken, "Proposals", share=0.5)]))
    return PackSection("Proposals", parts)


def _overrides(sources: PackSources) -> PackSection | None:
    if not (sentence := overrides_sentence(sources.result)):
        return None
    listed = LongTable(overrides_exhibit(sources.result.problem), "Overrides", "These move most.")
    return PackSection("Overrides", [Part("Overrides", [Paragraph(sentence), listed])])


def _limits(sources: PackSources) -> PackSection:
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


def _dislocation(sources: PackSources) -> PackSection:
    moves = largest_moves(sources.result.problem, sources.prices)
    largest = Part(moves.title, [LongTable(moves, "Dislocation", share=0.375)])
    return PackSection("Dislocation", [charted(sources.dislocation), largest])


def _segments(sources: PackSources) -> PackSection:
    parts: list[Part] = []
    exhibits = []
    for column in segment_columns(sources.result.problem):
        sources.progress(0.3, "")
        exhibits.append(segments(sources.result, sources.prices, column, _MAX_LEVELS))
    for exhibit in sorted(exhibits, key=lambda exhibit: len(exhibit.rows) > _MAX_BARS + 1):
        fits_a_chart = len(exhibit.rows) <= _MAX_BARS + 1
        charts = [Detail(Charts([segment_chart(exhibit)]))] if fits_a_chart else []
        table = LongTable(exhibit, "Segments", "These have the most policies.", 1.5)
        parts.append(Part(exhibit.title, [*charts, table], optional=bool(parts)))
    return PackSection("Segments", parts)


def _traced(sources: PackSources) -> list[Frontier]:
    problem = sources.result.problem
    # Each point is a whole solve, so large or intricate problems get fewer.
    quick = len(problem.limits) <= 1 and len(problem.portfolio) <= 200_000
    sweep, tracing = limit_sweep(problem, 0), stage(sources.progress, 0.3, 0.9)
    frontiers = [individual_frontier(sweep, 15 if quick else 7, stage(tracing, 0.0, 0.5))]
    if problem.delivers_tariff:
        frontiers.insert(0, tariff_frontier(sweep, 5, stage(tracing, 0.5, 1.0)))
    return frontiers


def _frontier(sources: PackSources) -> PackSection | None:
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


def _curve_parts(problem: Problem) -> list[Part]:
    chart = curves_chart(problem)
    if len(problem.curves) <= MAX_CURVES:
        return [charted(chart)]
    listed = every_curve_exhibit(problem)
    return [charted(chart), Part(listed.title, [Detail(listed)])]


def _curves(sources: PackSources) -> PackSection:
    problem = sources.result.problem
    sample = [Detail(Paragraph(text, "alert")) for text in [sample_sentence(problem)] if text]
    return PackSection("Curves", [Part("", sample), *_curve_parts(problem)])


def _fit(sources: PackSources) -> PackSection | None:
    if (fit := sources.result.fit) is None:
        return None
    slopes, controls, by_factor = slopes_exhibit(fit), controls_exhibit(fit), by_factor_exhibit(fit)
    parts = [
        Part(slopes.title, [LongTable(slopes, "Fit", share=0.5)]),
        *map(charted, fit_charts(fit)),
        Part("", [Paragraph(text, "note") for text in [raw_renewal_text(fit)] if text]),
        Part(controls.title, [Detail(controls)]),
        Part(
            by_factor.title,
            [LongTable(by_factor, "Fit", "These differ most.", 0.5)] if by_factor.rows else [],
        ),
    ]
    return PackSection("Fit", parts)


def _stress(sources: PackSources) -> PackSection:
    stress = sources.stress
    test_group = group_findings(sources.result, sources.prices, stage(sources.progress, 0.9, 1.0))
    contents = [*map(Paragraph, stress.findings), *charted(*stress_charts(stress)).contents]
    parts = [
        Part("If the curves are wrong", contents),
        titled(shocks_exhibit(sources.result, sources.prices, sources.progress)),
        Part("Test group", [*map(Paragraph, test_group)]),
    ]
    return PackSection("Stress", parts)


def _scenarios(sources: PackSources) -> PackSection | None:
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


def _reconciliation(sources: PackSources) -> PackSection:
    problem = sources.result.problem
    table, portfolio, rows = problem.table, problem.portfolio, reconciliation(problem)
    where = Paragraph(f"Each row left out is listed on the sheet '{LEFT_OUT_SHEET}'.", "note")
    counts = spread(portfolio.count, len(portfolio)) if problem.scenario.portfolio.count else None
    notes = [without_keys(note) for note in table.notes] or ["Nothing was skipped or assumed."]
    premiums = statistics(portfolio.current, counts)
    parts = [
        Part(rows.title, [Detail(rows), *([Detail(where)] if table.left_out_count else [])]),
        Part("Notes on the import", [Detail(Paragraph(note)) for note in notes]),
        Part(premiums.title, [Detail(premiums)]),
    ]
    return PackSection("Reconciliation", parts)


def _left_out(sources: PackSources) -> PackSection | None:
    return left_out_section(sources.result.problem.table)


def _settings(sources: PackSources) -> PackSection:
    problem, warnings = sources.result.problem, sources.result.warnings
    command = command_line("solve", problem.table)
    return settings_section(
        problem.table, problem.scenario, warnings, command, problem.history_sha256, reopens=True
    )


# In the order of the sheets. One that does not apply gives None.
SECTIONS: tuple[Callable[[PackSources], PackSection | None], ...] = (
    summary_section,
    _policies,
    _tariff,
    _calculator,
    _why,
    _ways_to_price,
    _proposals,
    _overrides,
    _limits,
    _dislocation,
    _segments,
    _conduct,
    _relativities,
    _capping,
    _frontier,
    _curves,
    _fit,
    _stress,
    _scenarios,
    review_section,
    _reconciliation,
    _left_out,
    _settings,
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
