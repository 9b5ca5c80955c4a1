"""Plans side by side: one column each, with differences from one of them, and their charts."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from renewdesk.analysis.alternatives.comparison import (
    SettingsInWords,
    change_distributions,
    differing_settings,
)
from renewdesk.analysis.alternatives.plans import Plan, Tally
from renewdesk.analysis.alternatives.proposals import more_customers
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import (
    Cell,
    Exhibit,
    Figure,
    Style,
    amount_apart,
    figure,
    growth,
)
from renewdesk.analysis.impact.breakdown import across
from renewdesk.analysis.results.headline import STATUS_LABELS, limit_label
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.scenario.paths import SETTINGS

INCOME, PROFIT, RETENTION = "Premium income", "Profit", "Retention"
_MAX_LIMITS = 20  # Rows. The broken ones come first.
_APART: dict[Style, Style] = {"rate": "points", "change": "points", "count": "more"}
_SHORTFALL = (
    "What optimal individual prices gain over a proposal, in its plan's objective, when each limit "
    "that it breaks is eased to the proposal's own value."
)
_MORE_CUSTOMERS = "How many more customers a proposal keeps than the plan that it belongs to."


class PlanRow(NamedTuple):
    label: str
    cells: tuple[Cell, ...]  # One for each plan. A heading has none.
    differences: tuple[Figure | None, ...] = ()
    help: str = ""


class _Rows:
    def __init__(self, plans: Sequence[Plan], tallies: Mapping[Prices, Tally], base: int) -> None:
        self._plans, self._tallies, self._base = plans, tallies, base

    def of(self, label: str, cell: Callable[[Plan], Cell], help_text: str = "") -> PlanRow:
        return PlanRow(label, tuple(map(cell, self._plans)), help=help_text)

    def compared(self, row: PlanRow) -> PlanRow:
        base = row.cells[self._base]
        differences = tuple(
            Figure(cell.value - base.value, _APART.get(cell.style, "gain"))
            if isinstance(cell, Figure) and isinstance(base, Figure) and at != self._base
            else None
            for at, cell in enumerate(row.cells)
        )
        return row._replace(differences=differences)

    def measure(self, label: str, key: str, style: Style, help_text: str = "") -> PlanRow:
        def cell(plan: Plan) -> Cell:
            value = plan.prices.figures.get(key) if plan.prices else None
            return figure(math.sqrt(value) if value and key == "variance" else value, style)

        return self.compared(self.of(label, cell, help_text))

    def tallied(self, label: str, field: str, style: Style, help_text: str) -> PlanRow:
        def cell(plan: Plan) -> Cell:
            found = self._tallies.get(plan.prices) if plan.prices else None
            return figure(found and getattr(found, field), style)

        return self.of(label, cell, help_text)


def _shortfall(plan: Plan) -> Cell:
    if plan.proposal is None or plan.result is None:
        return None
    return amount_apart(plan.proposal.shortfall, plan.result.problem.objective.unit)


def _more_customers(plan: Plan) -> Cell:
    if plan.proposal is None or plan.result is None or not plan.result.solved:
        return None
    return Figure(more_customers(plan.result, plan.proposal), "more")


def _is_given(row: PlanRow) -> bool:
    return any(cell is not None for cell in row.cells)


def _is_above_zero(row: PlanRow) -> bool:
    return any(isinstance(cell, Figure) and cell.value for cell in row.cells)


def headline_rows(
    plans: Sequence[Plan], tallies: Mapping[Prices, Tally], base: int
) -> list[PlanRow]:
    """`base` is the position of the plan that differences are taken from."""
    rows = _Rows(plans, tallies, base)
    costed = (
        rows.measure(PROFIT, "profit", "money"),
        rows.measure("Loss ratio", "loss_ratio", "rate"),
    )
    largest = "Of any one policy, from its current premium."
    counts = (
        rows.of("Capped", lambda p: figure(p.capped, "count"), "Policies that a cap holds back."),
        rows.tallied("Outside the caps", "outside_caps", "count", "Policies, overrides apart."),
        rows.tallied(
            "Overridden", "overridden", "count", "Policies whose premium was set by hand."
        ),
        rows.of(
            "Without a price",
            lambda plan: figure(plan.proposal.unpriced if plan.proposal else None, "count"),
            "Policies that the file gives no price. They have no change.",
        ),
    )
    shortfall = (
        rows.of("Shortfall", _shortfall, _SHORTFALL),
        rows.of("Customers, against its plan", _more_customers, _MORE_CUSTOMERS),
    )
    return [
        rows.measure(INCOME, "volume", "money", "Expected, from the policies that renew."),
        *filter(_is_given, costed),
        rows.measure(RETENTION, "retention", "rate"),
        rows.compared(rows.tallied("Customers kept", "customers", "count", "Expected renewals.")),
        rows.measure("Average change", "weighted_change", "change", "Weighted by premium."),
        rows.compared(rows.tallied("Largest increase", "largest_increase", "change", largest)),
        rows.of("Limits", lambda plan: plan.limits),
        *filter(_is_above_zero, counts),
        *filter(_is_given, shortfall),
    ]


def _growth(plan: Plan) -> Cell:
    if plan.prices is None or plan.result is None:
        return None
    return growth(plan.prices.figures["volume"], plan.result.before.figures["volume"])


def _objective(plan: Plan) -> Cell:
    if plan.prices is None or plan.result is None:
        return None
    return Figure(plan.prices.objective, plan.result.problem.objective.unit)


def _limit_rows(plans: Sequence[Plan]) -> Iterator[PlanRow]:
    checks = [
        {limit_label(check.limit): check for check in plan.prices.checks} if plan.prices else {}
        for plan in plans
    ]
    broken = {name for own in checks for name, check in own.items() if not check.met}
    names = dict.fromkeys(name for own in checks for name in own)
    for name in sorted(names, key=lambda name: name not in broken)[:_MAX_LIMITS]:
        found = (own.get(name) for own in checks)
        cells = tuple(Figure(c.value, c.limit.measure.unit) if c else None for c in found)
        yield PlanRow(f"Limit: {name}", cells)


def further_rows(plans: Sequence[Plan], base: int) -> list[PlanRow]:
    rows = _Rows(plans, {}, base)
    return [
        PlanRow("More figures", ()),
        rows.compared(rows.of("Growth of income", _growth, "Against no change.")),
        rows.measure("Premium difference", "difference", "money"),
        rows.measure("Average change, by policy", "average_change", "change"),
        rows.measure("Standard deviation of income", "variance", "money"),
        rows.of("Objective", _objective, "Each plan's own."),
        *map(rows.compared, _limit_rows(plans)),
        rows.of(
            "Proof",
            lambda p: STATUS_LABELS[p.result.status] if p.is_scenario and p.result else None,
        ),
    ]


def settings_rows(plans: Sequence[Plan], words: Mapping[Result, SettingsInWords]) -> list[PlanRow]:
    """For the scenarios that `words` has. Proposals are left out, as they have columns."""
    known = {
        at: words[plan.result]
        for at, plan in enumerate(plans)
        if plan.is_scenario and plan.result is not None and plan.result in words
    }
    rows = [
        PlanRow(str(label), tuple(map(dict(zip(known, cells, strict=True)).get, range(len(plans)))))
        for label, *cells in differing_settings([""] * len(known), list(known.values())).rows
        if label != SETTINGS.proposals.declared.label
    ]
    return [PlanRow("Settings that differ", ()), *rows] if rows else []


def positions_chart(plans: Sequence[Plan], current: str) -> Chart:
    """Against retention: profit where every plan has one, or else premium income."""
    priced = [(plan.name, plan.prices.figures) for plan in plans if plan.prices is not None]
    costed = all("profit" in figures for _, figures in priced)
    label, key = (PROFIT, "profit") if costed else (INCOME, "volume")
    rows = tuple(
        (name, Figure(figures["retention"], "rate"), Figure(figures[key], "money"))
        for name, figures in priced
    )
    exhibit = Exhibit(f"{label} against retention", ("Plan", RETENTION, label), rows)
    return replace(Chart.of(exhibit.title, exhibit, "points"), after=(current,))


def changes_chart(plans: Sequence[Plan], current: str) -> Chart:
    exhibit = change_distributions(
        [(p.name, p.result.problem, p.prices) for p in plans if p.result and p.prices]
    )
    chart = Chart.of(
        exhibit.title, exhibit, "columns", across=across(exhibit) if exhibit.rows else ""
    )
    return replace(chart, after=(current,))
