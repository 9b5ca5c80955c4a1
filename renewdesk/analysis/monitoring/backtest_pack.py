"""A back-test in words and exhibits, and the sections of its workbook."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Alert, Cell, Exhibit, Figure, Row, amount_text
from renewdesk.analysis.exhibits.sections import (
    Charts,
    DataSheet,
    PackSection,
    Paragraph,
    Part,
    titled,
)
from renewdesk.analysis.monitoring.backtest import Backtest, Outcome, Period
from renewdesk.analysis.pack.run_record import masthead
from renewdesk.estimate.renewal.result import Z_95
from renewdesk.estimate.renewal.sensitivity import is_well_measured
from renewdesk.model.errors import without_keys
from renewdesk.model.wording import first_few, policies, shortened

OFFERS_SHEET = "Offers"
_NOTE = (
    "The 95% range is where actual retention should lie if the curves are correct. Even then, "
    "about one row in twenty falls outside."
)
_PERIODS = (
    "A difference is beyond chance if it lies outside the 95% range. The cumulative figures add "
    "each row to those above it. The volume gap is actual minus expected volume."
)
_CUMULATIVE = "Cumulative difference"


def _finding(outcome: Outcome) -> Cell:
    return Alert("Beyond chance") if outcome.is_beyond_chance else "Within range"


def _sensitivity_text(whose: str, found: tuple[float, float] | None) -> str:
    cannot = f"The data cannot tell how sensitive to price {whose} were"
    if found is None:
        return f"{cannot}: the prices vary too little."
    value, error = found
    if value + Z_95 * error < 0:
        return f"{cannot}: larger increases went with more renewals, so something else drove both."
    if not is_well_measured(value, error):
        return f"{cannot}: there are too few outcomes for prices that vary so little."
    mean, low, high = (f"{value + z * error:.2f}" for z in (0, -Z_95, Z_95))
    text = f"{whose.capitalize()} were {mean} times as sensitive to price as assumed"
    return f"{text} (95%: {low} to {high})."


def _periods_text(periods: Sequence[Period]) -> list[str]:
    beyond = [shortened(own.level, 40) for own, _ in periods if own.is_beyond_chance]
    text = f"The difference is beyond chance in {first_few(beyond, 6, ', ')}."
    return [text] if beyond and len(periods) > 1 else []


def backtest_findings(backtest: Backtest) -> list[str]:
    overall, currency = backtest.overall, backtest.scenario.report.currency
    actual, expected, margin = (
        amount_text(value, "money", currency)
        for value in (overall.actual_volume, overall.expected_volume, Z_95 * overall.volume_error)
    )
    sensitivity = [_sensitivity_text("customers", backtest.sensitivity)]
    if backtest.by_test_group:
        sensitivity.append(_sensitivity_text("those in the test group", backtest.test_sensitivity))
    if backtest.renewed.min() == backtest.renewed.max():
        sensitivity = ["Price sensitivity cannot be measured without both renewals and lapses."]
    elif not any(part.priced.has_rules for part in backtest.parts):
        sensitivity = ["Price sensitivity cannot be measured without the curves."]
    return [
        f"Of {policies(round(overall.policies))}, {overall.actual:.2%} renewed, where "
        f"{overall.expected:.2%} was expected. That is "
        f"{'beyond' if overall.is_beyond_chance else 'within'} the 95% range "
        f"({overall.low:.2%} to {overall.high:.2%}).",
        f"Volume was {actual}, where {expected} ± {margin} was expected.",
        *_periods_text(backtest.by_extract),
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
            _finding(outcome),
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


def _periods_exhibit(title: str, first: str, periods: Sequence[Period]) -> Exhibit:
    rows: tuple[Row, ...] = tuple(
        (
            own.level,
            Figure(own.policies, "count"),
            Figure(own.expected, "rate"),
            Figure(own.actual, "rate"),
            Figure(own.actual - own.expected, "points"),
            _finding(own),
            Figure(so_far.actual - so_far.expected, "points"),
            _finding(so_far),
            Figure(so_far.actual_volume - so_far.expected_volume, "gain"),
        )
        for own, so_far in periods
    )
    headers = (first, "Policies", "Expected", "Renewed", "Difference", "Finding", _CUMULATIVE)
    return Exhibit(title, (*headers, "Cumulative finding", "Cumulative volume gap"), rows, _PERIODS)


def _over_time(backtest: Backtest) -> list[Exhibit]:
    exhibits = []
    if len(backtest.parts) > 1:
        exhibits.append(_periods_exhibit("By extract", "Extract", backtest.by_extract))
    if months := backtest.by_month:
        exhibits.append(_periods_exhibit(f"By month of {months[0].own.column}", "Month", months))
    return exhibits


def backtest_exhibits(backtest: Backtest) -> list[Exhibit]:
    """Over time, by band of change, by test group, and by each column."""
    exhibits = [*_over_time(backtest), _exhibit("By change offered", "Change", backtest.by_change)]
    if backtest.by_test_group:
        exhibits.append(_exhibit("By test group", "Group", backtest.by_test_group))
    columns = groupby(backtest.segments, lambda outcome: outcome.column)
    return exhibits + [_exhibit(f"By {name}", name, list(outcomes)) for name, outcomes in columns]


def backtest_chart(exhibit: Exhibit) -> Chart:
    title = f"Actual minus expected, {exhibit.title[0].lower()}{exhibit.title[1:]}"
    series = ["Difference", *([_CUMULATIVE] if _CUMULATIVE in exhibit.headers[1:] else [])]
    chart = Chart.of(title, exhibit, "columns", *series, across=exhibit.headers[0])
    return replace(chart, after=("Difference",))


def backtest_sections(backtest: Backtest) -> list[PackSection]:
    (first, *others), report = backtest_exhibits(backtest), backtest.scenario.report
    table = replace(backtest.table, file_name=backtest.file_name)
    summary = [
        masthead(
            f"Back-test: {report.title}" if report.title else "Back-test",
            table,
            report.model_copy(update={"purpose": None}),
        ),
        Part("", [Paragraph(text, "strong") for text in backtest_findings(backtest)]),
        Part(first.title, [Charts([backtest_chart(first)]), first]),
        Part(
            "Warnings", [Paragraph(without_keys(text)) for text in backtest.warnings or ["None."]]
        ),
    ]
    return [
        PackSection("Summary", summary),
        PackSection("Segments", [titled(exhibit) for exhibit in others]),
        PackSection(OFFERS_SHEET, data=DataSheet.POLICIES),
    ]
