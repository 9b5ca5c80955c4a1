"""The renewal curves as exhibits, and conversions between the models."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, figure
from renewdesk.analysis.impact.breakdown import FROM_CURRENT
from renewdesk.model.arrays import Floats, spread
from renewdesk.model.pricing.piecewise_curves import Polynomial, TableCurve
from renewdesk.model.pricing.renewal_curves import Curve, Logistic
from renewdesk.model.wording import percent, policies
from renewdesk.problem.problem import CurveUse, Problem

MAX_CURVES = 6  # On one chart, and across one page.


def mean_curve(curve: Curve, size: int, changes: Floats, weights: Floats | None = None) -> Floats:
    """The average renewal probability of a curve's policies at each change."""
    probabilities = (curve.probability(np.full(size, change)) for change in changes.tolist())
    return np.array([np.average(probability, weights=weights) for probability in probabilities])


def _curves(problem: Problem, uses: Sequence[CurveUse]) -> Exhibit:
    portfolio, allowed = problem.portfolio, problem.caps
    lowest = min(float(np.min(allowed.lower / portfolio.current)) - 1, 0.0)
    highest = max(float(np.max(allowed.upper / portfolio.current)) - 1, 0.0)
    knots = [knot for knot in portfolio.curve.knots if lowest - 1e-9 <= knot <= highest + 1e-9]
    spaced = knots if len(knots) > 2 else np.linspace(lowest, highest, 16).tolist()
    changes = np.unique(np.round([*spaced, lowest, highest, 0.0], 6))
    count, columns, names = spread(portfolio.count, len(portfolio)), [], []
    for use in uses:
        rows = np.arange(len(portfolio)) if use.rows is None else use.rows
        probabilities = mean_curve(portfolio.curve.take(rows), len(rows), changes, count[rows])
        ends = problem.bounds.get("table_start"), problem.bounds.get("table_end")
        if use.model == "table":  # A table is never extrapolated.
            first, last = (
                spread(end, len(portfolio))[rows[0]] / portfolio.current[rows[0]] - 1
                for end in ends
                if end is not None
            )
            probabilities = np.where(
                (changes < first - 1e-9) | (changes > last + 1e-9), np.nan, probabilities
            )
        columns.append(probabilities.tolist())
        model = f"sample {use.model}" if use.is_sample else use.model
        names.append(f"{use.name} ({model}, {policies(round(count[rows].sum()))})")
    rows_out: tuple[Row, ...] = tuple(
        (Figure(change, "change"), *(figure(column[at], "rate") for column in columns))
        for at, change in enumerate(changes.tolist())
    )
    note = "The average renewal probability of the policies that each curve covers."
    return Exhibit("Renewal curves", ("Change", *names), rows_out, note)


def curves_exhibit(problem: Problem) -> Exhibit:
    """The renewal curves; if there are many, those with the most rows."""
    uses = sorted(problem.curves, key=lambda use: 0 if use.rows is None else -len(use.rows))
    exhibit = _curves(problem, [use for use in problem.curves if use in uses[:MAX_CURVES]])
    if not uses[MAX_CURVES:]:
        return exhibit
    return replace(exhibit, title=f"Renewal curves: the {MAX_CURVES} largest of {len(uses):,}")


def every_curve_exhibit(problem: Problem) -> Exhibit:
    """One row per curve, at a few changes."""
    exhibit = _curves(problem, problem.curves)
    changes = exhibit.numbers("Change")
    places = sorted({*np.linspace(0, len(changes) - 1, 5).round().astype(int), changes.index(0)})
    rows = tuple(
        (name, *(exhibit.rows[place][at] for place in places))
        for at, name in enumerate(exhibit.headers[1:], 1)
    )
    headers = (f"At {percent(round(changes[place], 4), signed=True)}" for place in places)
    return Exhibit("Every curve", ("Curve", *headers), rows, exhibit.note)


def curves_chart(problem: Problem) -> Chart:
    suffix = " (a sample)" if problem.has_sample_curve else ""
    exhibit = curves_exhibit(problem)
    if len(problem.curves) > MAX_CURVES:
        suffix += f", the {MAX_CURVES} largest segments"
    return Chart.of(f"Renewal probability{suffix}", exhibit, "lines", across=FROM_CURRENT)


@dataclass(frozen=True)
class Conversion:
    """A polynomial that approximates another curve, and its largest error."""

    base: float
    a: float
    b: float
    largest_error: float  # In probability, over the range converted.
    at_change: float
    highest: float  # The polynomial's highest value there; above 1 it cannot be used as it is.


def _with_error(
    curve: Curve, base: float, a: float, b: float, lowest: float, highest: float
) -> Conversion:
    changes = np.unique([*np.linspace(lowest, highest, 401), *curve.knots])
    drawn = Polynomial(base, a, b, a, b).raw_probability(changes)
    errors = np.abs(drawn - curve.probability(changes))
    worst = int(errors.argmax())
    return Conversion(base, a, b, float(errors[worst]), float(changes[worst]), float(drawn.max()))


def quadratic_fit(table: TableCurve) -> Conversion:
    """The least-squares parabola through a table's points (the paper's Appendix C)."""
    degree = min(2, len(table.changes) - 1)
    fitted = np.polynomial.polynomial.polyfit(
        table.changes, table.probability(table.changes), degree
    )
    base, slope, curvature = (*fitted.tolist(), 0.0)[:3]
    ends = float(table.changes[0]), float(table.changes[-1])
    return _with_error(table, base, slope / (base or 1), curvature / (base or 1), *ends)


def logistic_approximation(curve: Logistic, lowest: float, highest: float) -> Conversion:
    """The second-order expansion at no change (the paper's Remark 4.1, corrected)."""
    base, slope = float(curve.probability(np.zeros(1))[0]), float(np.ravel(curve.slope)[0])
    a, b = slope * (1 - base), slope**2 * (1 - base) * (1 - 2 * base) / 2
    return _with_error(curve, base, a, b, lowest, highest)
