"""One policy: its curve, its allowed premiums, and what decided its price."""

from dataclasses import dataclass

import numpy as np

from renewdesk.analysis.exhibits.charts import Chart, ReferenceLine, mark
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, figure, formatted
from renewdesk.analysis.impact.breakdown import policy_name
from renewdesk.analysis.results.overrides import override_reason
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import Floats, spread
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import silent
from renewdesk.problem.change_rules import BOUNDS
from renewdesk.problem.problem import Problem
from renewdesk.scenario.paths import SETTINGS
from renewdesk.solver.core.program import build_program, divisor
from renewdesk.solver.subproblem.best_response import COMPLETE_MENU, respond

# Bounds that no setting of `[changes]` gives: whether each is a lower one, and its name.
_OTHER_BOUNDS = {
    "cost": (True, "its cost"),
    "table_start": (True, "the start of the renewal table"),
    "table_end": (False, "the end of the renewal table"),
}


@dataclass(frozen=True, eq=False)
class PolicyExplanation:
    name: str
    current: float
    premium: float
    probability: float
    curve: tuple[Floats, Floats]  # Premiums, and the renewal probability at each.
    options: tuple[Floats, Floats] | None  # The same for the allowed premiums, unless very many.
    reason: str


def explain_policy(result: Result, prices: Prices, position: int) -> PolicyExplanation:
    problem, rows = result.problem, np.array([position])
    portfolio, allowed = problem.portfolio.take(rows), problem.allowed.take(rows)
    menu = allowed.menu(COMPLETE_MENU)
    premium = float(prices.premium[position])
    extremes = [*menu[:, 0], premium, float(portfolio.current[0])]
    along = np.linspace(min(extremes), max(extremes), 101)[:, None]
    listed = allowed.max_choices <= COMPLETE_MENU
    return PolicyExplanation(
        policy_name(problem, position),
        float(portfolio.current[0]),
        premium,
        float(prices.probability[position]),
        (along[:, 0], Offer(portfolio, along).probability[:, 0]),
        (menu[:, 0], Offer(portfolio, menu).probability[:, 0]) if listed else None,
        _reason(result, prices, position, (float(menu.min()), float(menu.max()))),
    )


def policy_chart(explanation: PolicyExplanation) -> Chart:
    """Its renewal curve, with its allowed premiums and its new premium marked."""
    along, allowed = (
        {} if points is None else dict(zip(points[0].tolist(), points[1].tolist(), strict=True))
        for points in (explanation.curve, explanation.options)
    )
    rows = tuple(
        (Figure(at, "premium"), Figure(probability, "rate"), figure(allowed.get(at), "rate"))
        for at, probability in sorted((along | allowed).items())
    )
    chosen = Figure(explanation.premium, "premium"), Figure(explanation.probability, "rate")
    title = f"Renewal curve of policy {explanation.name}"
    return Chart(
        title,
        Exhibit(title, ("Premium", "Renews", "Allowed"), rows),
        "lines",
        (1, 2) if allowed else (1,),
        marks=(mark("New premium", *chosen),),
        references=(ReferenceLine(explanation.current, "Today"),),
        points_only=(2,),
        after=("Renews", "New premium"),
    )


def _reason(result: Result, prices: Prices, position: int, ends: tuple[float, float]) -> str:
    problem, premium = result.problem, float(prices.premium[position])
    if problem.test_group is not None and problem.test_group[position]:
        return "It is in the test group, so its change was drawn at random."
    if (
        problem.overrides is not None
        and (at := np.flatnonzero(problem.overrides.rows == position)).size
    ):
        reason = override_reason(problem, int(problem.overrides.entry[at[0]]))
        return f"Its premium is overridden{f': {reason}' if reason else '.'}"
    by_tariff = prices is not result.solution.prices
    if result.amended is not None and not by_tariff:
        return "It keeps its premium from the plan that is held."
    if by_tariff:
        ends = float(problem.allowed.low[position]), float(problem.allowed.high[position])
    sentences = (
        ["The tariff sets its premium."] if by_tariff else _limit_effects(result, prices, position)
    )
    if ends[0] == ends[1]:
        return "Its caps, floor and ceiling leave it this one premium."
    for at_end, lower in ((premium <= ends[0], True), (premium >= ends[1], False)):
        if at_end:
            extreme, cause = (
                "lowest" if lower else "highest",
                _tightest_bound(problem, position, lower),
            )
            sentence = f"This is its {extreme} allowed premium, set by {cause}."
            sentences.insert(1 if by_tariff else 0, sentence)
    return " ".join(sentences)


def _tightest_bound(problem: Problem, position: int, lower: bool) -> str:
    names = _OTHER_BOUNDS | {
        key: (bound.lower, f"the {SETTINGS.changes[key].declared.label.lower()}")
        for key, bound in BOUNDS.items()
    }
    bounds = [
        (float(spread(premiums, len(problem.portfolio))[position]), names[key][1])
        for key, premiums in problem.bounds.items()
        if names[key][0] == lower
    ]
    premium, name = (max if lower else min)(bounds, key=lambda pair: pair[0], default=(np.inf, ""))
    return name if np.isfinite(premium) else "the list of changes"


def _limit_effects(result: Result, prices: Prices, position: int) -> list[str]:
    """Compares the premium with its unconstrained optimum, and names the limits that moved it."""
    problem, rows = result.problem, np.array([position])
    program = build_program(problem).take(rows)
    goal, premium = problem.objective.label.lower(), prices.premium[rows]
    alone = respond(program, np.zeros(len(program.needed)), silent)
    if alone.premium[0] == premium[0]:
        return [f"No other allowed premium does better for {goal}."]
    effects: dict[str, float] = {}
    shares = zip(program.families, program.values(premium)[1:], alone.shares, strict=True)
    for family, here, there in shares:
        constraint = int(np.ravel(family.constraint)[0])
        if constraint < len(program.sources):
            source = program.sources[constraint]
            limit, shadow_price = problem.limits[source], result.solution.shadow_prices[source]
            effect = (
                shadow_price
                / divisor(limit, problem.portfolio, prices.premium)
                * float(here[0] - there[0])
            )
            effects[limit.name] = max(effect, effects.get(limit.name, 0.0))
    names = [
        name
        for name in sorted(effects, key=lambda limit_name: -effects[limit_name])
        if effects[name] > 0
    ]
    unconstrained = (
        f"For {goal} alone it would get {formatted(Figure(float(alone.premium[0]), 'premium'))}."
    )
    if not names:
        return [unconstrained, f"The method '{result.solution.method}' chose otherwise."]
    way = "down" if premium[0] < alone.premium[0] else "up"
    return [unconstrained, f"It is moved {way} to meet: {'; '.join(names[:3])}."]
