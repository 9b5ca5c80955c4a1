"""The indication, line by line and by segment, with a plan's proposed change beside it."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, Style, figure, formatted
from renewdesk.analysis.exhibits.grouping import MAX_LEVELS, is_cut, present_levels
from renewdesk.model.arrays import Floats, Ints, spread, sum_by
from renewdesk.model.costs.projection import Costs, Indication
from renewdesk.model.tables.table import Column

ALL_POLICIES = "All policies"
INDICATED, PROPOSED = "Indicated change", "Proposed change"
_AMOUNT: tuple[Style, ...] = "money", "premium", "rate"
_CHANGE: tuple[Style, ...] = "gain", "gain", "change"
_METHOD = "The loss-ratio method: on the premiums before this change, and with nobody leaving."


def _change(value: float) -> str:
    return formatted(Figure(value, "change"))


def indication_exhibit(
    totals: Indication, proposed: float | None = None, every_line: bool = False
) -> Exhibit:
    """`proposed` is a change weighted by premium. Lines of 0 are left out, unless `every_line`."""

    def line(name: str, amount: float, styles: tuple[Style, ...] = _AMOUNT) -> Row:
        each, share = amount / totals.policies, amount / totals.premium
        return name, *map(Figure, (amount, each, share), styles)

    def additions(*amounts: tuple[str, float]) -> list[Row]:
        return [line(f"+ {name}", amount) for name, amount in amounts if amount or every_line]

    factor = 1 + totals.change
    projection = additions(
        ("Development", totals.developed - totals.claims),
        ("Inflation", totals.projected - totals.developed),
    )
    # Commission and the margin are shares of the premium needed, so the lines add up to it.
    loadings = additions(
        ("Expenses", totals.expenses),
        ("Commission", totals.commission * factor),
        ("Target margin", totals.margin * factor),
    )
    changes = [(INDICATED, totals.change), *([] if proposed is None else [(PROPOSED, proposed)])]
    rows = (
        line("Expected claims", totals.claims),
        *projection,
        *([line("Projected claims", totals.projected)] if projection else []),
        *loadings,
        line("Premium needed", totals.premium * factor),
        line("Premium now", totals.premium),
        *(line(name, totals.premium * change, _CHANGE) for name, change in changes),
    )
    headers = "Line", "Total", "Per policy", "Of premium now"
    return Exhibit("The indication", headers, rows, _METHOD)


def indication_sentence(totals: Indication, proposed: float | None = None) -> str:
    """It names what the indication leaves out, since claims alone usually indicate a large cut."""
    lacking = [
        name
        for name, amount in (
            ("expenses", totals.expenses or totals.commission),
            ("a margin", totals.margin),
        )
        if not amount
    ]
    before = f" before {' and '.join(lacking)}" if lacking else ""
    against = "" if proposed is None else f", against {_change(proposed)} proposed"
    return (
        f"At a projected loss ratio of {totals.loss_ratio:.1%}, the costs indicate a change of "
        f"{_change(totals.change)}{before}{against}."
    )


@dataclass(frozen=True, eq=False)
class SegmentIndications:
    """One entry for each group of a column, and a last one for all policies."""

    column: Column
    codes: Ints
    labels: tuple[str, ...]
    totals: tuple[Indication | None, ...]
    weights: Floats  # Each row's policies.

    @classmethod
    def of(cls, costs: Costs, column: Column, most: int = MAX_LEVELS) -> "SegmentIndications":
        levels = present_levels(column, most)
        totals = *costs.by_segment(levels.codes, len(levels.labels)), costs.indication
        weights = spread(costs.count, len(costs.start))
        return cls(column, levels.codes, (*levels.labels, ALL_POLICIES), totals, weights)

    def changes(self, premium: Floats) -> list[float | None]:
        """Each entry's change to these premiums, weighted by premium."""
        sums = sum_by(self.codes, self.weights * premium, len(self.labels) - 1)
        pairs = zip([*sums.tolist(), float(sums.sum())], self.totals, strict=True)
        return [None if totals is None else new / totals.premium - 1 for new, totals in pairs]

    def filters(self) -> list[dict[str, Any] | None]:
        """What selects each entry; None for a remainder, such as "(12 others)"."""
        column, groups = self.column, self.labels[:-1]
        if not is_cut(column):
            found = [column.levels.find(label) is not None for label in groups]
            pairs = zip(groups, found, strict=True)
            return [*({column.name: label} if known else None for label, known in pairs), {}]
        lowest = np.full(len(groups), np.nan)
        np.fmin.at(lowest, self.codes, column.numbers)
        edges = [None, *lowest[np.isfinite(lowest)].tolist()[1:], None]
        ranges = (
            {key: edge for key, edge in (("min", low), ("below", high)) if edge is not None}
            for low, high in pairwise(edges)
        )
        filters = [{column.name: bounds} if bounds else None for bounds in ranges]
        return [*filters, *[None] * (len(groups) - len(filters)), {}]

    def exhibit(self, proposed: list[float | None] | None = None) -> Exhibit:
        def cells(at: int, totals: Indication | None) -> Row:
            change = proposed[at] if proposed else None
            if totals is None:
                return Figure(0, "count"), *[None] * 6
            return (
                Figure(totals.policies, "count"),
                Figure(totals.premium, "money"),
                Figure(totals.projected, "money"),
                Figure(totals.loss_ratio, "rate"),
                Figure(totals.change, "change"),
                figure(change, "change"),
                None if change is None else Figure(change - totals.change, "points"),
            )

        name = self.column.name
        totals = "Policies", "Premium now", "Projected claims", "Loss ratio"
        headers = name, *totals, INDICATED, *((PROPOSED, "Difference") if proposed else ())
        rows = tuple(
            (label, *cells(at, totals))[: len(headers)]
            for at, (label, totals) in enumerate(zip(self.labels, self.totals, strict=True))
        )
        largest_first = tuple(-totals.policies if totals else 0 for totals in self.totals)
        return Exhibit(f"The indication by {name}", headers, rows, "", None, True, largest_first)


def rates_only(exhibit: Exhibit) -> Exhibit:
    """An exhibit by segment, for a narrow place."""
    for header in ("Policies", "Premium now", "Projected claims", "Difference"):
        exhibit = exhibit.without(header) if header in exhibit.headers[1:] else exhibit
    return exhibit


def segment_indication_chart(exhibit: Exhibit) -> Chart:
    series = [header for header in exhibit.headers[1:] if header in (INDICATED, PROPOSED)]
    chart = Chart.of(exhibit.title, exhibit, "columns", *series)
    return replace(chart, after=(PROPOSED,))
