"""The portfolio as read: its statistics, and the reconciliation of its rows."""

import numpy as np

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, Style
from renewdesk.analysis.results.column_profile import banded
from renewdesk.model.arrays import Floats
from renewdesk.model.tables.table import UNSELECTED
from renewdesk.problem.problem import Problem


def statistics(premium: Floats, count: Floats | None = None) -> Exhibit:
    """The figures of the paper's Table 5.1; rows are weighted by `count`."""
    if count is None:
        quartiles, size = np.quantile(premium, [0.25, 0.5, 0.75]), float(len(premium))
    else:
        quartiles = np.quantile(premium, [0.25, 0.5, 0.75], weights=count, method="inverted_cdf")
        size = float(count.sum())
    mean = float(np.average(premium, weights=count))
    variance = float(np.average((premium - mean) ** 2, weights=count)) * size / max(size - 1, 1)
    entries: list[tuple[str, float, Style]] = [
        ("Policies", size, "count"),
        ("Total premium", mean * size, "money"),
        ("Mean", mean, "premium"),
        ("Standard deviation", variance**0.5, "premium"),
        ("Lowest", float(premium.min()), "premium"),
        ("Lower quartile", float(quartiles[0]), "premium"),
        ("Median", float(quartiles[1]), "premium"),
        ("Upper quartile", float(quartiles[2]), "premium"),
        ("Highest", float(premium.max()), "premium"),
    ]
    rows = tuple((name, Figure(value, style)) for name, value, style in entries)
    return Exhibit("Current premiums", ("Statistic", "Value"), rows)


def premium_histogram(premium: Floats, count: Floats | None = None) -> Chart:
    """Policies by band of premium. The bands have a round width, and are named by their start."""
    # A few very large premiums would squeeze all the others into one bar.
    low, top = float(premium.min()), float(np.quantile(premium, 0.995))
    rows = tuple(banded(premium, low, top, count))
    exhibit = Exhibit("Policies by current premium", ("Premium from", "Policies"), rows)
    rest = "; the last holds all above it" if premium.max() > top else ""
    return Chart.of(exhibit.title, exhibit, "columns", across=f"Start of each band{rest}")


def reconciliation(problem: Problem) -> Exhibit:
    table, portfolio = problem.table, problem.portfolio
    reasons: dict[str, int] = {}
    for left_out in table.left_out:
        reasons[left_out.reason] = reasons.get(left_out.reason, 0) + 1
    if table.unselected is not None:
        reasons[UNSELECTED] = reasons.get(UNSELECTED, 0) + len(table.unselected)
    rows: list[Row] = [("Rows read", Figure(len(table) + table.left_out_count, "count"))]
    listed = (
        list(reasons.items()) if len(reasons) <= 6 else [("see the list", table.left_out_count)]
    )
    rows += [(f"Left out: {reason}", Figure(count, "count")) for reason, count in listed]
    rows += [
        ("Rows priced", Figure(len(table), "count")),
        ("Policies priced", Figure(portfolio.total(1.0), "count")),
        ("Their current premium", Figure(portfolio.total(portfolio.current), "premium")),
    ]
    return Exhibit("Reconciliation", ("Item", "Value"), tuple(rows))
