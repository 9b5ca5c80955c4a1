"""A titled table of figures. The window, the workbook and the PDF all draw these."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

from renewdesk.model.arrays import Ints
from renewdesk.model.pricing.measures import VOLUME, Unit

# `change` is a signed rate, `points` a difference of rates, `gain` signed money, `premium` money to
# the cent, `more` a signed count, and `small` a gap. `or_more` and `or_less` are the changes of
# open-ended bands.
Style: TypeAlias = Literal[
    "money",
    "gain",
    "premium",
    "squared",
    "rate",
    "change",
    "or_more",
    "or_less",
    "points",
    "count",
    "more",
    "number",
    "small",
    "seconds",
    "times",
    "plain",
]


class Figure(NamedTuple):
    value: float
    style: Style


class Alert(str):
    """Text that is highlighted as a warning."""


Cell: TypeAlias = str | Figure | None
Row: TypeAlias = tuple[Cell, ...]


@dataclass(frozen=True, eq=False)
class Exhibit:
    title: str
    headers: tuple[str, ...]
    rows: tuple[Row, ...]
    note: str = ""
    groups: Ints | None = None  # Where rows are groups of policies: each policy's row, or −1.
    has_total: bool = False  # In its last row.
    priority: tuple[float, ...] = ()  # One per row. When rows are cut, the lowest values are kept.

    def position(self, header: str) -> int:
        """A column's index. The first may have a user's name, so any other match is preferred."""
        return self.headers.index(header, int(header in self.headers[1:]))

    def numbers(self, header: str) -> list[float]:
        return self.column(self.position(header))

    def _ranked(self) -> list[int]:
        return sorted(
            range(len(self.rows)), key=lambda at: self.priority[at] if self.priority else 0
        )

    def _with_rows(self, places: list[int]) -> "Exhibit":
        rows = tuple(self.rows[at] for at in places)
        priority = tuple(self.priority[at] for at in places) if self.priority else ()
        return replace(self, rows=rows, priority=priority, groups=None)

    def without(self, header: str) -> "Exhibit":
        at = self.position(header)
        rows = tuple((*row[:at], *row[at + 1 :]) for row in self.rows)
        return replace(self, headers=(*self.headers[:at], *self.headers[at + 1 :]), rows=rows)

    def by_priority(self) -> "Exhibit":
        return self._with_rows(self._ranked())

    def cut_to(self, most: int, rest: str) -> "Exhibit":
        """At most this many rows and any total. `rest` ends the note on the omitted rows."""
        body = [at for at in self._ranked() if not (self.has_total and at == len(self.rows) - 1)]
        if len(body) <= most:
            return self
        kept = self._with_rows(sorted(body[:most]) + ([len(body)] if self.has_total else []))
        return replace(kept, note=f"{len(body) - most:,} more {rest} {self.note}".strip())

    def column(self, at: int) -> list[float]:
        """One column's figures, with NaN for cells that hold none."""
        cells = (row[at] for row in self.rows)
        return [cell.value if isinstance(cell, Figure) else float("nan") for cell in cells]


def figure(value: float | None, style: Style) -> Figure | None:
    """A Figure, or None for None or NaN."""
    return None if value is None or value != value else Figure(float(value), style)


def whole(value: float) -> float:
    """For JSON: 3 and not 3.0."""
    return int(value) if value.is_integer() else value


def amount_apart(value: float | None, unit: Unit) -> Figure | None:
    """A cost or a shortfall. For a rate it is shown in percentage points."""
    return figure(value, "points" if unit == "rate" else unit)


def growth(after: float, before: float) -> Figure | None:
    return Figure(after / before - 1, "change") if before > 0 else None


def formatted(cell: Cell) -> str:
    """A cell as text, with a point for the decimal mark."""
    if not isinstance(cell, Figure):
        return cell or ""
    value, style = cell
    if style == "small":
        return "< 0.0001%" if value < 1e-6 else f"{value:.4%}"
    if style == "plain":
        return f"{value:.15g}"
    cents = abs(value) < 1000
    text = {
        "money": f"{value:,.2f}" if cents and value else f"{value:,.0f}",
        "gain": f"{value:+,.2f}" if cents else f"{value:+,.0f}",
        "premium": f"{value:,.2f}",
        "squared": f"{value:,.0f}",
        "rate": f"{value:.2%}",
        "change": f"{value:+.2%}",
        "or_more": f"{value:+.2%} or more",
        "or_less": f"{value:+.2%} or less",
        "points": f"{100 * value:+,.2f} pts",
        "count": f"{value:,.0f}",
        "more": f"{value:+,.0f}",
        "number": f"{value:,.4f}" if cents else f"{value:,.2f}",
        "seconds": f"{value:,.2f} s",
        "times": f"{value:.1f}×",
    }[style]
    return text.replace("-", "−") if text.strip("+-0.% pts") else text.lstrip("+-")


def amount_text(value: float, unit: Unit, currency: str | None) -> str:
    """The size of a difference, for a sentence: "EUR 1,200" or "0.35 points"."""
    if unit == "rate":
        return f"{100 * abs(value):,.2f} points"
    digits = formatted(Figure(abs(value), unit))
    return f"{currency} {digits}" if currency and unit == "money" else digits


def summary_label(label: str) -> str:
    """A figure's name on page one and in the headline, where volume is "premium income"."""
    return "Premium income" if label == VOLUME.label else label


def is_negligible(value: float, unit: Unit) -> bool:
    """Whether it is displayed as zero."""
    return not formatted(Figure(abs(value), unit)).strip("0.%")
