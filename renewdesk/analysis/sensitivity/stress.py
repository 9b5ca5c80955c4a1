"""What the chosen prices give if customers are more, or less, sensitive than assumed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from renewdesk.analysis.exhibits.exhibit import (
    Exhibit,
    Figure,
    amount_text,
    growth,
    is_negligible,
    summary_label,
)
from renewdesk.analysis.results.headline import chance_ranges, difference, randomness
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.measures import RETENTION, VOLUME
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.wording import first_few
from renewdesk.problem.problem import Problem
from renewdesk.solver.core.verification import check
from renewdesk.solver.solve import solve_problem

SENSITIVITIES = tuple(np.round(np.linspace(0.5, 2, 16), 1).tolist())


@dataclass(frozen=True, eq=False)
class Stress:
    exhibit: Exhibit
    breaks_at: tuple[float, ...]  # The nearest sensitivity on each side at which a limit breaks.
    gain_gone_at: tuple[float, ...]
    turning_points: tuple[str, ...]  # The two fields above as sentences, worded for page one.
    findings: tuple[str, ...]  # The same for the Stress exhibit, with its other findings.
    volume_before: list[float]  # With no change, at each sensitivity.
    ranges: dict[str, tuple[float, float]]


def _turning_points(holds: Callable[[float], bool]) -> tuple[float, ...]:
    """Going out from 1 in each direction, where something that holds at 1 first fails."""
    found = []
    below, above = ([s for s in SENSITIVITIES if side * (s - 1) > 0][::side] for side in (-1, 1))
    for path in (below, above) if holds(1.0) else ():
        inside = 1.0
        for outside in path:
            if not holds(outside):
                for _ in range(8):
                    middle = (inside + outside) / 2
                    inside, outside = (middle, outside) if holds(middle) else (inside, middle)
                found.append(outside)
                break
            inside = outside
    return tuple(found)


def stress_test(result: Result, prices: Prices, progress: Progress) -> Stress:
    problem, portfolio = result.problem, result.problem.portfolio
    objective = problem.objective
    limits = [own.limit for own in prices.checks if own.limit.stress == 1]

    def broken(sensitivity: float) -> list[str]:
        progress(0.0, "Stressing the curves")
        offer = Offer(portfolio, prices.premium, sensitivity)
        return [
            limit.name
            for limit in limits
            if not check(replace(limit, stress=sensitivity), offer).met
        ]

    def values(sensitivity: float) -> tuple[float, float]:
        progress(0.0, "Stressing the curves")
        after, before = (
            Offer(portfolio, premium, sensitivity) for premium in (prices.premium, portfolio.start)
        )
        return objective.value(after), objective.value(before)

    def gains(sensitivity: float) -> bool:
        after, before = values(sensitivity)
        return objective.sign * (after - before) > 0

    rows = []
    unchanged = [
        VOLUME.value(Offer(portfolio, portfolio.start, factor)) for factor in SENSITIVITIES
    ]
    for sensitivity, before in zip(SENSITIVITIES, unchanged, strict=True):
        offer, names = Offer(portfolio, prices.premium, sensitivity), broken(sensitivity)
        volume = VOLUME.value(offer)
        rows.append(
            (
                Figure(sensitivity, "times"),
                Figure(volume, "money"),
                growth(volume, before),
                Figure(RETENTION.value(offer), "rate"),
                difference(*values(sensitivity), objective.unit),
                first_few(names, 2) or "None",
            )
        )
    headers = (
        "Sensitivity",
        VOLUME.label,
        "Growth",
        RETENTION.label,
        "Gain over no change",
        "Limits broken",
    )
    note = "At 1.5×, customers react 50% more strongly to a change in price. "
    note += f"The gain is in {objective.label.lower()}."
    breaks, gone = _turning_points(lambda factor: not broken(factor)), _turning_points(gains)
    findings = [f"The limit '{broken(at)[0]}' breaks {_when(at)}." for at in breaks]
    if limits and not breaks and not broken(1.0):
        findings.append("Every limit holds from half to double the assumed sensitivity.")

    def with_gain(label: str) -> tuple[str, ...]:
        gain = f"The gain in {label.lower()}"
        if not gone and gains(1.0):
            return (*findings, f"{gain} remains from half to double the sensitivity.")
        return (*findings, *(f"{gain} disappears {_when(at)}." for at in gone))

    return Stress(
        Exhibit("Stress", headers, tuple(rows), note),
        breaks,
        gone,
        with_gain(summary_label(objective.label)),
        (
            *with_gain(objective.label),
            randomness(result, prices),
            *_cost_of_stressed_limits(result, progress),
        ),
        unchanged,
        chance_ranges(result, prices),
    )


def _when(sensitivity: float) -> str:
    if abs(sensitivity - 1) < 0.005:
        return f"as soon as customers are any {'more' if sensitivity > 1 else 'less'} sensitive"
    return f"at {sensitivity:.2f} times the assumed sensitivity"


def cost_against(result: Result, relaxed: Problem, progress: Progress) -> str | None:
    """What the individual optimum gives up against a relaxed problem, in words."""
    optimum, other = result.solution.prices, solve_problem(relaxed, progress, "auto").prices
    if result.amended is not None:
        optimum = solve_problem(result.problem, progress, "auto").prices
    if optimum is None or other is None:
        return None
    objective = relaxed.objective
    cost = objective.sign * (other.objective - optimum.objective)
    # A difference that lies within the optimality gap may be none at all.
    if result.solution.status == "optimal" and cost <= abs(
        (result.solution.bound or 0.0) - optimum.objective
    ):
        cost = 0.0
    cost = max(cost, 0.0)
    size = amount_text(cost, objective.unit, result.currency)
    return (
        "nothing" if is_negligible(cost, objective.unit) else f"{size} of {objective.label.lower()}"
    )


def _cost_of_stressed_limits(result: Result, progress: Progress) -> list[str]:
    plain = tuple(limit for limit in result.problem.limits if limit.stress == 1)
    if len(plain) == len(result.problem.limits):
        return []
    cost = cost_against(result, replace(result.problem, limits=plain), progress)
    return [] if cost is None else [f"Requiring limits to hold under stress costs {cost}."]
