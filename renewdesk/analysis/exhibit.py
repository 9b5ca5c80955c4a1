"""A titled table of figures. The window, the workbook and the PDF all draw these."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from renewdesk.model.arrays import Ints

# `change` is a signed rate, `gain` signed money, `premium` money to the cent, `small` a gap.
Style: TypeAlias = Literal[
    "money",
    "gain",
    "premium",
    "squared",
    "rate",
    "change",
    "count",
    "number",
    "small",
    "seconds",
    "times",
    "plain",
]


class Figure(NamedTuple):
    value: float
    style: Style


Cell: TypeAlias = str | Figure | None
Row: TypeAlias = tuple[Cell, ...]


@dataclass(frozen=True, eq=False)
class Exhibit:
    title: str
    headers: tuple[str, ...]
    rows: tuple[Row, ...]
    note: str = ""
    groups: Ints | None = None  # Where rows stand for policies: each policy's row, or −1.

    def numbers(self, header: str) -> list[float]:
        return self.column(self.headers.index(header))

    def column(self, at: int) -> list[float]:
        """One column's figures, with NaN for cells that hold none."""
        cells = (row[at] for row in self.rows)
        return [cell.value if isinstance(cell, Figure) else float("nan") for cell in cells]


def figure(value: float | None, style: Style) -> Figure | None:
    return None if value is None or value != value else Figure(float(value), style)


def growth(after: float, before: float) -> Figure | None:
    return Figure(after / before - 1, "change") if before > 0 else None


def written(cell: Cell) -> str:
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
        "count": f"{value:,.0f}",
        "number": f"{value:,.4f}" if cents else f"{value:,.2f}",
        "seconds": f"{value:,.2f} s",
        "times": f"{value:.1f}×",
    }[style]
    return text.replace("-", "−") if text.strip("+-0.%") else text.lstrip("+-")
