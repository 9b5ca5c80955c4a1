"""A back-test in words and exhibits, and the sections of its workbook."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Alert, Exhibit, Figure, Row, amount_text
from renewdesk.analysis.exhibits.sections import (
    Charts,
    DataSheet,
    PackSection,
    Paragraph,
    Part,
    titled,
)
from renewdesk.analysis.monitoring.backtest import Backtest, Outcome
from renewdesk.analysis.pack.run_record import masthead
from renewdesk.estimate.renewal.result import Z_95
from renewdesk.model.errors import without_keys
from renewdesk.model.wording import policies

OFFERS_SHEET = "Offers"
_NOTE = (
    "The 95% range is where actual retention should lie if the curves are correct. Even then, "
    "about one row in twenty falls outside."
)


def _is_outside_range(outcome: Outcome) -> bool:
    return not outcome.low - 1e-12 <= outcome.actual <= outcome.high + 1e-12


def _sensitivity_text(whose: str, found: tuple[float, float] | None) -> str:
    if found is None:
        return f"The prices vary too little to tell how sensitive {whose} were."
    value, error = found
    mean, low, high = (f"{value + z * error:.2f}".replace("-", "−") for z in (0, -Z_95, Z_95))
    text = f"{whose.capitalize()} were {mean} times as sensitive to price as assumed"
    return f"{text} (95%: {low} to {high})."


def backtest_findings(backtest: Backtest) -> list[str]:
    overall, currency = backtest.overall, backtest.problem.scenario.report.currency
    actual, expected, margin = (
        amount_text(value, "money", currency)
        for value in (overall.actual_volume, overall.expected_volume, Z_95 * overall.volume_error)
    )
    sensitivity = [_sensitivity_text("customers", backtest.sensitivity)]
    if backtest.by_test_group:
        sensitivity.append(_sensitivity_text("those in the test group", backtest.test_sensitivity))
    if backtest.renewed.min() == backtest.renewed.max():
        sensitivity = ["Price sensitivity cannot be measured without both renewals and lapses."]
    return [
        f"Of {policies(round(overall.policies))}, {overall.actual:.2%} renewed, where "
        f"{overall.expected:.2%} was expected. That is "
        f"{'beyond' if _is_outside_range(overall) else 'within'} the 95% range "
        f"({overall.low:.2%} to {overall.high:.2%}).",
        f"Volume was {actual}, where {expected} ± {margin} was expected.",
        *sensitivity,
    ]


def _exhibit(title: str, first: str, outcomes: Sequence[Outcome]) -> Exhibit:
    rows: tuple[Row, ...] = tuple(
        (
            outcome.level,
            Figure(outcome.policies, "count"),
            *(
                Figure(rate, "rate")
                for rate in (outcome.expected, outcome.low, outcome.high, outcome.actual)
            ),
            Figure(outcome.actual - outcome.expected, "points"),
            Alert("Outside range") if _is_outside_range(outcome) else "Within range",
        )
        for outcome in outcomes
    )
    headers = (
        first,
        "Policies",
        "Expected",
        "95% from",
        "95% to",
        "Renewed",
        "Difference",
        "Finding",
    )
    return Exhibit(title, headers, rows, _NOTE)


def backtest_exhibits(backtest: Backtest) -> list[Exhibit]:
    """By band of change, by test group, and by each column."""
    exhibits = [_exhibit("By change offered", "Change", backtest.by_change)]
    if backtest.by_test_group:
        exhibits.append(_exhibit("By test group", "Group", backtest.by_test_group))
    columns = groupby(backtest.segments, lambda outcome: outcome.column)
    return exhibits + [_exhibit(f"By {name}", name, list(outcomes)) for name, outcomes in columns]


def backtest_chart(exhibit: Exhibit) -> Chart:
    title = f"Actual minus expected, {exhibit.title[0].lower()}{exhibit.title[1:]}"
    return Chart.of(title, exhibit, "columns", "Difference", across=exhibit.headers[0])


def backtest_sections(backtest: Backtest) -> list[PackSection]:
    problem, (by_change, *others) = backtest.problem, backtest_exhibits(backtest)
    table, report = replace(problem.table, file_name=backtest.file_name), problem.scenario.report
    summary = [
        masthead(
            f"Back-test: {report.title}" if report.title else "Back-test",
            table,
            report.model_copy(update={"purpose": None}),
        ),
        Part("", [Paragraph(text, "strong") for text in backtest_findings(backtest)]),
        Part(by_change.title, [Charts([backtest_chart(by_change)]), by_change]),
        Part(
            "Warnings", [Paragraph(without_keys(text)) for text in backtest.warnings or ["None."]]
        ),
    ]
    return [
        PackSection("Summary", summary),
        PackSection("Segments", [titled(exhibit) for exhibit in others]),
        PackSection(OFFERS_SHEET, data=DataSheet.POLICIES),
    ]
