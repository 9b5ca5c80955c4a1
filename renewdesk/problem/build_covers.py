"""Checks `[[covers]]` against the portfolio, and divides each starting premium among them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from renewdesk.data.gaps import numbers_with_gaps
from renewdesk.model.arrays import Floats, PerPolicy
from renewdesk.model.costs.projection import Costs
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.precision import HALF_A_CENT
from renewdesk.model.pricing.covers import Cover, shares_of
from renewdesk.model.tables.table import MAX_FAULTS, Column, Table
from renewdesk.model.wording import amount, first_few, policies
from renewdesk.problem.overrides import Fixed
from renewdesk.scenario.covers import check_covers
from renewdesk.scenario.schema import Scenario

_NOISE = 1e-12  # Relative: what summing a few covers can be off by.


@dataclass(frozen=True, eq=False)
class Ageing:
    """What today's tariff makes of the levels that have changed since the last renewal."""

    factors: Mapping[int | None, Floats]  # By the cover's position; None without covers.
    # Likewise, the keys of an inferred tariff, which is inferred at the previous levels.
    inferred: Mapping[int | None, Mapping[str, object]] = field(default_factory=dict)


# From the table, the scenario, the starting premiums, the counts, the covers, and a list for notes.
Age: TypeAlias = Callable[
    [Table, Scenario, Floats, PerPolicy, Sequence[Cover], list[str]], Ageing | None
]


class Starting(NamedTuple):
    unaged: Floats
    start: Floats
    covers: tuple[Cover, ...]
    ageing: Ageing | None


def starting_premiums(
    table: Table,
    scenario: Scenario,
    money: Mapping[str, PerPolicy],
    age: Age | None,
    notes: list[str],
) -> Starting:
    """`money` holds the portfolio's checked amounts, by role."""
    current = np.asarray(money["premium"])
    unaged = np.asarray(money.get("starting_premium", current))
    premiums = _cover_premiums(table, scenario, current) if scenario.covers else []
    start, covers = _divided(scenario, premiums, current, unaged, None)
    if age and (ageing := age(table, scenario, start, money.get("count", 1.0), covers, notes)):
        return Starting(unaged, *_divided(scenario, premiums, current, unaged, ageing), ageing)
    return Starting(unaged, start, covers, None)


def _cover_premiums(table: Table, scenario: Scenario, current: Floats) -> list[Floats]:
    """Each cover's current premiums. Reports the faults of all covers together."""
    check_covers(scenario)
    premiums, faults = list[Floats](), list[Fault]()
    for at, cover in enumerate(scenario.covers):
        setting = f"covers.{at}.premium"
        try:
            premiums.append(np.nan_to_num(numbers_with_gaps(table, cover.premium, setting)))
        except InputError as error:
            faults += error.faults
            continue
        negative = np.flatnonzero(premiums[-1] < 0).tolist()
        message = f"The premium of the cover '{cover.name}' is negative: {{value}}."
        fix = "Enter 0 or more. Leave a discount out of the covers, or add it to one."
        faults += table.error(negative, cover.premium, message, fix, setting).faults
    if faults:
        raise InputError(faults)
    total = sum(premiums, np.zeros(len(table)))
    name, over = scenario.portfolio.premium, np.flatnonzero(total > current + HALF_A_CENT)
    fix = "Correct the row, or check that no cover is counted twice."
    faults = [
        table.fault(
            at, name, f"The covers sum to {amount(total[at])}, more than {{value}}.", fix, "covers"
        )
        for at in over[:MAX_FAULTS].tolist()
    ]
    if faults:
        raise InputError(faults)
    return premiums


def _divided(
    scenario: Scenario,
    premiums: list[Floats],
    current: Floats,
    start: Floats,
    ageing: Ageing | None,
) -> tuple[Floats, tuple[Cover, ...]]:
    """The starting premiums after any ageing, and the covers."""
    factors = ageing.factors if ageing else {}
    if not premiums:
        return start * factors[None] if factors else start, ()
    unaged = np.array(premiums) if start is current else np.array(premiums) * (start / current)
    starts = np.array([own * factors.get(at, 1.0) for at, own in enumerate(unaged)])
    start = start + (starts - unaged).sum(axis=0) if factors else start
    rated = starts * np.array([[cover.tariff is not None] for cover in scenario.covers])
    rest = start - rated.sum(axis=0)
    rest[np.abs(rest) <= _NOISE * start] = 0.0
    parts = zip(scenario.covers, premiums, starts, shares_of(rated), strict=True)
    return start, tuple(
        Cover(cover.name, at, own, starting, cover.tariff is not None, rest, share)
        for at, (cover, own, starting, share) in enumerate(parts)
    )


def with_costs(covers: tuple[Cover, ...], costs: Costs | None) -> tuple[Cover, ...]:
    if costs is None:
        return covers
    whole = np.where(costs.projected > 0, costs.projected, np.inf)
    return tuple(
        replace(cover, cost_share=costs.covers[cover.name].projected / whole)
        if cover.name in costs.covers
        else cover
        for cover in covers
    )


def check_bought(covers: tuple[Cover, ...], count: PerPolicy, notes: list[str]) -> None:
    """For a whole portfolio. An extract may well lack a cover."""
    for cover in covers:
        if cover.is_rated and not cover.bought.any():
            message = f"No policy has the cover '{cover.name}'."
            fix = "Choose another column, or remove the cover."
            raise setting_error(f"covers.{cover.position}.premium", message, fix)
    if covers and (none := np.sum([cover.share for cover in covers], axis=0) == 0).any():
        size = policies(round(float(np.sum(count * none))))
        notes.append(
            f"No coefficient moves the premium of {size}, with no cover that has a tariff."
        )


def check_fixed_covers(
    covers: Sequence[Cover], fixed: Fixed, ids: Column, notes: list[str]
) -> None:
    """Only the covers with a tariff take up a fixed premium, and they stop at 0."""
    if covers and (low := fixed.rows[fixed.premium < covers[0].rest[fixed.rows]]).size:
        listed = first_few([f"'{ids.text(row)}'" for row in low.tolist()], 5, ", ")
        notes.append(
            f"The fixed premium of {listed} is below the part that no tariff rates. The covers "
            "with a tariff get 0, and the others stay, so the parts exceed the total."
        )
