"""The renewal curves and their fit as exhibits, and conversions between the models."""

from dataclasses import dataclass

import numpy as np

from renewdesk.analysis.breakdown import FROM_CURRENT
from renewdesk.analysis.charts import Chart
from renewdesk.analysis.exhibit import Exhibit, Figure, Row, Style, figure
from renewdesk.estimate.result import Group, RenewalFit
from renewdesk.model.arrays import Floats, spread
from renewdesk.model.curves import Curve, Logistic
from renewdesk.model.piecewise_curves import Polynomial, Tabled
from renewdesk.problem.problem import Problem


def mean_curve(curve: Curve, size: int, changes: Floats, weights: Floats | None = None) -> Floats:
    """The average chance of renewing of a curve's policies at each change."""
    chances = (curve.probability(np.full(size, change)) for change in changes.tolist())
    return np.array([np.average(chance, weights=weights) for chance in chances])


def curves_exhibit(problem: Problem) -> Exhibit:
    portfolio, allowed = problem.portfolio, problem.allowed
    lowest = min(float(np.min(allowed.lower / portfolio.current)) - 1, 0.0)
    highest = max(float(np.max(allowed.upper / portfolio.current)) - 1, 0.0)
    knots = [knot for knot in portfolio.curve.knots if lowest - 1e-9 <= knot <= highest + 1e-9]
    spaced = knots if len(knots) > 2 else np.linspace(lowest, highest, 16).tolist()
    changes = np.unique(np.round([*spaced, lowest, highest, 0.0], 6))
    count, columns, names = spread(portfolio.count, len(portfolio)), [], []
    for use in problem.curves:
        rows = np.arange(len(portfolio)) if use.rows is None else use.rows
        chances = mean_curve(portfolio.curve.take(rows), len(rows), changes, count[rows])
        ends = problem.bounds.get("table_start"), problem.bounds.get("table_end")
        if use.model == "table":  # A table is never extrapolated.
            first, last = (
                spread(end, len(portfolio))[rows[0]] / portfolio.current[rows[0]] - 1
                for end in ends
                if end is not None
            )
            chances = np.where((changes < first - 1e-9) | (changes > last + 1e-9), np.nan, chances)
        columns.append(chances.tolist())
        names.append(f"{use.name} ({use.model}, {count[rows].sum():,.0f} policies)")
    rows_out: tuple[Row, ...] = tuple(
        (Figure(change, "change"), *(figure(column[at], "rate") for column in columns))
        for at, change in enumerate(changes.tolist())
    )
    note = "The average chance of renewing of the policies that each curve covers."
    return Exhibit("Renewal curves", ("Change", *names), rows_out, note)


def curves_chart(problem: Problem) -> Chart:
    return Chart.of("Chance of renewing", curves_exhibit(problem), "lines", across=FROM_CURRENT)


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
    note = "The slope is the change in the log-odds of renewing per unit of price change."
    return Exhibit("Estimated price sensitivity", headers, rows, note)


def _group_chart(
    title: str, first: str, style: Style, groups: tuple[Group, ...], across: str, note: str = ""
) -> Chart:
    rows = tuple(
        (
            Figure(group.mean, style),
            Figure(group.offers, "count"),
            Figure(group.observed, "rate"),
            Figure(group.fitted, "rate"),
        )
        for group in groups
    )
    series = "Observed", "Fitted"
    exhibit = Exhibit(title, (first, "Offers", *series), rows, note)
    return Chart.of(title, exhibit, "lines", *series, across=across)


def fit_charts(fit: RenewalFit) -> list[Chart]:
    """Renewal by band of change, and calibration."""
    held_out = "Offers that a second fit did not see, grouped by their fitted chance of renewing."
    return [
        _group_chart(
            "Renewal by change offered", "Change", "change", fit.by_change, "Change offered"
        ),
        _group_chart(
            "Calibration on held-out offers",
            "Predicted",
            "rate",
            fit.calibration,
            "Predicted chance of renewing",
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
    ]


@dataclass(frozen=True)
class Conversion:
    base: float
    a: float
    b: float
    largest_error: float  # In probability, over the range converted.
    at_change: float
    highest: float  # The polynomial's highest value there; above 1 it cannot be used as it is.


def _judged(
    curve: Curve, base: float, a: float, b: float, lowest: float, highest: float
) -> Conversion:
    changes = np.unique([*np.linspace(lowest, highest, 401), *curve.knots])
    drawn = Polynomial(base, a, b, a, b).drawn(changes)
    errors = np.abs(drawn - curve.probability(changes))
    worst = int(errors.argmax())
    return Conversion(base, a, b, float(errors[worst]), float(changes[worst]), float(drawn.max()))


def quadratic_fit(table: Tabled) -> Conversion:
    """The least-squares parabola through a table's points (the paper's Appendix C)."""
    degree = min(2, len(table.changes) - 1)
    fitted = np.polynomial.polynomial.polyfit(
        table.changes, table.probability(table.changes), degree
    )
    base, slope, bend = (*fitted.tolist(), 0.0)[:3]
    ends = float(table.changes[0]), float(table.changes[-1])
    return _judged(table, base, slope / (base or 1), bend / (base or 1), *ends)


def logistic_approximation(curve: Logistic, lowest: float, highest: float) -> Conversion:
    """The second-order expansion at no change (the paper's Remark 4.1, corrected)."""
    base, slope = float(curve.probability(np.zeros(1))[0]), float(np.ravel(curve.slope)[0])
    a, b = slope * (1 - base), slope**2 * (1 - base) * (1 - 2 * base) / 2
    return _judged(curve, base, a, b, lowest, highest)
