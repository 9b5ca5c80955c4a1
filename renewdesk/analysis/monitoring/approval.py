"""What is stored of an approved result, so that other extracts can be priced by it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict

from renewdesk.analysis.impact.breakdown import segment_columns
from renewdesk.analysis.monitoring.pricing_rule import (
    PricingRule,
    StoredPrecedents,
    policy_ids,
    pricing_rule,
)
from renewdesk.analysis.monitoring.rated_levels import RatedLevels, rated_levels
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import spread, sum_by
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.spellings import DECIMAL_CODE, level_lookup
from renewdesk.model.tables.table import Column, number_text
from renewdesk.problem.problem import Problem
from renewdesk.scenario.criteria import values_of
from renewdesk.solver.approved_shadow_prices import ShadowPrice, binding_shadow_prices

_MAX_LEVELS = 1_000  # A column with more is a list of policies, to which new ones may be added.
_MAX_IN_THE_MIX = 30  # Levels of a column. With more, the table of the mix is too long to read.


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class ApprovedLimit(_Record):
    setting: int | None
    name: str
    value: float
    price: ShadowPrice | None


class Approval(_Record):
    policies: float
    average_premium: float
    before: dict[str, float]
    after: dict[str, float]
    limits: list[ApprovedLimit]
    coefficients: list[tuple[str, str | None, float, float]]  # Factor, level, current, new.
    levels: dict[str, list[str]]  # Of each column that a filter or a limit's `each` uses.
    mix: dict[str, dict[str, float]]  # Shares of the policies, by column and level.
    # Policies for which the shadow prices alone give another premium, because they were tied or
    # are in the test group: the starting premium, that other premium (None in the test group),
    # and the approved one.
    particular: dict[str, tuple[float, float | None, float]]
    not_drawn: list[str]  # With a test group, the ids that are not in it.
    by_id: bool = True  # Otherwise `particular` is keyed by starting premium, where unique.
    untraceable: int = 0  # Policies that belong in `particular`, but have no unique key.
    text_columns: list[str] = []  # In an extract, all of their codes may look like numbers.
    # The columns in which "1" and "1.0" are two levels. Before format 2, all.
    spellings_apart: list[str] | None = None
    dashes_apart: list[str] = []  # Those in which "25 - 34" and "25–34" are, too.
    precedents: StoredPrecedents | None = None  # Where the shadow prices leave many policies tied.
    # The portfolio's figures if all its policies were new, where those are far from `after`.
    as_new: dict[str, float] | None = None
    rated: RatedLevels | None = None

    def limits_for(self, problem: Problem) -> list[ApprovedLimit | None]:
        """One for each of the problem's limits, found by its setting and its name."""
        by_setting: dict[int | None, dict[str, ApprovedLimit]] = {}
        for limit in self.limits:
            by_setting.setdefault(limit.setting, {})[limit.name] = limit
        find = {setting: level_lookup(named) for setting, named in by_setting.items()}
        return [
            find[limit.setting](limit.name) if limit.setting in find else None
            for limit in problem.limits
        ]

    def prices_for(self, problem: Problem) -> list[ShadowPrice | None]:
        return [limit.price if limit else None for limit in self.limits_for(problem)]


def level_shares(problem: Problem, column: Column) -> dict[str, float]:
    levels, count = column.levels, spread(problem.portfolio.count, len(problem.portfolio))
    shares = sum_by(levels.codes, count, len(levels.labels)) / count.sum()
    return dict(zip(levels.labels, shares.tolist(), strict=True))


def _has_text(column: Column) -> bool:
    if column.codes is None or column.ordered or column.kind == "date":
        return False
    if column.kind == "text" and any(map(DECIMAL_CODE.fullmatch, column.labels[:2_000])):
        return True
    return any(column.labels[code].strip() for code in column.codes[np.isnan(column.numbers)])


def _filter_columns(problem: Problem) -> Iterator[Column]:
    scenario = problem.scenario
    wheres = [where for where in scenario.wheres if where is not scenario.portfolio.only]
    names = [name for where in wheres for name, given in where.items() if values_of(given)]
    names += [limit.each for limit in scenario.limits if limit.each]
    for column in map(problem.table.column, names):
        is_id = column is problem.table.find(scenario.portfolio.id or "")
        if not is_id and len(column.levels.labels) <= _MAX_LEVELS:
            yield column


def _individual_part(
    problem: Problem,
    prices: Prices,
    shadow_prices: Sequence[ShadowPrice | None],
    progress: Progress,
) -> dict[str, Any]:
    """The fields that say how single policies are priced."""
    portfolio, rule = problem.portfolio, PricingRule(prices.premium, None, None)
    if not problem.delivers_tariff:
        rule = pricing_rule(problem, prices, shadow_prices, progress)
    drawn = (
        np.zeros(len(portfolio), dtype=bool) if problem.test_group is None else problem.test_group
    )
    exceptional = np.flatnonzero(drawn | (rule.premium != prices.premium)).tolist()
    ids, rows = policy_ids(problem) or [], exceptional
    progress(1.0, "")
    by_id = len(set(ids) - {""}) == len(portfolio)
    if not by_id:
        ids = [number_text(start) for start in portfolio.start.tolist()]
        uses = Counter(ids)
        rows = [at for at in exceptional if uses[ids[at]] == 1 and not drawn[at]]
    progress(1.0, "")
    start, by_rule, approved = portfolio.start, rule.premium, prices.premium
    return {
        "particular": {
            ids[at]: (start[at], None if drawn[at] else by_rule[at], approved[at]) for at in rows
        },
        "not_drawn": [ids[at] for at in np.flatnonzero(~drawn)] if by_id and drawn.any() else [],
        "by_id": by_id,
        "untraceable": len(exceptional) - len(rows),
        "precedents": rule.precedents,
        "as_new": rule.as_new,
    }


def with_precedents(approval: Approval, problem: Problem, prices: Prices) -> Approval:
    """Adds precedents to an approval from an older format, from its portfolio and premiums."""
    part = _individual_part(problem, prices, approval.prices_for(problem), silent)
    if part["precedents"] is None:
        part = {"as_new": part["as_new"]}
    return approval.model_copy(update=part)


def approval_of(result: Result, progress: Progress) -> Approval:
    problem, prices, portfolio = result.problem, result.prices, result.problem.portfolio
    assert prices is not None
    shadow_prices: list[ShadowPrice | None] = [None] * len(problem.limits)
    if not result.delivers_tariff:
        shadow_prices = binding_shadow_prices(problem, result.solution)
    mixed = (problem.table.column(name) for name in segment_columns(problem))
    return Approval(
        policies=portfolio.total(1.0),
        average_premium=portfolio.total(portfolio.current) / portfolio.total(1.0),
        before=result.before.figures,
        after=prices.figures,
        limits=[
            ApprovedLimit(setting=c.limit.setting, name=c.limit.name, value=c.value, price=price)
            for c, price in zip(prices.checks, shadow_prices, strict=True)
        ],
        coefficients=[
            (c.factor, c.level, c.current, c.new)
            for c in (result.tariff.coefficients if result.tariff else ())
        ],
        levels={
            column.name: [level for level, share in level_shares(problem, column).items() if share]
            for column in _filter_columns(problem)
        },
        mix={
            column.name: level_shares(problem, column)
            for column in mixed
            if column.kind == "text" and len(column.levels.labels) <= _MAX_IN_THE_MIX
        },
        spellings_apart=[column.name for column in problem.table.columns if column.spellings_apart],
        dashes_apart=[column.name for column in problem.table.columns if column.dashes_apart],
        **_individual_part(problem, prices, shadow_prices, progress),
        rated=rated_levels(problem),
        text_columns=[column.name for column in problem.table.columns if _has_text(column)],
    )
