"""Which columns of which exhibit each chart shows. The workbook and the PDF draw the same ones."""

import math
from dataclasses import dataclass
from typing import Literal

from renewdesk.analysis.exhibit import Exhibit, Figure, Style
from renewdesk.analysis.pack import Pack

COLOURS = ("#1F5FA8", "#E08A1E", "#2E8B6B", "#B5453C", "#7A5BA6", "#5A6673", "#3FA7C4", "#8C6D31")


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    step: float
    style: Style

    @property
    def decimals(self) -> int:
        step = self.step * (100 if self.style in ("rate", "change") else 1)
        return max(0, -math.floor(math.log10(step) + 1e-9))

    @property
    def ticks(self) -> list[float]:
        steps = round((self.high - self.low) / self.step)
        return [self.low + at * self.step for at in range(steps + 1)]


@dataclass(frozen=True, eq=False)
class Chart:
    """An exhibit's first column against some of its others."""

    title: str
    exhibit: Exhibit
    kind: Literal["columns", "bars", "lines"]
    series: tuple[int, ...]
    across: str = ""  # The title of the first column's axis.
    has_total: bool = False
    mark: Exhibit | None = None  # One row: a point to single out, under the name of its header.

    @property
    def size(self) -> int:
        return len(self.exhibit.rows) - self.has_total

    @property
    def is_empty(self) -> bool:
        return not self._figures(self.series) or (self.kind == "lines" and self.size < 2)

    @property
    def marked(self) -> list[Figure]:
        return [c for c in self.mark.rows[0] if isinstance(c, Figure)] if self.mark else []

    def values(self, column: int) -> list[float]:
        cells = (row[column] for row in self.exhibit.rows[: self.size])
        return [cell.value if isinstance(cell, Figure) else math.nan for cell in cells]

    def _figures(self, columns: tuple[int, ...]) -> list[Figure]:
        cells = (row[at] for row in self.exhibit.rows[: self.size] for at in columns)
        return [cell for cell in cells if isinstance(cell, Figure) and math.isfinite(cell.value)]

    def value_axis(self) -> Axis:
        return _axis(self._figures(self.series) + self.marked[1:], from_zero=self.kind != "lines")

    def first_axis(self) -> Axis:
        return _axis(self._figures((0,)) + self.marked[:1], from_zero=False)


def _axis(figures: list[Figure], from_zero: bool) -> Axis:
    values = [figure.value for figure in figures] + [0.0] * from_zero
    low, high = min(values), max(values)
    if high - low <= 1e-7 * max(abs(high), 1e-2):
        margin = 0.01 * abs(high) or 0.01
        low, high = low - margin * (not from_zero), high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= 6)
    ends = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    return Axis(*ends, step, figures[0].style)


def _others(exhibit: Exhibit) -> tuple[int, ...]:
    return tuple(range(1, len(exhibit.headers)))[: len(COLOURS)]


def _titled(title: str, exhibit: Exhibit) -> str:
    more = len(exhibit.headers) - 1 > len(COLOURS)
    return f"{title} (the first {len(COLOURS)})" if more else title


def dislocation_plot(pack: Pack) -> Chart:
    across = "Change from the current premium"
    return Chart("Who gets which change", pack.dislocation, "columns", (2, 4), across)


def segment_plot(exhibit: Exhibit) -> Chart:
    title = f"Average change by {exhibit.headers[0]}"
    return Chart(title, exhibit, "bars", (2,), has_total=True)


def frontier_plot(pack: Pack) -> Chart:
    limit, objective = pack.frontier.headers[:2]
    aim, mark = pack.result.problem.objective, None
    check = next((check for check in pack.prices.checks if check.limit.name == limit), None)
    if check is not None and check.limit.measure.unit != "squared" and objective == aim.label:
        point = (
            Figure(check.value, check.limit.measure.unit),
            Figure(pack.prices.objective, aim.unit),
        )
        mark = Exhibit("These prices", (limit, "These prices"), (point,))
    title = f"{objective} along the frontier"
    return Chart(title, pack.frontier, "lines", (1,), limit, mark=mark)


def stress_plots(pack: Pack) -> list[Chart]:
    exhibit, across = pack.stress.exhibit, "Sensitivity, as a multiple of the assumed"
    return [
        Chart(f"{exhibit.headers[at]} under stress", exhibit, "lines", (at,), across)
        for at in (1, 3)
    ]


def curves_plot(pack: Pack) -> Chart:
    title, across = _titled("Chance of renewing", pack.curves), "Change from the current premium"
    return Chart(title, pack.curves, "lines", _others(pack.curves), across)


def fit_plots(pack: Pack) -> list[Chart]:
    titles = ("Change offered", "Predicted chance of renewing")
    return [
        Chart(exhibit.title, exhibit, "lines", (2, 3), across)
        for exhibit, across in zip(pack.fit[1:3], titles, strict=False)
    ]


def scenario_plot(pack: Pack) -> Chart:
    shares, across = pack.scenarios[2], "Change from the current premium"
    return Chart(_titled(shares.title, shares), shares, "columns", _others(shares), across)
