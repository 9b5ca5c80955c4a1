"""The policies above a given increase, and the levels that are commoner among them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, amount_text, formatted
from renewdesk.analysis.exhibits.grouping import MAX_LEVELS, present_levels
from renewdesk.analysis.impact.breakdown import seen_change
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import Mask, spread, sum_by
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.pricing.terms import ABOVE_BY
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Column
from renewdesk.model.wording import percent, policies
from renewdesk.problem.problem import Problem
from renewdesk.scenario.paths import columns_named

_THESE, _BOOK = "Share of these", "Share of the book"
_MIN_EXCESS = 0.02  # A level whose share is higher by less says little about who they are.
_MAX_LISTED, _MAX_CHARTED = 20, 7
_NOTE = (
    f"Levels whose share of these policies is at least {100 * _MIN_EXCESS:g} points above their "
    f"share of the book: up to {_MAX_LISTED}, with each column's leading level first. Level "
    "affected is the share of the level's own policies that are above the increase."
)


class _Level(NamedTuple):
    excess: float
    leads: bool  # No level of its column has a greater excess.
    column: Column
    code: int
    row: Row


@dataclass(frozen=True, eq=False)
class IncreaseProfile:
    name: str
    policies: Mask
    sentence: str
    exhibit: Exhibit
    members: tuple[Mask, ...]  # For each of the exhibit's rows, its policies above the increase.


def increase_profile(
    result: Result, prices: Prices, increase: float, progress: Progress
) -> IncreaseProfile:
    """The increase is measured from the current premium."""
    problem = result.problem
    above = seen_change(problem, prices) > increase + ABOVE_BY
    found: list[_Level] = []
    for column in _columns(problem) if above.any() else ():
        progress(0.0, "")
        found += _commoner_levels(problem, column, above)
    found = sorted(found, key=lambda level: (not level.leads, -level.excess))[:_MAX_LISTED]
    codes = {column: present_levels(column).codes for column in {level.column for level in found}}
    name = f"Above {percent(increase, signed=True)}"
    headers = ("Level", "Policies", _THESE, _BOOK, "Ratio", "Level affected")
    return IncreaseProfile(
        name,
        above,
        _sentence(result, prices, increase, above),
        Exhibit("Over-represented levels", headers, tuple(level.row for level in found), _NOTE),
        tuple(above & (codes[level.column] == level.code) for level in found),
    )


def _columns(problem: Problem) -> list[Column]:
    """Those that describe customers, which the curves' parameters do not."""
    table, scenario = problem.table, problem.scenario
    names = [scenario.portfolio.id, scenario.portfolio.count]
    names += [band.column for band in scenario.bands.values()]  # Its bands stand for it.
    names += [
        n for part in (scenario.renewal, *scenario.renewal.segments) for n in columns_named(part)
    ]
    skipped = [table.find(name) for name in names if name]
    return [
        column
        for column in table.columns
        if column not in skipped
        and (column.kind == "number" or len(column.labels) <= 10 * MAX_LEVELS)
    ]


def _commoner_levels(problem: Problem, column: Column, above: Mask) -> list[_Level]:
    levels, count = present_levels(column), spread(problem.portfolio.count, len(above))
    book, these = (sum_by(levels.codes, count * chosen) for chosen in (1.0, above))
    shares, usual = these / these.sum(), book / book.sum()
    excess = shares - usual
    return [
        _Level(
            float(excess[at]),
            at == int(excess.argmax()),
            column,
            at,
            (
                f"{column.name}: {levels.labels[at]}",
                Figure(float(these[at]), "count"),
                Figure(float(shares[at]), "rate"),
                Figure(float(usual[at]), "rate"),
                Figure(float(shares[at] / usual[at]), "times"),
                Figure(float(these[at] / book[at]), "rate"),
            ),
        )
        for at in np.flatnonzero(excess >= _MIN_EXCESS).tolist()
    ]


def _sentence(result: Result, prices: Prices, increase: float, above: Mask) -> str:
    portfolio, change = result.problem.portfolio, seen_change(result.problem, prices)
    total, threshold = portfolio.total, percent(increase, signed=True)
    if not above.any():
        highest = formatted(Figure(float(change.max()), "change"))
        return f"No policy is above {threshold}. The highest change is {highest}."
    count, current = total(1.0 * above), total(above * portfolio.current)
    now, new = (
        amount_text(amount, "money", result.currency)
        for amount in (current, total(above * prices.premium))
    )
    before, after = (total(above * p.probability) / count for p in (result.before, prices))
    return (
        f"Above {threshold}: {policies(round(count))}, {count / total(1.0):.1%} of the book and "
        f"{current / total(portfolio.current):.1%} of its premium. Their premium goes from {now} "
        f"to {new}, and their retention is {after:.1%} ({before:.1%} with no change)."
    )


def profile_chart(profile: IncreaseProfile) -> Chart:
    exhibit = replace(profile.exhibit, rows=profile.exhibit.rows[:_MAX_CHARTED])
    chart = Chart.of("Who they are, against the whole book", exhibit, "bars", _THESE, _BOOK)
    return replace(chart, before=(_BOOK,), after=(_THESE,))
