"""One figure by the levels of two columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.exhibits.charts import HeatCell, HeatChart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Style, figure
from renewdesk.analysis.exhibits.grouping import present_levels
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import Floats, Mask, PerPolicy, spread, sum_by
from renewdesk.model.pricing.portfolio import Portfolio
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.table import Levels
from renewdesk.problem.problem import Problem

MAX_DOWN, MAX_ACROSS = 24, 12  # Levels. Further ones are merged, so that each cell can be read.
_ALL = "All policies"


class _Ratio(NamedTuple):
    style: Style
    # Each policy's part of the numerator and of the denominator, if there is one.
    parts: Callable[[Portfolio, Prices], tuple[PerPolicy, PerPolicy | None]]
    before: bool = False  # With no change.


def _retention(_: Portfolio, prices: Prices) -> tuple[PerPolicy, PerPolicy]:
    return prices.probability, 1.0


def _loss_ratio(portfolio: Portfolio, prices: Prices) -> tuple[PerPolicy, PerPolicy]:
    return portfolio.cost * prices.probability, prices.premium * prices.probability


_FIGURES = {
    "Average change": _Ratio("change", lambda book, prices: (prices.premium / book.start - 1, 1.0)),
    "Retention before": _Ratio("rate", _retention, before=True),
    "Retention after": _Ratio("rate", _retention),
    "Loss ratio before": _Ratio("rate", _loss_ratio, before=True),
    "Loss ratio after": _Ratio("rate", _loss_ratio),
    "Policies": _Ratio("count", lambda *_: (1.0, None)),
}


def two_way_figures(problem: Problem) -> list[str]:
    has_cost = problem.portfolio.has_cost
    return [name for name, ratio in _FIGURES.items() if has_cost or ratio.parts is not _loss_ratio]


@dataclass(frozen=True, eq=False)
class TwoWay:
    exhibit: Exhibit  # With totals in its last row and column.
    chart: HeatChart
    down: Levels
    across: Levels

    def policies(self, row: int, column: int) -> tuple[str, Mask]:
        """A cell's name and policies. Beyond the levels, a row or a column is the total."""
        names, chosen = [], np.ones(len(self.down.codes), dtype=bool)
        sides = (self.chart.up, self.down, row), (self.chart.across, self.across, column)
        for name, levels, at in sides:
            if 0 <= at < len(levels.labels):
                names.append(f"{name}: {levels.labels[at]}")
                chosen &= levels.codes == at
        return ", ".join(names), chosen


def two_way(result: Result, prices: Prices, down: str, across: str, shown: str) -> TwoWay:
    """`shown` is one of `two_way_figures`."""
    table, portfolio, ratio = result.problem.table, result.problem.portfolio, _FIGURES[shown]
    rows = present_levels(table.column(down), MAX_DOWN)
    columns = present_levels(table.column(across), MAX_ACROSS)
    height, width = len(rows.labels), len(columns.labels)
    count, place = spread(portfolio.count, len(portfolio)), rows.codes * width + columns.codes

    def totals(values: PerPolicy) -> Floats:
        sums = sum_by(place, count * values, height * width).reshape(height, width)
        sums = np.vstack([sums, sums.sum(axis=0)])
        return np.column_stack([sums, sums.sum(axis=1)])

    above, below = ratio.parts(portfolio, result.before if ratio.before else prices)
    divisor = 1.0 * (totals(1.0) > 0) if below is None else totals(below)
    values = totals(above) / np.where(divisor > 0, divisor, np.nan)
    exhibit = Exhibit(
        f"{shown}, by {down} and {across}",
        (down, *columns.labels, _ALL),
        tuple(
            (label, *(figure(value, ratio.style) for value in line))
            for label, line in zip((*rows.labels, _ALL), values.tolist(), strict=True)
        ),
        "A blank cell has no policies.",
        has_total=True,
    )
    cells = _shaded(values[:-1, :-1], ratio.style)
    chart = HeatChart(exhibit.title, columns.labels, rows.labels, cells, across, down, None, True)
    return TwoWay(exhibit, chart, rows, columns)


def _shaded(values: Floats, style: Style) -> list[HeatCell]:
    """Changes are shaded from zero, either way, and other figures from their lowest."""
    known = np.isfinite(values)
    if not known.any():
        return []
    apart = values - (0.0 if style == "change" else values[known].min())
    # Less than a point is never the deepest shade.
    shades = apart / max(float(np.abs(apart[known]).max()), 0.01)
    return [
        HeatCell(column, row, float(shades[row, column]), Figure(float(values[row, column]), style))
        for row, column in np.argwhere(known).tolist()
    ]
