"""A result's figures for each cover, and what ageing does before any new tariff."""

from typing import Any

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, figure, whole
from renewdesk.model.costs.projection import Costs
from renewdesk.model.precision import HALF_A_CENT
from renewdesk.model.pricing.allowed_premiums import is_aged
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


def cover_exhibit(problem: Problem, before: Prices, after: Prices) -> Exhibit:
    """A row for each cover, for what no cover accounts for, and for the total."""
    total, costs, count = problem.portfolio.total, problem.costs, problem.portfolio.total(1.0)

    def row(
        name: str, policies: float, start: float, was: Figures, now: Figures, own: Costs | None
    ) -> Row:
        cells = (
            name,
            Figure(policies, "count"),
            Figure(start, "money"),
            figure(now.get(WEIGHTED_CHANGE.key), "change"),
            figure(now.get("volume"), "money"),
        )
        if costs is None:
            return cells
        return (
            *cells,
            figure(own.indication.change if own and policies else None, "change"),
            *(figure(figures.get("loss_ratio"), "rate") for figures in (was, now)),
            figure(now.get("profit"), "money"),
        )

    moved = [cover_figures(problem, after, cover) for cover in after.covers]
    rows = [
        row(
            old.name,
            total(1.0 * old.bought),
            total(old.start),
            cover_figures(problem, before, old),
            now,
            costs.covers.get(old.name) if costs else None,
        )
        for old, now in zip(before.covers, moved, strict=True)
    ]
    start = problem.portfolio.start
    rest = start - np.sum([cover.start for cover in problem.covers], axis=0)
    if (left := np.abs(rest) > HALF_A_CENT).any():
        new = after.premium - np.sum([own.premium(after.premium) for own in after.covers], axis=0)
        change = total(new) / total(rest) - 1
        figures = {WEIGHTED_CHANGE.key: change, "volume": total(new * after.probability)}
        if costs is not None and len(costs.covers) == len(problem.covers):
            figures["profit"] = after.figures["profit"] - sum(own.get("profit", 0) for own in moved)
        rows.append(row("In no cover", total(1.0 * left), total(rest), {}, figures, None))
    rows.append(row("Total", count, total(start), before.figures, after.figures, costs))
    headers = ["Cover", "Policies", "Premium now", "Change", "Premium income"]
    note = "Change: weighted by premium. Capping and rounding are shared in proportion."
    if costs is not None:
        headers += ["Indicated", "Loss ratio before", "Loss ratio", "Profit"]
        note += " So are expenses." if np.any(costs.expenses) else ""
        note += " Loss ratios are of the policies expected to renew."
    return Exhibit("By cover", tuple(headers), tuple(rows), note, has_total=True)


def ageing_figures(problem: Problem) -> dict[str, float]:
    """The policies whose premium it changes, and the change in the total starting premium."""
    if (unaged := problem.unaged) is None:
        return {}
    total, start = problem.portfolio.total, problem.portfolio.start
    return {
        "policies": whole(total(1.0 * is_aged(start, unaged))),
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
