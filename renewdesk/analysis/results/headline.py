"""The main figures, the limits and the proof, in plain words."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from renewdesk.analysis.exhibits.exhibit import (
    Alert,
    Cell,
    Exhibit,
    Figure,
    Row,
    Style,
    figure,
    formatted,
    growth,
    summary_label,
)
from renewdesk.analysis.results.amendments import limits_sentence
from renewdesk.analysis.results.result import Result
from renewdesk.estimate.renewal.result import Z_95
from renewdesk.model.pricing.measures import (
    AVERAGE_CHANGE,
    WEIGHTED_CHANGE,
    Measure,
    Unit,
    reported_measures,
)
from renewdesk.model.pricing.objective_and_limits import Limit, Objective
from renewdesk.model.pricing.solution import LimitCheck, Prices
from renewdesk.model.wording import fine_amount
from renewdesk.problem.problem import Problem

COST_OF_A_POINT = "Cost per point"
STATUS_LABELS = {
    "optimal": "Optimal",
    "feasible": "Limits met",
    "infeasible": "Impossible",
    "unsolved": "Not solved",
    "amended": "Amended",
}


def style_of(measure: Measure) -> Style:
    return "change" if measure in (AVERAGE_CHANGE, WEIGHTED_CHANGE) else measure.unit


def label_of(measure: Measure) -> str:
    return f"{measure.label}, by policy" if measure is AVERAGE_CHANGE else measure.label


def in_reading_order(keys: Iterable[str]) -> list[str]:
    """The measures' keys, with the two averages of change next to each other."""
    ordered = [key for key in keys if key != WEIGHTED_CHANGE.key]
    if AVERAGE_CHANGE.key in ordered:
        ordered.insert(ordered.index(AVERAGE_CHANGE.key), WEIGHTED_CHANGE.key)
    return ordered


def limit_label(limit: Limit) -> str:
    """A limit's name. For an average change it also says how policies are weighted."""
    by_policy = limit.measure is AVERAGE_CHANGE and not limit.weighted
    if not by_policy:
        return limit.name
    return limit.name.replace(AVERAGE_CHANGE.label, label_of(AVERAGE_CHANGE), 1)


def difference(after: float, before: float, unit: Unit) -> Figure:
    return Figure(after - before, "points" if unit == "rate" else "gain")


def figures_exhibit(result: Result, prices: Prices) -> Exhibit:
    before, after = result.before.figures, prices.figures
    rows: list[Row] = []

    def add(label: str, old: float, new: float, unit: Unit, style: Style | None = None) -> None:
        relative = None if unit == "rate" else growth(new, old)
        moved = Figure(new - old, "more") if style == "count" else difference(new, old, unit)
        rows.append(
            (label, Figure(old, style or unit), Figure(new, style or unit), moved, relative)
        )

    for key in in_reading_order(after):
        measure, new = reported_measures()[key], after[key]
        if key == "variance":
            add("Standard deviation of volume", math.sqrt(before[key]), math.sqrt(new), "money")
        else:
            add(
                label_of(measure),
                before[key],
                new,
                measure.unit,
                style_of(measure),
            )
        if key == "retention":
            count = result.problem.portfolio.total(1.0)
            add("Expected renewals", before[key] * count, new * count, "money", "count")
    objective = result.problem.objective
    if objective.label != objective.measure.label:
        add(objective.label, result.before.objective, prices.objective, objective.unit)
    note = "Before: the expectation with no premium changed."
    return Exhibit(
        "Before and after", ("Figure", "Before", "After", "Difference", "Growth"), tuple(rows), note
    )


def proof(result: Result) -> str:
    """A few words: how close to the best possible these prices are proved to be."""
    prices, bound = result.prices, result.bound
    if result.status == "infeasible":
        return "the limits cannot be met"
    if not result.solved or prices is None:
        return "no prices found that meet the limits"
    if result.amended is not None:
        return "held, and not optimised again"
    if bound is None:
        return "limits met; no bound proved"
    distance, best = abs(bound - prices.objective), "the best possible"
    best += " with individual premiums" if result.delivers_tariff else ""
    if result.gap is not None and result.gap < 1e-10:
        return "the best possible"
    if result.problem.objective.unit == "rate":
        points = max(100 * distance, 0.001)
        return f"within {_rounded_up(points):.{_decimals(points)}f} points of {best}"
    currency = result.currency if result.problem.objective.unit == "money" else None
    distance = max(distance, 0.01)
    size = f"{_rounded_up(distance):,.{_decimals(distance)}f}"
    return f"within {f'{currency} ' if currency else ''}{size} of {best}"


def _decimals(value: float) -> int:
    return max(0, 1 - math.floor(math.log10(value)))


def _rounded_up(value: float) -> float:
    scale = 10.0 ** _decimals(value)
    return math.ceil(value * scale) / scale


def conflict_sentence(sides: Sequence[str]) -> str:
    if not sides:
        return "It is proved that no allowed premiums meet all the limits."
    if len(sides) == 1:
        return f"It is proved that no premiums give {sides[0]}, even with the caps far wider."
    listed = " and ".join(sides) if len(sides) == 2 else f"{'; '.join(sides[:-1])}; and {sides[-1]}"
    return f"It is proved that these cannot hold together: {listed}."


def verdict(result: Result, for_summary: bool = False) -> str:
    """One sentence on the result as a whole. `for_summary` uses page one's name for volume."""
    label = result.problem.objective.label
    goal = (summary_label(label) if for_summary else label).lower()
    if result.amended is not None and result.prices is not None:
        held = f"The plan is held and amended, so its {goal} is not proved to be the best."
        return f"{held} {limits_sentence(result, result.prices)}".strip()
    if result.solved:
        limits = "meet every limit" if result.problem.limits else "have no portfolio limit to meet"
        subject = "The tariff's premiums" if result.delivers_tariff else "These premiums"
        proviso = ", given any overrides and test group" if result.problem.set_aside.any() else ""
        return f"{subject} {limits}. Their {goal} is proved to be {proof(result)}{proviso}."
    if result.status == "infeasible":
        return conflict_sentence(result.solution.conflict)
    if result.delivers_tariff:
        return "The tariff's premiums break a limit, so they are not a solution."
    return "No premiums were found that meet the limits, but infeasibility is not proved."


def requirement(limit: Limit) -> tuple[Cell, Cell]:
    return figure(limit.minimum, limit.measure.unit), figure(limit.maximum, limit.measure.unit)


def cost_of_a_point(objective: Objective, limit: Limit, shadow_price: float) -> Figure:
    """The shadow price per step: one point of a rate, or 1% of an amount's no-change size."""
    step = 0.01 if limit.measure.unit == "rate" else 0.01 * (abs(limit.before) or limit.size)
    return Figure(shadow_price * step, "points" if objective.unit == "rate" else objective.unit)


class LimitState(IntEnum):
    """In the order in which a reader should meet them."""

    BROKEN = 0
    BINDING = 1
    MET = 2


_STATES = {LimitState.BROKEN: Alert("BROKEN"), LimitState.BINDING: "Binding", LimitState.MET: "Met"}


@dataclass(frozen=True)
class LimitRow:
    check: LimitCheck
    shadow_price: float | None

    @property
    def state(self) -> LimitState:
        if not self.check.met:
            return LimitState.BROKEN
        return LimitState.BINDING if self.shadow_price else LimitState.MET


def limit_rows(result: Result, prices: Prices) -> list[LimitRow]:
    shadow_prices = result.shadow_prices_of(prices) or [None] * len(prices.checks)
    return [LimitRow(*pair) for pair in zip(prices.checks, shadow_prices, strict=True)]


def _state_text(row: LimitRow) -> str:
    limit = row.check.limit
    if limit.within and row.check.met:
        return f"On target ± {fine_amount(limit.within, limit.measure.unit)}"
    return _STATES[row.state]


def limits_exhibit(result: Result, prices: Prices) -> Exhibit:
    objective, limits = result.problem.objective, limit_rows(result, prices)
    rows: tuple[Row, ...] = tuple(
        (
            limit_label(row.check.limit),
            *requirement(row.check.limit),
            Figure(row.check.value, row.check.limit.measure.unit),
            _state_text(row),
            cost_of_a_point(objective, row.check.limit, row.shadow_price)
            if row.shadow_price
            else None,
        )
        for row in limits
    )
    headers: tuple[str, ...] = ("Limit", "At least", "At most", "Value", "State", COST_OF_A_POINT)
    note = (
        f"Cost per point (shadow price): the {objective.label.lower()} given up when a binding "
        "limit is tightened by one percentage point (an amount: by 1% of its no-change value)."
    )
    note = note if any(row.shadow_price for row in limits) else ""
    if prices is result.prices and (ranges := result.ranges) is not None and any(ranges.limits):
        headers += ("95% from", "95% to")
        note += f" The 95% range allows for {ranges.source}."
        rows = tuple(
            (*cells, *(figure(end, row.check.limit.measure.unit) for end in ends or (None, None)))
            for cells, row, ends in zip(rows, limits, ranges.limits, strict=True)
        )
    return Exhibit(
        "Limits", headers, rows, note.strip(), priority=tuple(row.state for row in limits)
    )


def conflicts_exhibit(problem: Problem, attainable: Sequence[float | None]) -> Exhibit:
    pairs = zip(problem.limits, attainable, strict=False)
    rows = tuple(
        (limit.name, *requirement(limit), Figure(value, limit.measure.unit))
        for limit, value in pairs
        if value is not None
    )
    note = "Could reach: the best value of each limit with the others held."
    return Exhibit(
        "Limits in conflict", ("Limit", "At least", "At most", "Could reach"), rows, note
    )


def chance_ranges(result: Result, prices: Prices) -> dict[str, tuple[float, float]]:
    """The 95% ranges from random variation in renewals, with the curves taken as correct."""
    portfolio, after = result.problem.portfolio, prices.figures
    renewals = math.sqrt(portfolio.total(prices.probability * (1 - prices.probability)))
    volume, retention = Z_95 * math.sqrt(after["variance"]), Z_95 * renewals / portfolio.total(1.0)
    return {
        "volume": (max(after["volume"] - volume, 0), after["volume"] + volume),
        "retention": (
            max(after["retention"] - retention, 0),
            min(after["retention"] + retention, 1),
        ),
    }


def randomness(result: Result, prices: Prices) -> str:
    ranges = chance_ranges(result, prices)
    volume = " and ".join(formatted(Figure(end, "money")) for end in ranges["volume"])
    retention = " and ".join(formatted(Figure(end, "rate")) for end in ranges["retention"])
    return (
        f"From random variation in renewals alone, volume lies between {volume}, and retention "
        f"between {retention}, with 95% probability."
    )
