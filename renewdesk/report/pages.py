"""What stands on each of the workbook's pages."""

from renewdesk.analysis.assumptions import assumptions
from renewdesk.analysis.exhibit import Exhibit, Figure
from renewdesk.analysis.pack import Pack
from renewdesk.analysis.portfolio import reconciliation, statistics
from renewdesk.model.arrays import spread
from renewdesk.model.table import Table
from renewdesk.report import plots
from renewdesk.report.briefing import (
    byline,
    conclusions,
    main_differences,
    main_limits,
    main_warnings,
    scenario_lines,
    shortened,
)
from renewdesk.report.sheet_layout import Facts, Listing, Section, Words, titled
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.words import in_words
from renewdesk.tariff.result import ColumnRefit

LEFT_OUT = "Rows left out"
_MOST_LIMITS, _WARNING_LETTERS = 12, 2_200  # What one page holds at a size that can be read.


def _listed(heading: str, sentences: tuple[str, ...] | list[str]) -> Section:
    return [Words(heading, "heading"), *map(Words, sentences)] if sentences else []


def summary_page(pack: Pack) -> list[Section]:
    problem = pack.result.problem
    assumed = [(label, shortened(text, 330)) for label, text in assumptions(problem)]
    warnings = main_warnings(pack.result.warnings, _WARNING_LETTERS)
    has_room = len(pack.limits.rows) + sum(len(text) // 100 + 1 for text in warnings) <= 7
    return [
        [
            Words(f"Renewal prices: {shortened(pack.name, 80)}", "title"),
            Words(byline(problem.table), "note"),
        ],
        [Words(shortened(text, 400), "strong") for text in conclusions(pack)],
        titled(pack.figures),
        titled(main_limits(pack, _MOST_LIMITS)),
        [Words("Assumptions", "heading"), Facts(assumed)],
        _listed("If the curves are wrong", [shortened(t, 250) for t in pack.stress.findings]),
        _listed("Warnings", warnings),
        [plots.dislocation_plot(pack)] if has_room else [],
    ]


def refit_summary_page(table: Table, refit: ColumnRefit) -> list[Section]:
    target = table.numbers(refit.target)
    rows = (
        ("Rows fitted", Figure(len(table), "count")),
        ("Rows left out", Figure(len(table.left_out), "count")),
        ("Coefficients", Figure(len(refit.coefficients), "count")),
        ("Total of the target column", Figure(float(target.sum()), "money")),
        ("Total of the tariff's premiums", Figure(float(refit.premium.sum()), "money")),
        ("Typical miss (root mean square)", Figure(refit.rmse, "premium")),
        ("Largest miss", Figure(float(abs(refit.premium - target).max()), "premium")),
    )
    fitted = (
        f"The tariff was refitted to column '{shortened(refit.target, 80)}'. No caps, rounding "
        "of premiums or limits were applied."
    )
    return [
        [Words("Tariff refit", "title"), Words(byline(table), "note")],
        [Words(fitted, "strong")],
        titled(Exhibit("The fit", ("Figure", "Value"), rows)),
        _listed("Warnings", main_warnings((*table.notes, *refit.warnings), _WARNING_LETTERS)),
    ]


def analysis_pages(pack: Pack) -> dict[str, list[Section]]:
    stress, frontier = pack.stress, plots.frontier_plot(pack)
    pages: dict[str, list[Section]] = {
        "Ways to price": [titled(pack.approaches)],
        "Limits": [titled(pack.limits)],
        "Segments": [titled(exhibit, plots.segment_plot(exhibit)) for exhibit in pack.segments],
        "Dislocation": [
            titled(pack.dislocation, plots.dislocation_plot(pack)),
            titled(pack.largest_moves),
        ],
        "Frontier": [titled(pack.frontier, frontier), [frontier.mark] if frontier.mark else []],
        "Curves": [titled(pack.curves, plots.curves_plot(pack))],
        "Fit": [
            titled(exhibit, *(plot for plot in plots.fit_plots(pack) if plot.exhibit is exhibit))
            for exhibit in pack.fit
        ],
        "Stress": [
            _listed("Stress", stress.findings),
            _listed("Test group", pack.test_group),
            [plots.stress_plots(pack), stress.exhibit],
        ],
        "Scenarios": _scenarios_page(pack),
        "Reconciliation": _reconciliation_page(pack),
    }
    return {name: sections for name, sections in pages.items() if sections}


def _scenarios_page(pack: Pack) -> list[Section]:
    if not pack.scenarios:
        return []
    figures, _, shares = pack.scenarios
    return [
        [*titled(figures), plots.scenario_plot(pack)],
        titled(main_differences(pack)),
        titled(shares),
    ]


def _reconciliation_page(pack: Pack) -> list[Section]:
    problem = pack.result.problem
    table, portfolio = problem.table, problem.portfolio
    where = [Words(f"Each row left out is listed on the sheet '{LEFT_OUT}'.", "note")]
    counts = spread(portfolio.count, len(portfolio)) if problem.scenario.portfolio.count else None
    return [
        titled(reconciliation(problem)) + where * bool(table.left_out),
        _listed("Notes on the import", table.notes or ["Nothing was skipped or assumed."]),
        titled(statistics(portfolio.current, counts)),
    ]


def settings_page(
    inputs: list[tuple[str, str]], scenario: Scenario, warnings: tuple[str, ...], command: str
) -> list[Section]:
    steps = (
        "Type Scenario_file in Excel's Name Box to select the scenario below, copy it into "
        "Notepad and save it as scenario.toml. Import that file in RenewDesk, or run:"
    )
    return [
        [Words("Settings", "title"), Facts(inputs)],
        _listed("Warnings, and whatever was skipped or assumed", warnings or ["None."]),
        [
            Words("Every setting, defaults included", "heading"),
            Facts(list(in_words(scenario).items())),
        ],
        [
            Words("To reproduce this result", "heading"),
            Words(steps),
            Words(command, "strong"),
            Words("The scenario", "heading"),
            Listing("Scenario_file", scenario_lines(scenario)),
        ],
    ]
