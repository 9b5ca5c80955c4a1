"""Whether a claims model fits: actual against expected by any column, and lift on held-out rows."""

from collections.abc import Sequence

from scipy.special import chdtrc

from renewdesk.analysis.costs.relativities import EXPOSURE, INTERVAL, largest_levels
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, figure
from renewdesk.model.costs.claims_model import ClaimsModel, Outcome, Validation
from renewdesk.model.tables.level_order import BLANK

_EXPECTED, _PER_YEAR = "Expected", "Cost per policy year"
_CHANCE = 0.001  # Of flagging a column that fits. It is small, as dozens of columns are tested.
_SPREAD = "Costs are for one policy year, with any large losses capped and spread."


def _exhibit(title: str, first: str, outcomes: Sequence[Outcome], note: str) -> Exhibit:
    def row(group: Outcome) -> Row:
        low, high = max(group.actual - group.margin, 0.0), group.actual + group.margin
        amounts = group.actual, low, high, group.expected
        return (
            group.level or BLANK,
            Figure(group.exposure, "count"),
            *(Figure(amount / group.exposure, "premium") for amount in amounts),
            figure(group.actual / group.expected if group.expected else None, "rate"),
        )

    headers = first, EXPOSURE, "Actual", *INTERVAL, _EXPECTED, "Actual / expected"
    largest_first = tuple(-group.exposure for group in outcomes)
    return Exhibit(title, headers, tuple(map(row, outcomes)), note, priority=largest_first)


def _by_column(model: ClaimsModel) -> dict[str, list[Outcome]]:
    columns: dict[str, list[Outcome]] = {}
    for group in model.by_column:
        columns.setdefault(group.column, []).append(group)
    return columns


def checked_columns(model: ClaimsModel) -> dict[str, bool]:
    """The columns that it was checked by, and whether it fits each poorly. Those come first."""

    def fits_poorly(groups: list[Outcome]) -> bool:
        # A small group's amount is too skewed for a chi-square test.
        large = [g for g in groups if g.expected > 2 * g.margin > 0]
        statistic = sum((g.actual - g.expected) ** 2 / g.variance for g in large)
        return bool(large) and bool(chdtrc(len(large), statistic) < _CHANCE)

    flagged = ((name, fits_poorly(groups)) for name, groups in _by_column(model).items())
    return dict(sorted(flagged, key=lambda pair: not pair[1]))


def actual_exhibit(model: ClaimsModel, column: str) -> Exhibit:
    title = f"Actual against expected by {column}"
    return _exhibit(title, column, _by_column(model)[column], _SPREAD)


def lift_exhibit(validation: Validation) -> Exhibit:
    note = (
        f"Each of {validation.rows:,} rows was predicted by a fit that left it out. They are in "
        f"ten groups of equal exposure, from the lowest prediction to the highest. {_SPREAD}"
    )
    return _exhibit("Lift on held-out rows", "Tenth", validation.lift, note)


def check_chart(exhibit: Exhibit) -> Chart:
    """Of `actual_exhibit` or `lift_exhibit`."""
    shown, across = largest_levels(exhibit)
    return Chart(
        exhibit.title,
        shown,
        "relativities",
        (2, 5),
        across,
        exposure=1,
        up=_PER_YEAR,
        points_only=(2,),
        interval=(3, 4),
        after=(_EXPECTED,),
    )
