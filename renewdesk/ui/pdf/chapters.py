"""What the PDF says. Long lists are cut to `most` rows, and point to the workbook."""

from dataclasses import replace

from renewdesk.analysis.assumptions import assumptions
from renewdesk.analysis.exhibit import Exhibit, Figure
from renewdesk.analysis.pack import Pack
from renewdesk.analysis.portfolio import reconciliation
from renewdesk.analysis.tariffs import coefficients_exhibit
from renewdesk.report import briefing, plots
from renewdesk.report.briefing import first_rows
from renewdesk.ui.pdf.blocks import (
    NOTE,
    TITLE,
    Block,
    callout,
    facts,
    listing,
    section,
    stacked,
    table,
    words,
)
from renewdesk.ui.pdf.charts import charts

_MOST_SCENARIOS = 5


def chapters(pack: Pack, most: int) -> list[list[Block]]:
    """Each starts a page."""
    return [
        _summary(pack, most),
        _who_gets_what(pack, most),
        [
            *_how_sure(pack, most),
            *_tariff(pack, most),
            *_scenarios(pack, most),
            *_record(pack, most),
        ],
    ]


def _titled(exhibit: Exhibit) -> Block:
    return section(exhibit.title, table(exhibit))


def _summary(pack: Pack, most: int) -> list[Block]:
    problem = pack.result.problem
    warnings = briefing.main_warnings(pack.result.warnings, 130 * most)
    title = words(f"Renewal prices: {pack.name}", TITLE, 2)
    return [
        stacked(title, words(briefing.byline(problem.table), NOTE)),
        callout(briefing.conclusions(pack)),
        _titled(pack.figures),
        _titled(briefing.main_limits(pack, min(most, 10))),
        section("Assumptions", facts(assumptions(problem))),
        section("Warnings", *map(words, warnings)),
        _titled(pack.approaches),
    ]


def _who_gets_what(pack: Pack, most: int) -> list[Block]:
    blocks = [section("Dislocation", charts([plots.dislocation_plot(pack)]))]
    room = 2 * most
    for exhibit in pack.segments:
        if len(blocks) > 1 and len(exhibit.rows) > room:
            continue
        shown = first_rows(exhibit, room, "Segments")
        blocks.append(_titled(shown))
        room -= len(shown.rows) + 4
    moves = pack.largest_moves
    kinds = ([row for row in moves.rows if row[0] == kind] for kind in ("Increase", "Decrease"))
    return [
        *blocks,
        _titled(replace(moves, rows=tuple(row for of_kind in kinds for row in of_kind[:3]))),
    ]


def _how_sure(pack: Pack, most: int) -> list[Block]:
    blocks = [
        section(
            "Frontier and renewal curves",
            charts([plots.frontier_plot(pack), plots.curves_plot(pack)]),
        ),
        section(
            "If the curves are wrong",
            *(words(text, most=3) for text in pack.stress.findings),
            charts(plots.stress_plots(pack), 150),
        ),
    ]
    if pack.test_group:
        blocks.append(section("Test group", words(" ".join(pack.test_group))))
    if pack.fit:
        slopes = first_rows(pack.fit[0], most // 2, "Fit")
        blocks.append(stacked(_titled(slopes), charts(plots.fit_plots(pack), 150)))
    return blocks


def _tariff(pack: Pack, most: int) -> list[Block]:
    if pack.result.tariff is None:
        return []
    exhibit = coefficients_exhibit(pack.result.tariff.coefficients)
    if len(exhibit.rows) <= most + 4:
        return [_titled(replace(exhibit, title="Tariff coefficients"))]
    rows = sorted(
        exhibit.rows, key=lambda row: -abs(row[4].value) if isinstance(row[4], Figure) else 0
    )
    moved = replace(exhibit, title="Tariff coefficients that move most", rows=tuple(rows))
    return [_titled(first_rows(moved, most, "Tariff"))]


def _narrowed(exhibit: Exhibit) -> Exhibit:
    more, kept = len(exhibit.headers) - 1 - _MOST_SCENARIOS, _MOST_SCENARIOS + 1
    if more <= 0:
        return exhibit
    rows, note = tuple(row[:kept] for row in exhibit.rows), "The workbook has every scenario."
    return replace(exhibit, headers=exhibit.headers[:kept], rows=rows, note=note)


def _scenarios(pack: Pack, most: int) -> list[Block]:
    if not pack.scenarios:
        return []
    figures, differences = map(_narrowed, (pack.scenarios[0], briefing.main_differences(pack)))
    return [
        _titled(figures),
        charts([plots.scenario_plot(pack)], 140),
        _titled(first_rows(differences, most // 2, "Scenarios")),
    ]


def _record(pack: Pack, most: int) -> list[Block]:
    problem = pack.result.problem
    rest = "The scenario goes on. The workbook's Settings sheet has all of it."
    return [
        _titled(reconciliation(problem)),
        section(
            "To reproduce this result",
            facts(briefing.provenance(problem.table, pack.result.history_sha256)),
            words("Solve that input with this scenario. Rates are fractions: 0.05 is 5%.", NOTE),
            listing(briefing.scenario_lines(problem.scenario), 90 + 6 * most, rest),
        ),
    ]
