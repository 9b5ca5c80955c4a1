"""A result's figures for each cover, and what ageing does before any new tariff."""

from typing import Any

from renewdesk.analysis.exhibits.exhibit import whole
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.pricing.measures import BY_COVER, WEIGHTED_CHANGE
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Figures, Prices
from renewdesk.problem.problem import Problem


def cover_figures(problem: Problem, prices: Prices, cover: Cover) -> Figures:
    """`cover` is one of `prices.covers`. Empty if no policy has it."""
    if not cover.bought.any():
        return {}
    total = Offer(problem.portfolio, prices.premium)
    total.probability = prices.probability
    offer = cover.offer(total)
    known = (
        m for m in (*BY_COVER, WEIGHTED_CHANGE) if offer.portfolio.has_cost or not m.needs_cost
    )
    return {measure.key: measure.value(offer) for measure in known}


def ageing_figures(problem: Problem) -> dict[str, float]:
    """The policies whose premium it changes, and the change in the total starting premium."""
    if (unaged := problem.unaged) is None:
        return {}
    total, start = problem.portfolio.total, problem.portfolio.start
    return {
        "policies": whole(total(1.0 * (abs(start - unaged) > 1e-12 * unaged))),
        "amount": total(start - unaged),
        "weighted_change": total(start) / total(unaged) - 1,
    }


def covers_summary(problem: Problem, before: Prices, after: Prices | None) -> dict[str, Any]:
    """The JSON fields `covers` and `ageing`, where they apply."""
    covers = []
    for cover in problem.covers:
        moved = after and cover_figures(problem, after, after.covers[cover.position])
        costs = problem.costs and cover.bought.any() and problem.costs.covers.get(cover.name)
        covers.append(
            {
                "name": cover.name,
                "policies": whole(problem.portfolio.total(1.0 * cover.bought)),
                "before": cover_figures(problem, before, cover),
                "after": moved,
                **(costs.summary() if costs else {}),
            }
        )
    found = {"covers": covers, "ageing": ageing_figures(problem)}
    return {key: value for key, value in found.items() if value}
