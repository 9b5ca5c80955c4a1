"""A plan is any set of prices that can be compared: a scenario's, a proposal, or a reference."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from renewdesk.analysis.alternatives.approaches import approaches, broken_limits, broken_rules
from renewdesk.analysis.exhibits.exhibit import Alert
from renewdesk.analysis.impact.breakdown import seen_change
from renewdesk.analysis.results.headline import STATUS_LABELS
from renewdesk.analysis.results.result import JudgedProposal, Result
from renewdesk.model.pricing.allowed_premiums import NOISE
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.problem.change_rules import BOUNDS
from renewdesk.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Plan:
    name: str
    kind: str  # A few words under its name.
    limits: str  # Whether it meets them; or why it has no prices.
    result: Result | None = None  # Whose curves and limits judge it.
    prices: Prices | None = None
    capped: float | None = None
    proposal: JudgedProposal | None = None
    is_scenario: bool = False


class Tally(NamedTuple):
    """The figures that take a pass over the policies."""

    customers: float
    largest_increase: float
    outside_caps: float
    overridden: float


def _verdict(prices: Prices, broken: str) -> str:
    if broken != "None":
        return Alert(f"✗ Breaks {broken}")
    return "✓ Met" if prices.checks else "None set"


def scenario_plan(name: str, result: Result) -> Plan:
    kind = "a tariff" if result.delivers_tariff else "individual prices"
    if not result.solved or (prices := result.prices) is None:
        state = Alert(f"✗ {STATUS_LABELS[result.status]}")
        return Plan(name, kind, state, result, is_scenario=True)
    capped = result.tariff.capped if result.tariff and result.delivers_tariff else None
    broken = broken_limits(prices)
    if result.tariff is not None and result.delivers_tariff:
        broken = broken_rules(result.tariff)
    kind += "" if result.amended is None else ", amended"
    return Plan(name, kind, _verdict(prices, broken), result, prices, capped, is_scenario=True)


def proposal_plan(result: Result, proposal: JudgedProposal, kind: str) -> Plan:
    prices = proposal.prices
    limits = _verdict(prices, broken_limits(prices))
    return Plan(proposal.name, kind, limits, result, prices, proposal=proposal)


def reference_plans(result: Result, progress: Progress) -> list[Plan]:
    """The other ways to price under this result's settings."""
    listed = [proposal.prices for proposal in result.proposals]
    listed += [result.prices] if result.solved and result.prices else []
    return [
        Plan(
            way.name,
            f"reference, {way.detail}" if way.detail else "reference",
            _verdict(way.prices, way.broken),
            result,
            way.prices,
            way.capped,
        )
        for way in approaches(result, progress)
        if way.prices not in listed
    ]


def tally(problem: Problem, prices: Prices) -> Tally:
    premium, total = prices.premium, problem.portfolio.total
    outside = ~problem.caps.holds(premium)
    for key, cap in problem.bounds.items():  # A floor or a ceiling may have won over a cap.
        if key in BOUNDS and BOUNDS[key].is_cap:
            beyond = cap - premium if BOUNDS[key].lower else premium - cap
            outside |= beyond > NOISE * premium
    overridden = np.zeros(len(premium), dtype=bool)
    if (overrides := problem.overrides) is not None:
        overridden[overrides.rows] = premium[overrides.rows] == overrides.premium
    return Tally(
        total(prices.probability),
        float(np.max(seen_change(problem, prices))),
        total(1.0 * (outside & ~overridden)),
        total(1.0 * overridden),
    )
