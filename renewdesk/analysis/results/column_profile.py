"""What one column of a table holds: its blanks, its distribution, and its totals by another."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import (
    Alert,
    Cell,
    Exhibit,
    Figure,
    Row,
    Style,
    figure,
    formatted,
)
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column
from renewdesk.model.wording import shortened

_BARS = 30  # At most, in a histogram.
_LEVELS = 9  # Named bars that fit beside the statistics.
_MAX_GROUPS = 1_000
_TAIL = 0.005  # A few extreme values would squeeze all the others into one bar.


class Profile(NamedTuple):
    statistics: Exhibit
    chart: Chart | None


def _count(number: float) -> Figure:
    return Figure(float(number), "count")


def _failed(column: Column) -> Mask:
    failed = np.zeros(len(column.numbers), dtype=bool)
    failed[list(column.faults)] = True
    return failed


def _blanks(column: Column) -> Mask:
    if column.codes is None:
        return np.isnan(column.numbers) & ~_failed(column)
    empty = np.array([label.strip() in ("", BLANK) for label in column.labels], dtype=bool)
    return np.asarray(empty[column.codes] & ~_failed(column))


def _trues(column: Column) -> Mask | None:
    """None unless the column is logical."""
    if column.codes is None or column.kind != "text" or len(column.labels) > _BARS:
        return None
    labels = [label.strip().upper() for label in column.labels]
    if not set(labels) <= {"TRUE", "FALSE", "", *column.faults.values()}:
        return None
    return np.asarray(np.array([label == "TRUE" for label in labels])[column.codes])


def _style(column: Column, values: Floats) -> Style:
    if "%" in column.number_format:
        return "rate"
    if np.all(values % 1 == 0):  # A year has no thousands separator.
        return "plain" if np.abs(values).max(initial=0) < 10_000 else "count"
    return "premium" if np.abs(values).max(initial=0) >= 10 else "number"


def _total_style(style: Style) -> Style:
    return "count" if style == "plain" else style


def _mean_style(style: Style) -> Style:
    return "premium" if style in ("plain", "count") else style


def banded(values: Floats, low: float, top: float, weights: Floats | None = None) -> list[Row]:
    """Counts in bands of a round width, by their start. The end bands hold all beyond them."""
    least = max(top - low, 0.1 * abs(top)) / _BARS or 1.0
    power = 10.0 ** math.floor(math.log10(least))
    width = next(size * power for size in (1, 2, 5, 10) if size * power >= least)
    first, last = math.floor(low / width), math.floor(top / width)
    band = np.clip(np.floor(values / width), first, last).astype(np.intp)
    style: Style = "count" if width >= 1 else "plain"
    heights = np.bincount(band - first, weights)
    return [(Figure((first + at) * width, style), _count(n)) for at, n in enumerate(heights)]


def _chart(column: Column, rows: list[Row], across: str = "", sideways: bool = False) -> Chart:
    title = f"Rows by {shortened(column.name, 60)}"
    exhibit = Exhibit(title, (column.name, "Rows"), tuple(rows))
    return Chart.of(title, exhibit, "bars" if sideways else "columns", across=across)


def _of_numbers(column: Column, filled: Mask) -> tuple[list[Row], Chart | None]:
    values = column.numbers[np.isfinite(column.numbers) & filled]
    words = int(filled.sum()) - len(values)
    facts: list[Row] = [(Alert("Not numbers"), _count(words))] if words else []
    if not values.size:
        return facts, None
    style, (distinct, counts) = _style(column, values), np.unique(values, return_counts=True)
    median = float(np.median(values))
    facts += [
        ("Different values", _count(len(distinct))),
        ("Total", Figure(float(values.sum()), _total_style(style))),
        ("Mean", Figure(float(values.mean()), _mean_style(style))),
        ("Lowest", Figure(float(distinct[0]), style)),
        ("Median", Figure(median, _mean_style(style) if median % 1 else style)),
        ("Highest", Figure(float(distinct[-1]), style)),
    ]
    if len(distinct) <= _LEVELS:
        pairs = zip(distinct.tolist(), counts.tolist(), strict=True)
        return facts, _chart(column, [(f"{value:.6g}", _count(n)) for value, n in pairs])
    low, top = map(float, np.quantile(values, (_TAIL, 1 - _TAIL)))
    beyond = "; the outermost hold all beyond them" if (low, top) != (*distinct[[0, -1]],) else ""
    return facts, _chart(column, banded(values, low, top), f"Start of each band{beyond}")


def _periods(column: Column, period: str) -> tuple[Ints, list[str]]:
    """Each row's year, quarter or month. Dates are written year first."""

    def name(date: str) -> str:
        if not date[:4].isdecimal() or not date[5:7].isdecimal():
            return BLANK
        quarter = f"{date[:4]} Q{(int(date[5:7]) + 2) // 3}"
        return {"Year": date[:4], "Quarter": quarter, "Month": date[:7]}[period]

    assert column.codes is not None
    names, codes = np.unique([name(label) for label in column.labels], return_inverse=True)
    return codes[column.codes], names.tolist()


def _of_dates(column: Column, filled: Mask) -> tuple[list[Row], Chart | None]:
    assert column.codes is not None
    labels = (column.labels[code] for code in np.unique(column.codes[filled]).tolist())
    dates = sorted(label for label in labels if label[:4].isdecimal())
    if not dates:
        return [], None
    facts: list[Row] = [("Different dates", _count(len(dates)))]
    facts += [("Earliest", dates[0]), ("Latest", dates[-1])]
    years = int(dates[-1][:4]) - int(dates[0][:4])
    period = (
        "Month" if len({date[:7] for date in dates}) <= 12 else "Quarter" if years < 3 else "Year"
    )
    codes, names = _periods(column, period)
    counts = np.bincount(codes[filled], minlength=len(names)).tolist()
    rows: list[Row] = [(name, _count(n)) for name, n in zip(names, counts, strict=True) if n]
    return facts, _chart(column, rows, period)


def _of_text(column: Column, filled: Mask) -> tuple[list[Row], Chart | None]:
    # Merging the spellings of a million ids would take seconds, and tell nothing.
    levels = column.levels if len(column.labels) <= 10 * _MAX_GROUPS else column
    assert levels.codes is not None
    counts = np.bincount(levels.codes[filled], minlength=len(levels.labels))
    present = np.flatnonzero(counts)
    if not present.size:
        return [], None
    order = np.argsort(-counts, kind="stable")
    facts: list[Row] = [("Different values", _count(len(present)))]
    if (trues := _trues(column)) is not None:
        share = float(trues[filled].mean())
        facts = [("TRUE", _count(trues[filled].sum())), ("FALSE", _count((~trues[filled]).sum()))]
        facts.append(("Share TRUE", Figure(share, "rate")))
    else:
        facts.append(("In one row only", _count((counts == 1).sum())))
        facts.append(("Commonest", shortened(levels.labels[order[0]], 18)))
    shown = present if len(present) <= _LEVELS else order[:_LEVELS]
    rows: list[Row] = [(shortened(levels.labels[at], 28), _count(counts[at])) for at in shown]
    chart = _chart(column, rows, sideways=True)
    if len(shown) == len(present):
        return facts, chart
    cut = replace(chart, title=f"{chart.title}: the {_LEVELS} commonest")
    return facts, cut if counts.max() > 1 else None


def profile(column: Column) -> Profile:
    blank, failed = _blanks(column), _failed(column)
    rows: list[Row] = [("Rows", _count(len(blank))), ("Blank", _count(blank.sum()))]
    if failed.any():
        rows.append((Alert("Errors"), _count(failed.sum())))
    describe = {"number": _of_numbers, "date": _of_dates, "text": _of_text}[column.kind]
    facts, chart = (_of_numbers if column.codes is None else describe)(column, ~blank & ~failed)
    return Profile(Exhibit(column.name, ("Statistic", "Value"), (*rows, *facts)), chart)


def column_in_words(column: Column) -> str:
    """For a calculated column, whose first rows may all be zero or blank."""
    rows, failed, blank = len(column.numbers), len(column.faults), int(_blanks(column).sum())
    if failed:
        return f"It fails in {failed:,} of the {rows:,} rows."
    text = f"All {rows:,} rows are calculated"
    if (trues := _trues(column)) is not None and blank < rows:
        text += f"; {int(trues.sum()):,} TRUE"
    elif column.kind == "number" and blank < rows:
        values = column.numbers[np.isfinite(column.numbers)]
        style = _style(column, values)
        total, mean = (
            Figure(values.sum(), _total_style(style)),
            Figure(values.mean(), _mean_style(style)),
        )
        text += f"; total {formatted(total)}, mean {formatted(mean)}"
    return f"{text}; {blank:,} blank." if blank else f"{text}."


def totals_by(column: Column, by: Column) -> Exhibit:
    """For each level of `by`, or each year of its dates: the rows, and the column's total."""
    dated = by.kind == "date" and by.codes is not None
    too_many = len(by.labels) > 10 * _MAX_GROUPS and not dated
    codes: Ints = np.zeros(0, dtype=np.intp)
    names: list[str] = []
    if not too_many:
        codes, names = _periods(by, "Year") if dated else (by.levels.codes, list(by.levels.labels))
    if too_many or len(names) > _MAX_GROUPS:
        message = f"'{by.name}' has more than {_MAX_GROUPS:,} values."
        raise InputError(Fault(message, "Choose a column with fewer, or cut it into bands."))
    blank, failed, trues = _blanks(column), _failed(column), _trues(column)

    def sums(values: Floats | Mask) -> Floats:
        each = np.bincount(codes, values, len(names))
        return np.append(each, each.sum())

    rows = sums(np.ones(len(codes)))
    parts: dict[str, tuple[Floats, Style]] = {"Rows": (rows, "count")}
    if trues is not None or column.kind == "number":
        counted = ~blank & ~failed if trues is not None else np.isfinite(column.numbers) & ~failed
        values = np.where(counted, column.numbers if trues is None else trues, 0.0)
        with np.errstate(invalid="ignore"):
            means = sums(values) / sums(counted)
        if trues is not None:
            parts |= {"TRUE": (sums(values), "count"), "Share TRUE": (means, "rate")}
        else:
            style = _style(column, values)
            parts |= {"Total": (sums(values), _total_style(style))}
            parts |= {"Mean": (means, _mean_style(style))}
    parts["Blank"] = sums(blank), "count"
    if failed.any():
        parts["Errors"] = sums(failed), "count"
    lines: list[tuple[Cell, ...]] = [
        (name, *(figure(values[at], style) for values, style in parts.values()))
        for at, name in enumerate([*names, "All"])
        if rows[at]
    ]
    first = f"Year of {by.name}" if dated else by.name
    return Exhibit(f"{column.name} by {by.name}", (first, *parts), tuple(lines), has_total=True)
