"""A fit of renewal curves to past offers, as exhibits."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Alert, Exhibit, Figure, Row, Style, figure
from renewdesk.estimate.renewal.by_factor import misfits
from renewdesk.estimate.renewal.result import Z_95, Group, RenewalFit

ALIKE = "Fitted, for the same customers"


def slopes_exhibit(fit: RenewalFit) -> Exhibit:
    rows: tuple[Row, ...] = tuple(
        (
            slope.segment or "All offers",
            *(Figure(value, "number") for value in (slope.value, slope.low, slope.high, slope.se)),
            Figure(slope.offers, "count"),
        )
        for slope in fit.slopes
    )
    headers = (fit.slope_by or "Segment", "Slope", "95% from", "95% to", "Standard error", "Offers")
    note = "At a slope of −1, each 1% on the premium takes about 1% off the odds of renewing."
    exhibit = Exhibit("Estimated price sensitivity", headers, rows, note)
    if fit.slopes[0].raw is not None:
        rows = tuple(
            (*row, figure(slope.raw, "number"), figure(slope.weight, "rate"))
            for row, slope in zip(rows, fit.slopes, strict=True)
        )
        note += " Credibility is the weight of the segment's raw slope against the common mean."
        exhibit = Exhibit(exhibit.title, (*headers, "Raw slope", "Credibility"), rows, note)
    if (market := fit.market) is not None:
        note += (
            f" The gap to the market price has a slope of its own: {market.value:+.2f} "
            f"± {Z_95 * market.se:.2f}."
        )
    return replace(exhibit, note=note)


def _group_chart(
    title: str, first: str, style: Style, groups: tuple[Group, ...], across: str, note: str = ""
) -> Chart:
    rows = tuple(
        (
            Figure(group.mean, style),
            Figure(group.offers, "count"),
            Figure(group.observed, "rate"),
            Figure(group.fitted, "rate"),
            *([] if group.alike is None else [Figure(group.alike, "rate")]),
        )
        for group in groups
    )
    has_alike = any(group.alike is not None for group in groups)
    series = ["Observed", "Fitted", *([ALIKE] if has_alike else [])]
    exhibit = Exhibit(title, (first, "Offers", *series), rows, note)
    chart = Chart.of(title, exhibit, "lines", *series, across=across, up="Renewed")
    observed = exhibit.position("Observed")
    return replace(chart, points_only=(observed,), before=("Observed",), after=("Fitted",))


def fit_charts(fit: RenewalFit) -> list[Chart]:
    """Renewal by band of change, and calibration."""
    held_out = "Offers held out of a second fit, grouped by predicted renewal probability."
    return [
        _group_chart(
            "Renewal by change offered", "Change", "change", fit.by_change, "Change offered"
        ),
        _group_chart(
            "Calibration on held-out offers",
            "Predicted",
            "rate",
            fit.calibration,
            "Predicted renewal probability",
            held_out,
        ),
    ]


def controls_exhibit(fit: RenewalFit) -> Exhibit:
    constant = (
        "Intercept",
        None,
        Figure(fit.intercept, "number"),
        Figure(fit.intercept_se, "number"),
    )
    effects = (
        (effect.factor, effect.level, Figure(effect.value, "number"), figure(effect.se, "number"))
        for effect in fit.effects
    )
    headers = ("Factor", "Level", "Coefficient", "Standard error")
    return Exhibit("Controls, in log-odds", headers, (constant, *effects))


def fit_exhibits(fit: RenewalFit) -> list[Exhibit]:
    return [
        slopes_exhibit(fit),
        *(chart.exhibit for chart in fit_charts(fit)),
        controls_exhibit(fit),
        by_factor_exhibit(fit),
    ]


def raw_renewal_text(fit: RenewalFit) -> str:
    """Explains why observed renewal rises with the change despite a negative slope, if it does."""
    groups = fit.by_change
    if fit.wrong_sign or not any(
        b.observed > a.observed and b.fitted > a.fitted for a, b in pairwise(groups)
    ):
        return ""
    return (
        "Observed renewal can rise with the change, because larger increases went to customers "
        "who are more loyal anyway. For the same customers, a higher premium always lowers renewal."
    )


def by_factor_exhibit(fit: RenewalFit) -> Exhibit:
    poor, rows, ranks = misfits(fit), list[Row](), []
    for level in fit.by_factor:
        residual, margin = level.actual - level.expected, Z_95 * level.variance**0.5
        rows.append(
            (
                level.column,
                level.level,
                Figure(level.offers, "count"),
                *(Figure(count / level.offers, "rate") for count in (level.actual, level.expected)),
                Figure(residual / level.offers, "points"),
                Alert("Significant") if level.column in poor and abs(residual) > margin else None,
            )
        )
        ranks.append(-abs(residual) / (margin or 1) - (0.0 if rows[-1][-1] is None else 1e6))
    headers = ("Column", "Level", "Offers", "Renewed", "Expected", "Difference", "Finding")
    note = "Significant: both the column and this level differ from the fit by more than chance."
    return Exhibit(
        "Actual against expected renewal", headers, tuple(rows), note, priority=tuple(ranks)
    )


def _main_figures(fit: RenewalFit) -> Iterator[tuple[str, Figure]]:
    yield "Past offers", Figure(fit.observations, "count")
    yield "Share renewed", Figure(fit.renewal_rate, "rate")
    yield "Slope", Figure(fit.slope.value, "number")
    yield "Standard error", Figure(fit.slope.se, "number")
    yield from ((f"Slope: {s.segment}", Figure(s.value, "number")) for s in fit.slopes if s.segment)
    if fit.market is not None:
        yield "Slope of the market price", Figure(fit.market.value, "number")


def fits_compared(old: RenewalFit | None, new: RenewalFit) -> Exhibit:
    """The main figures of two fits. `old` is None if the curves in use were not estimated."""
    fits = {"In use": old, "Estimated again": new} if old else {"Estimated": new}
    columns = [dict(_main_figures(fit)) for fit in fits.values() if fit]
    names = {name: None for column in columns for name in column}
    rows = tuple((name, *(column.get(name) for column in columns)) for name in names)
    return Exhibit("The curves", ("Figure", *fits), rows)
