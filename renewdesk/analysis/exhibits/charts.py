"""A chart of an exhibit's columns. The window, the workbook and the PDF draw the same ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

from renewdesk.analysis.exhibits.axes import Axis, axis_over
from renewdesk.analysis.exhibits.exhibit import Cell, Exhibit, Figure, Row, formatted
from renewdesk.analysis.exhibits.inks import Ink, Meaning, inks_for

# Bars run sideways. With "points", each row is a named mark, and the two series are its x and y.
ChartKind: TypeAlias = Literal["columns", "bars", "lines", "relativities", "points"]
MAX_SERIES = 8
_INTERVAL_REACH = 1.0  # How far intervals may stretch the axis, in spans of the other figures.
_MAX_SIDEWAYS = 14  # The names of more rows fit better along the bottom.


class ReferenceLine(NamedTuple):
    """A dashed line with a word, such as a floor or "Today"."""

    value: float
    label: str
    axis: Literal["across", "up"] = "across"  # The axis that the value is on.


class Mark(NamedTuple):
    name: str
    x: Figure
    y: Figure


@dataclass(frozen=True, eq=False)
class Chart:
    """An exhibit's first column against some of its others. Lines join across empty cells."""

    title: str
    exhibit: Exhibit
    kind: ChartKind
    series: tuple[int, ...]
    across: str = ""  # The title of the first column's axis.
    marks: tuple[Exhibit, ...] = ()  # One row each: a point, named by its title.
    second_line: "Chart | None" = None  # A second line, with points of its own along the axis.
    exposure: int | None = None  # A column drawn as pale bars behind, on an axis of its own.
    first: int = 0  # The first of the exhibit's rows that is drawn.
    up: str = ""  # The title of the value axis.
    references: tuple[ReferenceLine, ...] = ()
    points_only: tuple[int, ...] = ()  # Series drawn as points, with no line or bar.
    # Columns with the ends of a confidence interval about the first series. Not for bars.
    interval: tuple[int, int] | None = None
    # The names of the series and marks with each meaning. Any other is an alternative, except that
    # a chart's only series, or the first of two lines, is this plan's.
    before: tuple[str, ...] = ("Today", "Current", "No change")
    after: tuple[str, ...] = ("This plan", "This scenario", "These prices", "New")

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
    def has_bars(self) -> bool:
        return self.kind in ("columns", "bars") and not set(self.series) <= set(self.points_only)

    @property
    def is_empty(self) -> bool:
        if self.kind == "points":
            return not self.marked
        return not self._figures(self.series) or (self.kind == "lines" and self.size < 2)

    @property
    def marked(self) -> list[Mark]:
        found = [(mark.title, *mark.rows[0][:2]) for mark in self.marks]
        if self.kind == "points":
            x, y = self.series
            found = [(formatted(row[0]), row[x], row[y]) for row in self.rows] + found
        pairs = ((name, _finite(cells)) for name, *cells in found)
        return [Mark(str(name), *pair) for name, pair in pairs if len(pair) == 2]

    @property
    def lines(self) -> list[tuple[str, "Chart", int]]:
        """Each series: its name, the chart whose exhibit holds it, and its column there."""
        if self.kind == "points":
            return []
        if self.second_line is None:
            return [(self.exhibit.headers[at], self, at) for at in self.series]
        return [(chart.exhibit.title, chart, chart.series[0]) for chart in (self, self.second_line)]

    @property
    def inks(self) -> list[Ink]:
        """One for each of `lines`, then one for each of `marked`."""
        names = [name for name, *_ in self.lines] + [mark.name for mark in self.marked]
        meanings: list[Meaning] = [
            "before" if name in self.before else "after" if name in self.after else "other"
            for name in names
        ]
        if len(self.series) == 1 and meanings[0] == "other":
            meanings[0] = "after"
        return inks_for(meanings)

    def upright_if_long(self) -> "Chart":
        """For a place of fixed height."""
        too_long = self.kind == "bars" and self.size > _MAX_SIDEWAYS
        return replace(self, kind="columns") if too_long else self

    def values(self, column: int) -> list[float]:
        cells = (row[column] for row in self.rows)
        return [cell.value if isinstance(cell, Figure) else math.nan for cell in cells]

    def _figures(self, columns: Sequence[int]) -> list[Figure]:
        return _finite([row[at] for row in self.rows for at in columns])

    def _referenced(self, axis: str) -> list[float]:
        return [line.value for line in self.references if line.axis == axis]

    def value_axis(self, also: Sequence[float] = ()) -> Axis:
        """`also` are further values for it to cover."""
        figures = [f for _, chart, column in self.lines for f in chart._figures((column,))]
        figures += [mark.y for mark in self.marked]
        values = [figure.value for figure in figures] + self._referenced("up") + [*also]
        if self.kind == "relativities":  # A move of 0.1% must not fill the chart.
            values += [values[0] * side for side in (0.95, 1.05)]
        # One thin level's interval must not flatten the rest, so it may run off the axis.
        low, high = min(values), max(values)
        reach = _INTERVAL_REACH * max(high - low, abs(high) / 2)
        ends = (figure.value for figure in self._figures(self.interval or ()))
        values += [min(max(end, low - reach), high + reach) for end in ends]
        return axis_over(values, figures[0].style, from_zero=self.has_bars)

    def exposure_axis(self) -> Axis:
        assert self.exposure is not None
        return axis_over([f.value for f in self._figures((self.exposure,))], "count", True)

    def first_axis(self, also: Sequence[float] = ()) -> Axis:
        figures = [f for _, chart, _ in self.lines for f in chart._figures((0,))]
        figures += [mark.x for mark in self.marked]
        values = [figure.value for figure in figures] + self._referenced("across") + [*also]
        return axis_over(values, figures[0].style)

    @classmethod
    def of(
        cls,
        title: str,
        exhibit: Exhibit,
        kind: ChartKind,
        *headers: str,
        across: str = "",
        up: str = "",
    ) -> "Chart":
        """A chart of the columns with these headers; by default, as many as there are colours."""
        series = tuple(map(exhibit.position, headers)) or tuple(range(1, len(exhibit.headers)))
        if len(series) > MAX_SERIES:
            title = f"{title} (the first {MAX_SERIES})"
        return cls(title, exhibit, kind, series[:MAX_SERIES], across, up=up)


def _finite(cells: Sequence[Cell]) -> list[Figure]:
    return [cell for cell in cells if isinstance(cell, Figure) and math.isfinite(cell.value)]


def mark(name: str, x: Figure, y: Figure, across: str = "") -> Exhibit:
    """One of a chart's `marks`."""
    return Exhibit(name, (across, name), ((x, y),))


class HeatCell(NamedTuple):
    column: int
    row: int
    shade: float  # From 0 to 1, or down to −1 in a second colour.
    content: Cell


@dataclass(frozen=True, eq=False)
class HeatChart:
    """Shaded cells, each with its figure. Places without a cell stay blank."""

    title: str
    columns: Sequence[Cell]
    rows: Sequence[Cell]
    cells: Sequence[HeatCell]
    across: str = ""
    up: str = ""
    outlined: tuple[int, int] | None = None  # A column and a row.
    downward: bool = False  # The first row is at the top, as in a table.
