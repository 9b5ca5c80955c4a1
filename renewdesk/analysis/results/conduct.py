"""Premiums by tenure and against the new-business price. It gives no legal or ethical verdict."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import (
    Exhibit,
    Figure,
    Row,
    amount_text,
    figure,
    formatted,
    whole,
)
from renewdesk.analysis.exhibits.grouping import banded, grouping
from renewdesk.model.arrays import Floats, PerPolicy, spread, sum_by
from renewdesk.model.pricing.allowed_premiums import NOISE
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.table import Column, Levels
from renewdesk.model.wording import policies, shortened
from renewdesk.problem.problem import Problem

NO_VERDICT = (
    "These are facts about the premiums. Whether they are lawful or fair in your market is for "
    "you to judge."
)
_YEARS = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0, 20.0)
_MAX_SHOWN, _MAX_IN_JSON = 12, 100  # Values of tenure, beyond which they are banded.
_CHANGE = "Change by premium"


def has_conduct(problem: Problem) -> bool:
    return bool(problem.scenario.conduct.tenure or problem.scenario.conduct.new_business)


@dataclass(frozen=True)
class _Excess:
    policies: float
    total: float
    price: float  # The new-business prices of those policies.
    largest: float | None  # As a share of its new-business price.


def _above(problem: Problem, premium: Floats) -> Floats:
    """By how much each premium exceeds its new-business price; 0 if that is blank."""
    price = problem.table.column(problem.scenario.conduct.new_business or "").numbers
    return np.where(premium > price * (1 + 4 * NOISE), premium - price, 0.0)


def _excess(problem: Problem, premium: Floats) -> _Excess:
    above, total = _above(problem, premium), problem.portfolio.total
    largest = float(np.max(above / (premium - above))) or None
    return _Excess(
        total(1.0 * (above > 0)), total(above), total((premium - above) * (above > 0)), largest
    )


def _tenures(column: Column, most: int) -> Levels:
    if column.kind != "number" or len(column.levels.labels) <= most:
        return grouping(column, max(most, 30)) if column.kind != "number" else column.levels
    # The last band is quoted on page one, so it must hold more than a handful.
    low, most_loyal, high = np.nanquantile(column.numbers, (0, 0.98, 1))
    edges = [edge for edge in _YEARS if low < edge <= most_loyal]
    return banded(column.numbers, edges) if high <= 100 and edges[2:] else grouping(column)


def conduct_summary(problem: Problem, prices: Prices) -> dict[str, Any]:
    settings, portfolio, summary = problem.scenario.conduct, problem.portfolio, dict[str, Any]()
    if settings.new_business is not None:
        pairs = ("before", portfolio.start), ("after", prices.premium)
        summary["above_new_business"] = {k: whole(_excess(problem, p).policies) for k, p in pairs}
    if settings.tenure is not None:
        column = problem.table.column(settings.tenure)
        levels = _tenures(column, _MAX_IN_JSON)
        count, numbers = (
            spread(portfolio.count, len(portfolio)),
            np.full(len(levels.labels), np.nan),
        )
        if column.kind == "number" and levels is column.levels:
            numbers[levels.codes] = column.numbers
        sums = [
            sum_by(levels.codes, count * v, len(numbers))
            for v in (1, prices.premium, portfolio.start)
        ]
        summary["by_tenure"] = [
            {
                "tenure": whole(float(number)) if np.isfinite(number) else label,
                "policies": whole(float(size)),
                "weighted_change": float(new / old - 1),
            }
            for label, number, size, new, old in zip(levels.labels, numbers, *sums, strict=True)
            if size
        ]
    return summary


def tenure_exhibit(problem: Problem, prices: Prices) -> Exhibit | None:
    settings, portfolio = problem.scenario.conduct, problem.portfolio
    if settings.tenure is None:
        return None
    column = problem.table.column(settings.tenure)
    levels, count = _tenures(column, _MAX_SHOWN), spread(portfolio.count, len(portfolio))
    present, group = np.unique(levels.codes, return_inverse=True)

    def total(values: PerPolicy) -> Floats:
        sums = sum_by(group, count * values)
        return np.append(sums, sums.sum())

    size, offers = total(1.0), {"before": portfolio.start, "after": prices.premium}
    changes = {
        _CHANGE: total(prices.premium) / total(portfolio.start) - 1,
        "Change by policy": total(prices.premium / portfolio.start - 1) / size,
    }
    rates, note = {}, ""
    if portfolio.has_cost:
        for when, premium in offers.items():
            margin = premium * (1 - portfolio.commission) - portfolio.total_cost
            rates[f"Margin {when}"] = total(margin) / total(premium)
        note = "Margin: the share of the premium offered that is left after cost and commission. "
    if settings.new_business is not None:
        for when, premium in offers.items():
            rates[f"Above new business, {when}"] = (
                total(1.0 * (_above(problem, premium) > 0)) / size
            )
        note += "Above new business: the share of policies offered more than that price."
    rows = tuple(
        (
            label,
            Figure(float(size[at]), "count"),
            *(Figure(float(values[at]), "change") for values in changes.values()),
            *(Figure(float(values[at]), "rate") for values in rates.values()),
        )
        for at, label in enumerate([*(levels.labels[code] for code in present), "All policies"])
    )
    headers = (column.name, "Policies", *changes, *rates)
    return Exhibit("By tenure", headers, rows, note.strip(), group, has_total=True)


def tenure_charts(exhibit: Exhibit) -> list[Chart | None]:
    """Change, margin, and the share above the new-business price; None for what is unknown."""

    def chart(title: str, start: str) -> Chart | None:
        headers = [header for header in exhibit.headers[1:] if header.startswith(start)]
        if not headers:
            return None
        plain = Chart.of(title, exhibit, "columns", *headers, across=exhibit.headers[0])
        return replace(plain, before=tuple(headers[:-1]), after=tuple(headers[-1:]))

    return [
        chart("Change by tenure, weighted by premium", _CHANGE),
        chart("Margin by tenure", "Margin"),
        chart("Share above the new-business price", "Above"),
    ]


def new_business_exhibit(problem: Problem, prices: Prices) -> Exhibit | None:
    if (name := problem.scenario.conduct.new_business) is None:
        return None
    portfolio = problem.portfolio
    both = [_excess(problem, premium) for premium in (portfolio.start, prices.premium)]
    unknown = portfolio.total(1.0 * np.isnan(problem.table.column(name).numbers))
    compared = portfolio.total(1.0) - unknown
    crossing = (_above(problem, prices.premium) > 0) & (_above(problem, portfolio.start) == 0)
    rows: tuple[Row, ...] = (
        ("Policies above it", *(Figure(excess.policies, "count") for excess in both)),
        (
            "Share of policies",
            *(figure(e.policies / compared if compared else None, "rate") for e in both),
        ),
        ("Total excess", *(Figure(excess.total, "money") for excess in both)),
        (
            "Average excess",
            *(figure(e.total / e.price if e.price else None, "change") for e in both),
        ),
        ("Largest excess", *(figure(excess.largest, "change") for excess in both)),
    )
    note = f"Newly above it: {policies(round(portfolio.total(1.0 * crossing)))}."
    if unknown:
        note += f" Not compared, as column '{name}' is blank: {policies(round(unknown))}."
    return Exhibit("Against the new-business price", ("Figure", "Before", "After"), rows, note)


def new_business_chart(exhibit: Exhibit) -> Chart:
    """The share of policies above the new-business price, where there is no tenure to split it."""
    share = replace(exhibit, rows=exhibit.rows[1:2])
    chart = Chart.of("Above the new-business price", share, "columns")
    return replace(chart, before=("Before",), after=("After",))


def conduct_findings(problem: Problem, prices: Prices) -> list[str]:
    findings, exhibit = [], tenure_exhibit(problem, prices)
    rows = [row for row in exhibit.rows[:-1] if not str(row[0]).startswith("(")] if exhibit else []
    if exhibit is not None and len(rows) > 1:
        first, last = (
            f"{shortened(str(row[0]), 30)}, "
            f"the change is {formatted(row[exhibit.position(_CHANGE)])}"
            for row in (rows[0], rows[-1])
        )
        name = shortened(exhibit.headers[0], 40)
        findings.append(f"Where '{name}' is {first}; where it is {last}, weighted by premium.")
    if problem.scenario.conduct.new_business is not None:
        before, after = (_excess(problem, p) for p in (problem.portfolio.start, prices.premium))
        total = amount_text(after.total, "money", problem.scenario.report.currency)
        by = f", by {total} in total" if after.total else ""
        findings.append(
            f"The premium is above the new-business price for {policies(round(after.policies))} "
            f"({before.policies:,.0f} with no change){by}."
        )
    return findings
