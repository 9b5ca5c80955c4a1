"""A chart of an exhibit's columns, with its axes. The workbook and the PDF draw the same ones."""

import math
import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, Style

ChartKind: TypeAlias = Literal["columns", "bars", "lines", "relativities"]
COLOURS = ("#1F5FA8", "#E08A1E", "#2E8B6B", "#B5453C", "#7A5BA6", "#5A6673", "#3FA7C4", "#8C6D31")
EXPOSURE_COLOUR = "#D5DCE4"


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    step: float
    style: Style

    @property
    def decimals(self) -> int:
        step = self.step * (100 if self.style in ("rate", "change", "points") else 1)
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
    kind: ChartKind
    series: tuple[int, ...]
    across: str = ""  # The title of the first column's axis.
    marks: tuple[Exhibit, ...] = ()  # One row each: a point, named by its header.
    second_line: "Chart | None" = None  # A second line, with points of its own along the axis.
    exposure: int | None = None  # A column drawn as pale bars behind, on an axis of its own.
    first: int = 0  # The first of the exhibit's rows that is drawn.

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.exhibit.rows[self.first : len(self.exhibit.rows) - self.exhibit.has_total]

    @property
    def has_named_rows(self) -> bool:
        return isinstance(self.rows[0][0], str)

    @property
    def is_empty(self) -> bool:
        return not self._figures(self.series) or (self.kind == "lines" and self.size < 2)

    @property
    def marked(self) -> list[list[Figure]]:
        return [[c for c in mark.rows[0] if isinstance(c, Figure)] for mark in self.marks]

    @property
    def lines(self) -> list[tuple[str, "Chart", int]]:
        """Each series: its name, the chart whose exhibit holds it, and its column there."""
        if self.second_line is None:
            return [(self.exhibit.headers[at], self, at) for at in self.series]
        return [(chart.exhibit.title, chart, chart.series[0]) for chart in (self, self.second_line)]

    def values(self, column: int) -> list[float]:
        cells = (row[column] for row in self.rows)
        return [cell.value if isinstance(cell, Figure) else math.nan for cell in cells]

    def _figures(self, columns: tuple[int, ...]) -> list[Figure]:
        cells = (row[at] for row in self.rows for at in columns)
        return [cell for cell in cells if isinstance(cell, Figure) and math.isfinite(cell.value)]

    def value_axis(self) -> Axis:
        figures = self._figures(self.series)
        if self.kind == "relativities":  # A move of 0.1% must not fill the chart.
            figures += [Figure(figures[0].value * side, "number") for side in (0.95, 1.05)]
        return _axis(
            figures
            + [point[1] for point in self.marked]
            + (self.second_line._figures(self.second_line.series) if self.second_line else []),
            from_zero=self.kind in ("columns", "bars"),
        )

    def exposure_axis(self) -> Axis:
        assert self.exposure is not None
        return _axis(self._figures((self.exposure,)), from_zero=True)

    def first_axis(self) -> Axis:
        return _axis(
            self._figures((0,))
            + [point[0] for point in self.marked]
            + (self.second_line._figures((0,)) if self.second_line else []),
            from_zero=False,
        )

    @classmethod
    def of(
        cls, title: str, exhibit: Exhibit, kind: ChartKind, *headers: str, across: str = ""
    ) -> "Chart":
        """A chart of the columns with these headers; by default, as many as there are colours."""
        series = tuple(map(exhibit.position, headers)) or tuple(range(1, len(exhibit.headers)))
        if len(series) > len(COLOURS):
            title = f"{title} (the first {len(COLOURS)})"
        return cls(title, exhibit, kind, series[: len(COLOURS)], across)


def _axis(figures: list[Figure], from_zero: bool) -> Axis:
    values = [figure.value for figure in figures] + ([0.0] if from_zero else [])
    low, high = min(values), max(values)
    if high - low <= 1e-7 * max(abs(high), 1e-2):
        margin = 0.01 * abs(high) or 0.01
        low, high = low if from_zero else low - margin, high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= 6)
    ends = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
    return Axis(*ends, step, figures[0].style)


def short_band(label: str) -> str:
    """A band's label shortened for an axis: "30 to under 60" becomes "30–60"."""
    label = re.sub(r"^(\S+) to under (\S+)$", r"\1–\2", label)
    return re.sub(r"^under (\S+)$", r"< \1", re.sub(r"^(\S+) and over$", r"≥ \1", label))
