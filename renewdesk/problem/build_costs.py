"""Checks `[cost]` against the portfolio, and projects each policy's cost."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from renewdesk.data.numbers import Rule, column_numbers, per_policy
from renewdesk.data.placeholders import FEWEST
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.costs.claims_model import Models
from renewdesk.model.costs.projection import Costs
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.pricing.covers import Cover
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import rows_of
from renewdesk.problem.modelled_costs import modelled_costs
from renewdesk.scenario.covers import in_cover
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.cost import CostSettings

LOOKS_ACTUAL = "looks like actual claims"
# By key: the value that applies without it, and what a value must be.
_PROJECTION: dict[str, tuple[float, Rule]] = {
    "development": (
        1.0,
        (
            lambda x: (x >= 0.2) & (x <= 50),
            "{value} is not a development factor.",
            "Enter a factor from 0.2 to 50: to add 5%, enter 1.05.",
        ),
    ),
    "inflation": (
        0.0,
        (
            lambda x: (x > -1) & (x < 1),
            "{value} is not a yearly rate between −100% and 100%.",
            "Write 4% as 0.04, or with its percent sign.",
        ),
    ),
    "years": (
        1.0,
        (lambda x: (x >= 0) & (x <= 30), "{value} is not a period in years.", "Enter 0 to 30."),
    ),
    "expenses": (0.0, (lambda x: x >= 0, "Expenses of {value} are negative.", "Enter 0 or more.")),
}
# Expected costs are all positive, while most policies have no claim in a year.
_MOSTLY_ZERO = 0.5
_NEGLIGIBLE = 0.0005  # Of the premium.
COST: Rule = (lambda x: x >= 0, "A cost of {value} is negative.", "Enter 0 or more.")


def check_one_source(scenario: Scenario) -> None:
    if scenario.portfolio.cost is not None and scenario.cost.estimate is not None:
        message = "The expected cost is given both as a column and as a claims model."
        raise setting_error("portfolio.cost", message, "Keep one of the two.")


def build_costs(
    table: Table,
    scenario: Scenario,
    money: Mapping[str, PerPolicy],
    start: Floats,
    covers: Sequence[Cover],
    models: Models,
    notes: list[str],
) -> Costs | None:
    """None if the scenario has no cost. `money` holds the portfolio's checked amounts, by role."""
    settings, column = scenario.cost, scenario.portfolio.cost
    check_one_source(scenario)
    if not scenario.has_cost:
        if settings != CostSettings():
            notes.append(
                "The settings for costs are not used: there is no cost column and no claims model."
            )
        return None
    development, inflation, years, expenses = _projection(table, settings)
    by_cover, model = cover_claims(table, scenario, covers, models, notes), None
    if column is not None:
        claims = np.asarray(money["cost"])
        notes.append(actual_claims_warning(table.column(column).name, claims))
    elif settings.estimate is not None:
        model = models[""]
        notes += model.warnings
        claims = modelled_costs(model, table, notes)
    else:
        claims = np.sum([*by_cover.values()], axis=0)
        notes.append(_uncosted(covers, by_cover, start))
    commission, margin = money.get("commission", 0.0), settings.target_margin or 0.0
    if np.max(commission) + margin >= 1 - 1e-9:
        message = "Commission and the target margin take the whole premium."
        raise setting_error("cost.target_margin", message, "Lower one of them.")
    count, trend = money.get("count", 1.0), (1 + inflation) ** years
    costs = Costs(start, count, claims, development, trend, expenses, commission, margin, model)
    notes += _implausible(costs)
    parts = {
        cover.name: replace(
            costs,
            start=cover.start,
            count=count * cover.bought,
            claims=by_cover[cover.name],
            expenses=expenses * (cover.start / start),
            model=models.get(cover.name),
        )
        for cover in covers
        if cover.name in by_cover
    }
    return replace(costs, covers=parts)


def cover_claims(
    table: Table, scenario: Scenario, covers: Sequence[Cover], models: Models, notes: list[str]
) -> dict[str, Floats]:
    """For each cover that has a cost: the claims expected in a year, and 0 without the cover."""
    found: dict[str, Floats] = {}
    for cover, given in zip(covers, scenario.covers, strict=True):
        rows, claims, own = np.flatnonzero(cover.bought), np.zeros(len(table)), list[str]()
        with in_cover(scenario, cover.position):
            if given.cost is not None:
                claims[rows] = column_numbers(table, given.cost, "portfolio.cost", rows, COST)
                own.append(actual_claims_warning(table.column(given.cost).name, claims[rows]))
                if stray := np.count_nonzero(table.column(given.cost).numbers[~cover.bought] > 0):
                    own.append(f"Its cost is not used in {rows_of(int(stray))} without the cover.")
            elif given.estimate is not None:
                own += models[cover.name].warnings
                claims[rows] = modelled_costs(models[cover.name], table.take(rows), own)
        notes += [f"Cover '{cover.name}': {note}" for note in own if note]
        if given.has_cost:
            found[cover.name] = claims
    return found


def _uncosted(covers: Sequence[Cover], costed: Container[str], start: Floats) -> str:
    share = 1 - sum(cover.start.sum() for cover in covers if cover.name in costed) / start.sum()
    if share < _NEGLIGIBLE:
        return ""
    return (
        f"{share:.1%} of the premium belongs to no cover that has a cost. It counts as free of "
        "claims, which flatters profit, the loss ratio and the indication."
    )


def _projection(table: Table, settings: CostSettings) -> list[PerPolicy]:
    values: list[PerPolicy] = []
    faults: list[Fault] = []
    for key, (default, rule) in _PROJECTION.items():
        given = getattr(settings, key)
        try:
            values.append(
                default if given is None else per_policy(table, given, f"cost.{key}", None, rule)
            )
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return values


def actual_claims_warning(name: str, amounts: Floats) -> str:
    """Empty unless most of the amounts are 0, and some are not."""
    zeros = np.count_nonzero(amounts == 0)
    if len(amounts) < FEWEST or not _MOSTLY_ZERO * len(amounts) < zeros < len(amounts):
        return ""
    return (
        f"Column '{name}' is used as the expected cost, but {LOOKS_ACTUAL}: it is 0 in {zeros:,} "
        f"of {len(amounts):,} rows. Prices set on it use hindsight, so their profit and loss ratio "
        "will not come true. Estimate the expected cost from it instead ([cost.estimate] in a "
        "scenario file)."
    )


def _implausible(costs: Costs) -> Iterator[str]:
    if costs.model is None and not np.any(costs.expenses):
        return
    totals = costs.indication
    if costs.model is not None and not 0.1 <= totals.claims / totals.premium <= 2:
        yield (
            f"The claims model gives a loss ratio of {totals.claims / totals.premium:,.0%}. Check "
            "that the experience includes the policies without claims, and that exposure is in "
            "years."
        )
    if totals.expenses > totals.premium:
        yield "The expenses exceed the premium. They are an amount for each policy, not a total."
    elif 0 < np.max(costs.expenses) < 1 and totals.premium > 50 * totals.policies:
        yield (
            "The expenses are below 1 for each policy. They are an amount of money: enter a share "
            "of the premium as commission."
        )
