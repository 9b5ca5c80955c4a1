"""The committee pack: the one list of sections from which the workbook and the PDF are drawn."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from renewdesk.analysis.approaches import approaches_exhibit
from renewdesk.analysis.assumptions import assumptions
from renewdesk.analysis.breakdown import (
    dislocation,
    dislocation_chart,
    largest_moves,
    segment_chart,
    segment_columns,
    segments,
)
from renewdesk.analysis.charts import Chart
from renewdesk.analysis.comparison import (
    distributions_chart,
    scenario_differences,
    scenario_distributions,
    scenario_figures,
)
from renewdesk.analysis.curves import controls_exhibit, curves_chart, fit_charts, slopes_exhibit
from renewdesk.analysis.frontier import frontier_chart
from renewdesk.analysis.headline import (
    LimitState,
    conflicts_exhibit,
    figures_exhibit,
    limit_rows,
    limits_exhibit,
    verdict,
)
from renewdesk.analysis.overrides import overrides_exhibit, overrides_sentence
from renewdesk.analysis.portfolio import reconciliation, statistics
from renewdesk.analysis.proposals import broken_by_proposals, proposal_sentence, proposals_exhibit
from renewdesk.analysis.random_group import group_findings
from renewdesk.analysis.record import (
    LEFT_OUT_SHEET,
    command_line,
    left_out_section,
    main_warnings,
    masthead,
    settings_section,
)
from renewdesk.analysis.result import Result
from renewdesk.analysis.sections import (
    Charts,
    DataSheet,
    Detail,
    Facts,
    LongTable,
    PackSection,
    Part,
    Words,
    charted,
    titled,
)
from renewdesk.analysis.stress import Stress, stress_charts, stress_test
from renewdesk.analysis.tariffs import (
    capping_exhibit,
    coefficients_exhibit,
    tariff_verdict,
    uncapped_chart,
    uncapped_sentence,
)
from renewdesk.model.arrays import spread
from renewdesk.model.errors import without_keys
from renewdesk.model.prices import Prices
from renewdesk.model.progress import Progress, stage
from renewdesk.model.wording import shortened
from renewdesk.solver.frontier import individual_frontier, limit_sweep
from renewdesk.tariff.frontier import tariff_frontier

_ROOM_FOR_A_CHART = 7  # Lines of limits and warnings up to which the Summary holds one too.
_MOST_MARKED = 5  # Proposals on one chart or on the Summary; their own sheet has all.


@dataclass(frozen=True, eq=False)
class Pack:
    name: str  # The scenario's.
    result: Result
    prices: Prices  # The leading ones; they meet every limit.
    sections: tuple[PackSection, ...]


@dataclass(frozen=True, eq=False)
class _Sources:
    """What sections are made from. Whatever two of them show is worked out once."""

    name: str
    result: Result
    prices: Prices
    others: Mapping[str, Result]
    progress: Progress

    @cached_property
    def stress(self) -> Stress:
        return stress_test(self.result, self.prices, stage(self.progress, 0.0, 0.1))

    @cached_property
    def dislocation(self) -> Chart:
        return dislocation_chart(
            dislocation(self.result.problem, self.prices, self.result.proposals)
        )


def _summary(sources: _Sources) -> PackSection:
    result, prices, problem = sources.result, sources.prices, sources.result.problem
    conclusions = [verdict(result)]
    if result.tariff is not None:
        conclusions.append(f"{tariff_verdict(result.tariff)} {uncapped_sentence(result.tariff)}")
    conclusions += filter(None, [overrides_sentence(result)])
    proposals = [proposal_sentence(result, p) for p in result.proposals[:_MOST_MARKED]]
    binding = sum(row.state is LimitState.BINDING for row in limit_rows(result, prices))
    kept = f"{binding:,} of the {len(prices.checks):,} limits bind."
    limits = LongTable(limits_exhibit(result, prices).by_priority(), "Limits", kept)
    assumed = [(label, shortened(text, 330)) for label, text in assumptions(problem)]
    findings = [Detail(Words(shortened(text, 250))) for text in sources.stress.findings]
    parts = [
        masthead(f"Renewal prices: {shortened(sources.name, 80)}", problem.table),
        Part("", [Words(shortened(text, 400), "strong") for text in conclusions]),
        titled(figures_exhibit(result, prices)),
        Part("Limits", [limits]),
        Part("Other proposals", [Words(shortened(text, 330)) for text in proposals]),
        Part("Assumptions", [Facts(assumed)]),
        Part("If the curves are wrong", findings),
        main_warnings(result.warnings),
    ]
    lines = len(prices.checks) + 2 * len(proposals)
    lines += sum(len(text) // 100 + 1 for text in result.warnings or ("",))
    if lines <= _ROOM_FOR_A_CHART:
        parts.append(Part("", [Detail(Charts([sources.dislocation]))]))
    return PackSection("Summary", parts, one_page=True)


def _policies(_: _Sources) -> PackSection:
    return PackSection("Policies", data=DataSheet.POLICIES)


def _tariff(sources: _Sources) -> PackSection | None:
    if (tariff := sources.result.tariff) is None:
        return None
    table = LongTable(coefficients_exhibit(tariff.coefficients), "Tariff", "These move most.", 1.25)
    return PackSection("Tariff", [Part("Tariff coefficients", [table])], DataSheet.TARIFF)


def _calculator(sources: _Sources) -> PackSection | None:
    return PackSection("Calculator", data=DataSheet.CALCULATOR) if sources.result.tariff else None


def _capping(sources: _Sources) -> PackSection | None:
    problem, tariff = sources.result.problem, sources.result.tariff
    if tariff is None:
        return None
    chart = charted(uncapped_chart(problem, tariff), title="What capping does")
    parts = [titled(capping_exhibit(problem, tariff)), chart]
    return PackSection("Capping", parts)


def _ways_to_price(sources: _Sources) -> PackSection:
    exhibit = approaches_exhibit(sources.result, stage(sources.progress, 0.1, 0.2))
    return PackSection("Ways to price", [titled(exhibit)])


def _proposals(sources: _Sources) -> PackSection | None:
    if not sources.result.proposals:
        return None
    parts = [titled(proposals_exhibit(sources.result))]
    if (broken := broken_by_proposals(sources.result)).rows:
        parts.append(Part(broken.title, [LongTable(broken, "Proposals", share=0.5)]))
    return PackSection("Proposals", parts)


def _overrides(sources: _Sources) -> PackSection | None:
    if not (sentence := overrides_sentence(sources.result)):
        return None
    listed = LongTable(overrides_exhibit(sources.result.problem), "Overrides", "These move most.")
    return PackSection("Overrides", [Part("Overrides", [Words(sentence), listed])])


def _limits(sources: _Sources) -> PackSection:
    result = sources.result
    parts = [Part("Limits", [Detail(limits_exhibit(result, sources.prices))])]
    if (tariff := result.tariff) is not None and not result.led_by_tariff and result.problem.limits:
        parts.append(
            Part("Limits, under the tariff", [Detail(limits_exhibit(result, tariff.prices))])
        )
        if (conflicts := conflicts_exhibit(result.problem, tariff.attainable)).rows:
            parts.append(Part("What the tariff could reach", [Detail(conflicts)]))
    return PackSection("Limits", parts)


def _dislocation(sources: _Sources) -> PackSection:
    moves = largest_moves(sources.result.problem, sources.prices)
    largest = Part(moves.title, [LongTable(moves, "Dislocation", share=0.375)])
    return PackSection("Dislocation", [charted(sources.dislocation), largest], starts_page=True)


def _segments(sources: _Sources) -> PackSection:
    parts: list[Part] = []
    for column in segment_columns(sources.result.problem):
        sources.progress(0.2, "")
        exhibit = segments(sources.result, sources.prices, column)
        contents = Detail(Charts([segment_chart(exhibit)])), LongTable(exhibit, "Segments", share=2)
        parts.append(Part(exhibit.title, contents, optional=bool(parts)))
    return PackSection("Segments", parts)


def _frontier(sources: _Sources) -> PackSection:
    problem = sources.result.problem
    # Each point is a whole solve, so large or intricate problems get fewer.
    quick = len(problem.limits) <= 1 and len(problem.portfolio) <= 200_000
    sweep, tracing = limit_sweep(problem, 0), stage(sources.progress, 0.3, 0.9)
    frontiers = [individual_frontier(sweep, 15 if quick else 7, stage(tracing, 0.0, 0.5))]
    if problem.led_by_tariff:
        frontiers.insert(0, tariff_frontier(sweep, 5, stage(tracing, 0.5, 1.0)))
    proposed = {f"Proposal {p.name}": p.prices for p in sources.result.proposals[:_MOST_MARKED]}
    chart = frontier_chart(frontiers, problem, {"These prices": sources.prices, **proposed})
    return PackSection("Frontier", [charted(chart, title="Frontier")], starts_page=True)


def _curves(sources: _Sources) -> PackSection:
    return PackSection("Curves", [charted(curves_chart(sources.result.problem))])


def _fit(sources: _Sources) -> PackSection | None:
    if (fit := sources.result.fit) is None:
        return None
    slopes, controls = slopes_exhibit(fit), controls_exhibit(fit)
    parts = [
        Part(slopes.title, [LongTable(slopes, "Fit", share=0.5)]),
        *map(charted, fit_charts(fit)),
        Part(controls.title, [Detail(controls)]),
    ]
    return PackSection("Fit", parts)


def _stress(sources: _Sources) -> PackSection:
    stress = sources.stress
    test_group = group_findings(sources.result, sources.prices, stage(sources.progress, 0.9, 1.0))
    contents = [*map(Words, stress.findings), *charted(*stress_charts(stress)).contents]
    parts = [
        Part("If the curves are wrong", contents),
        Part("Test group", [*map(Words, test_group)]),
    ]
    return PackSection("Stress", parts)


def _scenarios(sources: _Sources) -> PackSection | None:
    if not sources.others:
        return None
    results = {sources.name: sources.result, **sources.others}
    differences = scenario_differences(results)
    parts = [
        titled(scenario_figures(results)),
        Part(differences.title, [LongTable(differences, "Scenarios", share=0.5)]),
        charted(distributions_chart(scenario_distributions(results))),
    ]
    return PackSection("Scenarios", parts)


def _reconciliation(sources: _Sources) -> PackSection:
    problem = sources.result.problem
    table, portfolio, rows = problem.table, problem.portfolio, reconciliation(problem)
    where = Words(f"Each row left out is listed on the sheet '{LEFT_OUT_SHEET}'.", "note")
    counts = spread(portfolio.count, len(portfolio)) if problem.scenario.portfolio.count else None
    notes = [without_keys(note) for note in table.notes] or ["Nothing was skipped or assumed."]
    premiums = statistics(portfolio.current, counts)
    parts = [
        Part(rows.title, [rows, where] if table.left_out_count else [rows]),
        Part("Notes on the import", [Detail(Words(note)) for note in notes]),
        Part(premiums.title, [Detail(premiums)]),
    ]
    return PackSection("Reconciliation", parts)


def _left_out(sources: _Sources) -> PackSection | None:
    return left_out_section(sources.result.problem.table)


def _settings(sources: _Sources) -> PackSection:
    problem, warnings = sources.result.problem, sources.result.warnings
    command = command_line("solve", problem.table)
    return settings_section(
        problem.table, problem.scenario, warnings, command, problem.history_sha256, reopens=True
    )


# In the order of the sheets. One that does not apply gives None.
SECTIONS: tuple[Callable[[_Sources], PackSection | None], ...] = (
    _summary,
    _policies,
    _tariff,
    _calculator,
    _capping,
    _ways_to_price,
    _proposals,
    _overrides,
    _limits,
    _dislocation,
    _segments,
    _frontier,
    _curves,
    _fit,
    _stress,
    _scenarios,
    _reconciliation,
    _left_out,
    _settings,
)


def build_pack(name: str, result: Result, others: Mapping[str, Result], progress: Progress) -> Pack:
    """`others` are the scenarios to compare with."""
    if result.prices is None or not result.solved:
        raise ValueError("Only a result that meets its limits can be reported.")
    preparing = stage(progress, 0.0, 1.0, "Preparing the figures")
    sources = _Sources(name, result, result.prices, others, preparing)
    sections = (build(sources) for build in SECTIONS)
    return Pack(name, result, result.prices, tuple(filter(None, sections)))
