"""Checks a scenario against a portfolio, once, and freezes both into a problem."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from renewdesk.data.ids import id_column
from renewdesk.data.numbers import Rule, per_policy, premiums
from renewdesk.data.prepare import prepared_table
from renewdesk.model.arrays import Floats, Mask, PerPolicy
from renewdesk.model.costs.claims_model import Models
from renewdesk.model.errors import Fault, InputError, about
from renewdesk.model.id_notes import id_notes
from renewdesk.model.pricing.allowed_premiums import NOISE, AllowedPremiums, is_aged
from renewdesk.model.pricing.portfolio import Portfolio
from renewdesk.model.pricing.renewal_curves import Logistic
from renewdesk.model.tables.table import Table
from renewdesk.problem.build_allowed import build_allowed
from renewdesk.problem.build_costs import COST, build_costs
from renewdesk.problem.build_covers import Age, check_fixed_covers, starting_premiums, with_costs
from renewdesk.problem.build_curves import (
    build_curves,
    check_curve,
    table_ends,
    whole_curve,
    within_polynomials,
)
from renewdesk.problem.build_limits import build_limits, build_objective
from renewdesk.problem.change_rules import bounds_as_premiums, rule_parts
from renewdesk.problem.overrides import Fixed, check_fixed, fixed_premiums, without_floors
from renewdesk.problem.plausibility import implausible
from renewdesk.problem.problem import Overrides, Problem, Proposal
from renewdesk.problem.proposals import build_proposals
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.objective import RandomGroupSettings

COUNT: Rule = (lambda x: x > 0, "{value} is not a number of policies.", "Enter more than 0.")
_RULES: dict[str, Rule] = {
    "count": COUNT,
    "cost": COST,
    "commission": (
        lambda x: (x >= 0) & (x < 1),
        "A commission of {value} is not a share between 0 and 1.",
        "Write 12% as 0.12, or with its percent sign.",
    ),
}


def money_columns(table: Table, scenario: Scenario) -> dict[str, PerPolicy]:
    """The portfolio's premium, count, cost and commission. Reports all their faults together."""
    values: dict[str, PerPolicy] = {}
    faults: list[Fault] = []
    for key in ("premium", "starting_premium", "count", "cost", "commission"):
        given, setting = getattr(scenario.portfolio, key), f"portfolio.{key}"
        try:
            if given is not None and key in _RULES:
                values[key] = per_policy(table, given, setting, None, _RULES[key])
            elif given is not None:
                values[key] = premiums(table, given, setting)
        except InputError as error:
            faults.extend(error.faults)
    if faults:
        raise InputError(faults)
    return values


def build_problem(
    table: Table,
    scenario: Scenario,
    estimated: Callable[[Table], Logistic] | None = None,
    price_files: Mapping[str, Table] | None = None,
    models: Models | None = None,
    age: Age | None = None,
) -> Problem:
    """Validates the scenario against `table`, the portfolio as read, and builds the problem.

    `estimated` computes the curves of `[renewal.estimate]` from the prepared table, and `models`
    has the fit of each claims model. `age` is needed where the tariff has previous levels.
    """
    notes: dict[str, list[str]] = defaultdict(list)  # By the section that they are about.
    table = prepared_table(table, scenario, notes["portfolio"])
    notes["tables"] += [
        f"Table '{name}': {note}" for name, other in table.related.items() for note in other.notes
    ]
    values = money_columns(table, scenario)
    if scenario.portfolio.id is not None:
        ids = table.column(scenario.portfolio.id, "portfolio.id")
        if ids.formula:  # The reader has checked the file's own columns.
            notes["portfolio"] += id_notes(ids, table.rows)
    notes["portfolio"] += [finding.warning for finding in implausible(table, scenario)]
    _check_conduct(table, scenario, notes["conduct"])
    current = np.asarray(values["premium"])
    unaged, start, covers, ageing = starting_premiums(table, scenario, values, age, notes["tariff"])
    curves = build_curves(
        table, scenario.renewal, estimated(table) if estimated else None, notes["renewal"]
    )
    costs = build_costs(table, scenario, values, start, covers, models or {}, notes["cost"])
    covers = with_costs(covers, costs)
    future = scenario.objective.future_value or 0.0
    portfolio = Portfolio(
        current,
        start,
        whole_curve(curves, len(table)),
        values.get("count", 1.0),
        0.0 if costs is None else costs.projected,
        values.get("commission", 0.0),
        per_policy(table, future, "objective.future_value"),
        has_cost=costs is not None,
        expenses=0.0 if costs is None else costs.expenses,
    )
    objective = build_objective(scenario.objective, portfolio)
    rules = rule_parts(table, scenario.changes, notes["changes"])
    bounds = bounds_as_premiums(table, rules, start)
    if scenario.objective.kind == "loading":
        bounds["cost"] = portfolio.total_cost
    lowest, highest = table_ends(curves, current)
    if isinstance(lowest, np.ndarray):
        _check_table_ends(table, scenario, start, bounds, (lowest, highest), notes["changes"])
        bounds |= {"table_start": lowest, "table_end": highest}
    fixed = fixed_premiums(table, scenario, rules, notes["overrides"])
    aged = None if ageing is None else is_aged(start, unaged)
    build = partial(build_allowed, table, start, rules=rules, curves=curves, aged=aged)
    caps, caps_hold = _caps(build, bounds, fixed, start, notes["changes"])
    proposals = build_proposals(
        table, scenario, price_files or {}, caps, (lowest, highest), notes["proposals"]
    )
    if fixed is not None:
        check_fixed(table, scenario, fixed, current, (lowest, highest), notes["overrides"])
        check_fixed_covers(
            covers, fixed, id_column(table, scenario.portfolio.id), notes["overrides"]
        )
    extremes = _extremes(scenario, caps, caps_hold, fixed, proposals, notes["changes"])
    for part in curves:
        check_curve(
            table, part, extremes[0] / current - 1, extremes[1] / current - 1, notes["renewal"]
        )
    allowed, group, overrides = caps, None, None
    if scenario.test_group is not None:
        allowed, group = _draw_test_group(caps, scenario.test_group)
    if fixed is not None:
        overrides = Overrides(*fixed, allowed if caps_hold else None, scenario.every_override)
        allowed = allowed.pinned(fixed.rows, fixed.premium)
        if group is not None:
            group[fixed.rows] = False
    limits = tuple(build_limits(table, scenario, portfolio, notes["limits"], covers))
    uses = tuple(part.use for part in curves)
    warnings = tuple(dict.fromkeys(w for pair in notes.items() for w in about(*pair)))
    return Problem(
        table,
        scenario,
        portfolio,
        allowed,
        caps,
        objective,
        limits,
        tuple(rules),
        lambda other: build(within_polynomials(other, curves, current), notes=[]),
        uses,
        bounds,
        group,
        warnings,
        overrides,
        proposals,
        costs=costs,
        covers=covers,
        ageing=ageing,
        unaged=None if ageing is None else unaged,
    )


def _check_conduct(table: Table, scenario: Scenario, notes: list[str]) -> None:
    if (name := scenario.conduct.tenure) is not None:
        notes.append(table.levels(name, "conduct.tenure").note)
    if (name := scenario.conduct.new_business) is not None:
        prices = table.numbers(name, "conduct.new_business", blank=np.nan)
        if (bad := np.flatnonzero(prices <= 0)).size:
            message, fix = "{value} is not a price.", "Enter one above 0, or leave the cell blank."
            raise table.error(bad.tolist(), name, message, fix, "conduct.new_business")


def _caps(
    build: Callable[..., AllowedPremiums],
    bounds: dict[str, PerPolicy],
    fixed: Fixed | None,
    start: Floats,
    notes: list[str],
) -> tuple[AllowedPremiums, bool]:
    """The allowed premiums, and whether the bounds are consistent without the fixed premiums."""
    relaxed = bounds if fixed is None else without_floors(bounds, fixed.rows, start)
    caps = build(relaxed, notes=notes)
    if all(relaxed[key] is bound for key, bound in bounds.items()):
        return caps, True
    try:
        return build(bounds, notes=[]), True
    except InputError:
        return caps, False


def _extremes(
    scenario: Scenario,
    caps: AllowedPremiums,
    caps_hold: bool,
    fixed: Fixed | None,
    proposals: tuple[Proposal, ...],
    notes: list[str],
) -> tuple[Floats, Floats]:
    """The lowest and the highest premium at which each policy's curve will be evaluated."""
    ends, start = (caps.lower, caps.upper), caps.start
    if caps.listed is not None and scenario.tariff is None:
        ends = caps.premium(caps.first), caps.premium(caps.last)
    low, high = np.minimum(ends[0], start), np.maximum(ends[1], start)
    if fixed is not None and not caps_hold:
        low[fixed.rows] = high[fixed.rows] = start[fixed.rows]
    if np.any(high >= 3 * start):
        notes.append("The caps allow increases of 200% or more. In a file, 10% is written 0.1.")
    for end, further in ((low, np.minimum), (high, np.maximum)):
        for proposal in proposals:
            further(end, proposal.premium, out=end)
        if fixed is not None:
            end[fixed.rows] = further(end[fixed.rows], fixed.premium)
    return low, high


def _check_table_ends(
    table: Table,
    scenario: Scenario,
    start: Floats,
    bounds: dict[str, PerPolicy],
    ends: tuple[PerPolicy, PerPolicy],
    notes: list[str],
) -> None:
    lowest, highest = ends[0] * (1 - NOISE), ends[1] * (1 + NOISE)
    outside = np.flatnonzero((start < lowest) | (start > highest)).tolist()
    if outside and scenario.portfolio.starting_premium and not scenario.has_ageing:
        message = "The starting premium {value} lies beyond the ends of the renewal table."
        fix = "Extend the table: it is never extrapolated."
        raise table.error(outside, scenario.portfolio.starting_premium, message, fix)
    if outside and scenario.has_ageing:
        message = "Ageing alone takes the premium {value} beyond the ends of the renewal table."
        fix = "Extend the table, or use a logistic curve: a table is never extrapolated."
        raise table.error(outside, scenario.portfolio.premium, message, fix, "renewal")
    least, most = bounds.get("min", -np.inf), bounds.get("max", np.inf)
    if np.any((np.isfinite(least) & (least < lowest)) | (np.isfinite(most) & (most > highest))):
        notes.append("The caps reach beyond the renewal table, so its ends limit the changes.")


def _draw_test_group(
    allowed: AllowedPremiums, settings: RandomGroupSettings
) -> tuple[AllowedPremiums, Mask]:
    """Draws a seeded test group, and fixes each member at a uniformly random allowed premium."""
    size = len(allowed.start)
    random = np.random.default_rng(settings.seed)
    rows = np.sort(random.permutation(size)[: max(round(settings.share * size), 1)])
    group_allowed = allowed.take(rows)
    number = group_allowed.first + np.floor(
        random.random(len(rows)) * (group_allowed.last - group_allowed.first + 1)
    )
    group = np.zeros(size, dtype=bool)
    group[rows] = True
    return allowed.pinned(rows, group_allowed.premium(number)), group
