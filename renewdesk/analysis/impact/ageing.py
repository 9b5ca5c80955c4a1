"""What ageing does to the premiums, apart from what the new prices do."""

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, amount_text, formatted, growth
from renewdesk.analysis.results.covers import ageing_figures
from renewdesk.model.arrays import Floats
from renewdesk.model.pricing.allowed_premiums import is_aged
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.wording import policies
from renewdesk.problem.problem import Problem

_HEADERS = ("Before ageing", "Policies aged", "Ageing", "Ageing, %", "New prices", "New prices, %")
_NOTE = (
    "Ageing is the step in today's tariff from each policy's previous levels to its present ones. "
    "The new prices, their caps and 'no change' all start from the aged premiums. Amounts are "
    "premium offered, before any lapses."
)


def ageing_sentence(problem: Problem, prices: Prices) -> str:
    """Empty without ageing."""
    if not (found := ageing_figures(problem)) or problem.unaged is None:
        return ""
    if not found["policies"]:
        return "Ageing changes no premium: no policy's levels give a step in today's tariff."
    total, amount = problem.portfolio.total, found["amount"]
    size = amount_text(amount, "money", problem.scenario.report.currency)
    alone, after, both = (
        formatted(growth(total(new), total(old)))
        for new, old in (
            (problem.portfolio.start, problem.unaged),
            (prices.premium, problem.portfolio.start),
            (prices.premium, problem.unaged),
        )
    )
    return (
        f"Ageing comes first, and is part of 'no change': {policies(round(found['policies']))} "
        f"move to other levels of today's tariff, which {'adds' if amount > 0 else 'takes off'} "
        f"{size} ({alone}). With the new prices' {after}, the total premium changes by {both}."
    )


def ageing_exhibit(problem: Problem, prices: Prices) -> Exhibit | None:
    """None without ageing. With several covers, each has a row."""
    if problem.ageing is None or problem.unaged is None:
        return None
    total, factors = problem.portfolio.total, problem.ageing.factors

    def row(name: str, unaged: Floats, start: Floats, new: Floats) -> Row:
        return (
            name,
            Figure(total(unaged), "money"),
            Figure(total(1.0 * is_aged(start, unaged)), "count"),
            Figure(total(start - unaged), "gain"),
            growth(total(start), total(unaged)),
            Figure(total(new - start), "gain"),
            growth(total(new), total(start)),
            growth(total(new), total(unaged)),
        )

    whole, parts = np.array([problem.unaged, problem.portfolio.start, prices.premium]), []
    for own in prices.covers if prices.covers[1:] else ():
        unaged = own.start / factors.get(own.position, 1.0)
        parts.append((own.name, np.array([unaged, own.start, own.premium(prices.premium)])))
    if parts and (rest := (whole - sum(amounts for _, amounts in parts)).round(6)).any():
        parts.append(("In no cover", rest))
    rows = tuple(row(name, *amounts) for name, amounts in [*parts, ("Whole premium", whole)])
    headers = ("Premium", *_HEADERS, "Together")
    return Exhibit("Ageing and the new prices", headers, rows, _NOTE, has_total=bool(parts))
