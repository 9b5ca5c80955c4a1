"""The decision in figures and sentences: what is proposed, what it gains, and who pays."""

from dataclasses import dataclass

import numpy as np

from renewdesk.analysis.alternatives.approaches import broken_limits
from renewdesk.analysis.exhibits.exhibit import (
    Exhibit,
    Figure,
    Row,
    Style,
    amount_text,
    formatted,
    growth,
    is_negligible,
    summary_label,
)
from renewdesk.analysis.impact.breakdown import BY_PREMIUM, segment_columns, segments
from renewdesk.analysis.results.headline import difference, label_of
from renewdesk.analysis.results.ranges import gain_measure
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.measures import (
    AVERAGE_CHANGE,
    PROFIT,
    RETENTION,
    VOLUME,
    WEIGHTED_CHANGE,
    Measure,
    Unit,
)
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.wording import policies, shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.criteria import describe

_MIN_GROUP_SHARE = 0.02  # Of the policies. A smaller group's average says little.
_MIN_EXCESS = 0.005  # A group is named only if its change exceeds the portfolio's by this.
_NEAR_THE_TOP = 0.0005  # Rounding spreads the changes at a cap by about this.
OneChange = tuple[float, Prices]


def lapses(problem: Problem, prices: Prices) -> int:
    """The expected number of lapses, rounded."""
    return round(problem.portfolio.total(1 - prices.probability))


def more_or_fewer(count: int) -> str:
    return f"{abs(count):,} {'more' if count > 0 else 'fewer'}" if count else "no more"


@dataclass(frozen=True)
class Increases:
    raised: float  # The share of policies with an increase; `lowered`, with a decrease.
    lowered: float
    lowest: float
    highest: float
    at_the_highest: float  # Policies.
    most_money: float


def increases(problem: Problem, prices: Prices) -> Increases:
    """A summary of the changes from the current premium, which is what customers see."""
    portfolio, move = problem.portfolio, prices.premium - problem.portfolio.current
    change, count = move / portfolio.current, portfolio.total(1.0)
    return Increases(
        portfolio.total(1.0 * (move > 0)) / count,
        portfolio.total(1.0 * (move < 0)) / count,
        float(change.min()),
        float(change.max()),
        portfolio.total(1.0 * (change >= change.max() - _NEAR_THE_TOP)),
        float(move.max()),
    )


def stressed(problem: Problem, prices: Prices, sensitivity: float) -> tuple[float, float]:
    """The gain over no change, and the retention, at this multiple of the price sensitivity."""
    portfolio, measure = problem.portfolio, gain_measure(problem)
    after, before = (Offer(portfolio, p, sensitivity) for p in (prices.premium, portfolio.start))
    return measure.value(after) - measure.value(before), RETENTION.value(after)


def _change(value: float) -> str:
    return formatted(Figure(value, "change"))


def proposal_text(result: Result, prices: Prices) -> str:
    problem, roles = result.problem, result.problem.scenario.portfolio
    whom = policies(round(problem.portfolio.total(1.0)))
    whom += f" ({shortened(describe(roles.only), 90)})" if roles.only else ""
    how = "the new tariff's premiums" if result.delivers_tariff else "individual premiums"
    weighted, average = (_change(prices.figures[m.key]) for m in (WEIGHTED_CHANGE, AVERAGE_CHANGE))
    on = " on top of the starting premiums" if roles.starting_premium else ""
    on += "" if problem.unaged is None else f"{' and' if on else ' on top of'} ageing"
    return (
        f"Proposed: renew {whom} at {how}. On average they change by {weighted} weighted by "
        f"premium, and by {average} per policy{on}."
    )


def _gain(result: Result, proposed: float, other: float) -> str:
    if is_negligible(proposed - other, "money"):
        return "the same as"
    share = f" ({formatted(grown)})" if (grown := growth(proposed, other)) else ""
    size = amount_text(proposed - other, "money", result.currency)
    return f"{size}{share} {'more' if proposed > other else 'less'} than"


def _is_no_change(result: Result, uniform: Prices) -> bool:
    """As when the floor is today's retention, which any increase for all would break."""
    return uniform.met and np.array_equal(uniform.premium, result.before.premium)


def gain_text(result: Result, prices: Prices, one_change: OneChange) -> str:
    measure, (change, uniform) = gain_measure(result.problem), one_change
    unchanged, flat = (
        _gain(result, prices.figures[measure.key], other.figures[measure.key])
        for other in (result.before, uniform)
    )
    gain = f"{summary_label(measure.label)} is {unchanged} with no change"
    if _is_no_change(result, uniform):
        return f"{gain}, which is also the best single change for all."
    broken = (
        "" if uniform.met else f", which breaks a limit ({shortened(broken_limits(uniform), 60)})"
    )
    return f"{gain}, and {flat} with one change for all of {_change(change)}{broken}."


def lapse_text(result: Result, prices: Prices, one_change: OneChange) -> str:
    proposed, unchanged, flat = (
        lapses(result.problem, p) for p in (prices, result.before, one_change[1])
    )
    text = (
        f"Expected to lapse: {policies(proposed)}. That is {more_or_fewer(proposed - unchanged)} "
        "than with no change"
    )
    if _is_no_change(result, one_change[1]):
        return f"{text}."
    return f"{text}, and {more_or_fewer(proposed - flat)} than with one change for all."


def gains_exhibit(result: Result, prices: Prices, one_change: OneChange) -> Exhibit:
    problem, compared = result.problem, (result.before, prices, one_change[1])

    def row(label: str, style: Style, values: list[float]) -> Row:
        unchanged, proposed, flat = values

        def against(other: float) -> Figure:
            unit: Unit = "rate" if style in ("rate", "change") else "money"
            return (
                Figure(proposed - other, "more")
                if style == "count"
                else difference(proposed, other, unit)
            )

        figures = Figure(unchanged, style), Figure(proposed, style), against(unchanged)
        return (label, *figures, Figure(flat, style), against(flat))

    def measured(measure: Measure, style: Style) -> Row:
        label = summary_label(label_of(measure))
        return row(label, style, [other.figures[measure.key] for other in compared])

    rows = [measured(m, "money") for m in (VOLUME, PROFIT) if m.key in prices.figures]
    if (objective := problem.objective).label not in (VOLUME.label, PROFIT.label, RETENTION.label):
        rows.append(row(objective.label, objective.unit, [other.objective for other in compared]))
    rows += [
        measured(RETENTION, "rate"),
        row("Policies expected to lapse", "count", [lapses(problem, p) for p in compared]),
        *(measured(measure, "change") for measure in (WEIGHTED_CHANGE, AVERAGE_CHANGE)),
    ]
    headers = (
        "Figure",
        "No change",
        "These prices",
        "Against no change",
        "One change for all",
        "Against one change",
    )
    note = (
        "Premium income (expected volume) is the premium of the policies expected to renew. "
        "One change for all: the best flat change, ignoring steps, within each policy's caps."
    )
    return Exhibit("What it gains", headers, tuple(rows), note)


def payer_text(result: Result, prices: Prices) -> str:
    moves = increases(result.problem, prices)
    changes = "Changes" if result.problem.unaged is None else "With ageing, changes"
    text = (
        f"{moves.raised:.1%} of the policies pay more than today, and {moves.lowered:.1%} less. "
        f"{changes} run from {_change(moves.lowest)} to {_change(moves.highest)}."
    )
    if moves.highest <= 0:
        return text
    most = amount_text(moves.most_money, "money", result.currency)
    return (
        f"{text} The highest goes to {policies(round(moves.at_the_highest))}; in money, the "
        f"largest increase is {most}."
    )


def largest_payers(result: Result, prices: Prices, progress: Progress, most: int = 3) -> str:
    """Each column's group with the highest change, where that is above the portfolio's."""
    problem, found = result.problem, list[tuple[float, str]]()
    least, overall = (
        _MIN_GROUP_SHARE * problem.portfolio.total(1.0),
        prices.figures[WEIGHTED_CHANGE.key],
    )
    for name in segment_columns(problem):
        progress(0.0, "")
        exhibit = segments(result, prices, name)
        sizes, changes = (np.array(exhibit.numbers(h)[:-1]) for h in ("Policies", BY_PREMIUM))
        named = np.array([not str(row[0]).endswith(" others)") for row in exhibit.rows[:-1]])
        at = int(np.where((sizes >= least) & named, changes, -np.inf).argmax())
        if sizes[at] >= least and named[at] and changes[at] > max(overall + _MIN_EXCESS, 0):
            group = f"{shortened(name, 30)}: {shortened(str(exhibit.rows[at][0]), 30)}"
            found.append(
                (changes[at], f"{group} {_change(changes[at])} ({policies(round(sizes[at]))})")
            )
    listed = "; ".join(description for _, description in sorted(found, reverse=True)[:most])
    apart = "" if problem.unaged is None else " apart from ageing"
    return f"Groups that rise most{apart}, weighted by premium: {listed}." if found else ""


def sensitivity_text(result: Result, prices: Prices) -> str:
    def outcome(sensitivity: float) -> str:
        gain, retention = stressed(result.problem, prices, sensitivity)
        size = amount_text(gain, "money", result.currency)
        side = "above" if gain >= 0 else "below"
        return f"{size} {side} no change, with retention at {retention:.2%}"

    return (
        f"If customers are 1.5 times as sensitive to price as assumed, "
        f"{summary_label(gain_measure(result.problem).label).lower()} is {outcome(1.5)}. "
        f"At twice the sensitivity, it is {outcome(2.0)}."
    )


def range_text(result: Result) -> str:
    ranges = result.ranges
    assert ranges is not None
    low, high = (
        f"{'−' if end < 0 else ''}{amount_text(end, 'money', result.currency)}"
        for end in ranges.gain
    )
    return (
        f"With 95% probability, the gain over no change lies between {low} and {high}, and "
        f"retention between {ranges.retention[0]:.2%} and {ranges.retention[1]:.2%}. "
        f"That allows for {ranges.source}."
    )
