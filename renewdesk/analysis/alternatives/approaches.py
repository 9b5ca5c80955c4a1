"""One comparison of the ways to price: from no change to the individual optimum."""

from dataclasses import replace
from typing import NamedTuple

from renewdesk.analysis.alternatives.simple_rules import one_change_for_all
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, Row, figure, formatted, growth
from renewdesk.analysis.impact.breakdown import BY_PREMIUM, TWO_AVERAGES
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.wording import first_few
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.results.result import TariffResult

TARIFF_NAMES = {
    "refit": "Refitted tariff",
    "direct": "Directly optimised tariff",
    "none": "Tariff as typed",
}


def tariff_name(tariff: TariffResult) -> str:
    return "Held tariff" if tariff.status == "amended" else TARIFF_NAMES[tariff.fit]


def broken_limits(prices: Prices, *further: str) -> str:
    """The names in `further`, then those of any broken limits and caps; or "None"."""
    names = [check.limit.name for check in prices.checks if not check.met]
    names += [] if prices.within_bounds else ["Caps"]
    return first_few([*further, *names], 3) or "None"


def broken_rules(tariff: TariffResult) -> str:
    further = [SETTINGS.tariff.beyond_caps.declared.label] if tariff.too_far else []
    return broken_limits(tariff.prices, *further)


class Approach(NamedTuple):
    name: str
    prices: Prices
    broken: str
    capped: float | None = None
    detail: str = ""


def approaches(
    result: Result, progress: Progress, one_change: tuple[float, Prices] | None = None
) -> list[Approach]:
    problem = result.problem
    change, uniform = one_change or one_change_for_all(problem, progress)
    capped = ~problem.caps.holds(problem.portfolio.start * (1 + change)) & ~problem.set_aside
    unchanged_allowed = bool(problem.caps.holds(problem.portfolio.start).all())

    def plain(name: str, prices: Prices) -> Approach:
        return Approach(name, prices, broken_limits(prices))

    found = [
        plain("No change", replace(result.before, within_bounds=unchanged_allowed)),
        plain("One change for all", uniform)._replace(
            capped=problem.portfolio.total(1.0 * capped), detail=formatted(Figure(change, "change"))
        ),
    ]
    found += [plain("The plan before", result.amended.before)] if result.amended else []
    names = {"equal": "Equal loading", "proportional": "Loading in proportion to cost"}
    found += [plain(names[key], prices) for key, prices in result.baselines.items()]
    found += [plain(proposal.name, proposal.prices) for proposal in result.proposals]
    for tariff in filter(None, (result.tariff.refit, result.tariff) if result.tariff else ()):
        name = tariff_name(tariff)
        found.append(Approach(name, tariff.prices, broken_rules(tariff), tariff.capped))
    if result.solution.prices is not None:
        name = "Individual optimum" if result.amended is None else "Held individual premiums"
        found.append(plain(name, result.solution.prices))
    return found


def approaches_exhibit(
    result: Result, progress: Progress, one_change: tuple[float, Prices] | None = None
) -> Exhibit:
    problem, before = result.problem, result.before
    objective = problem.objective
    extra_column = objective.label not in ("Expected volume", "Retention")
    rows: list[Row] = [
        (
            f"{name} ({detail})" if detail else name,
            *([Figure(prices.objective, objective.unit)] if extra_column else []),
            Figure(prices.figures["volume"], "money"),
            growth(prices.figures["volume"], before.figures["volume"]),
            Figure(prices.figures["retention"], "rate"),
            Figure(prices.figures["average_change"], "change"),
            Figure(prices.figures["weighted_change"], "change"),
            figure(capped, "count"),
            broken,
        )
        for name, prices, broken, capped, detail in approaches(result, progress, one_change)
    ]
    headers = (
        "Expected volume",
        "Growth",
        "Retention",
        "Average change",
        BY_PREMIUM,
        "Capped",
        "Limits broken",
    )
    note = f"Each row is computed from its final, capped and rounded premiums. {TWO_AVERAGES}"
    first = ("Prices", objective.label) if extra_column else ("Prices",)
    return Exhibit("Ways to price", (*first, *headers), tuple(rows), note)
