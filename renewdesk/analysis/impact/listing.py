"""The policies as a list to be read a cell at a time, sorted and filtered."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Cell, Figure, Style
from renewdesk.analysis.results.overrides import override_reason
from renewdesk.analysis.results.result import Result
from renewdesk.model.arrays import Floats, Ints, Mask
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.spellings import fold
from renewdesk.model.tables.table import Column
from renewdesk.problem.problem import Problem
from renewdesk.scenario.sections.cost import CostSettings

NEW_PREMIUM, OVERRIDE, MARK = "New premium", "Override", "✎"
_COMPARISONS = {
    ">=": operator.ge,
    "<=": operator.le,
    "<>": operator.ne,
    ">": operator.gt,
    "<": operator.lt,
    "=": operator.eq,
}
_CRITERION = re.compile(r"\s*(>=|<=|<>|>|<|=)?(.*)", re.DOTALL)


@dataclass(frozen=True, eq=False)
class ListedColumn:
    column: Column
    style: Style | None = None  # None shows the cell's text as it was read.

    def cell(self, position: int) -> Cell:
        number = float(self.column.numbers[position])
        if self.style is None or not np.isfinite(number):
            return self.column.text(position)
        return Figure(number, self.style)

    def order(self, rows: Ints, descending: bool) -> Ints:
        column = self.column
        keys = column.numbers if column.kind == "number" else column.levels.codes
        return rows[np.argsort(-keys[rows] if descending else keys[rows], kind="stable")]

    def matching(self, wanted: str, number_of: Callable[[str, Style | None], float | None]) -> Mask:
        """The rows whose text contains `wanted`. Numbers take a comparison such as `> 500`."""
        column, parts = self.column, _CRITERION.fullmatch(wanted)
        assert parts is not None
        number = number_of(parts[2], self.style) if column.kind == "number" else None
        if number is not None:
            # Numbers compare as they are shown.
            digits = {"rate": 4, "change": 4, "premium": 2}.get(self.style or "", 10)
            return np.asarray(
                _COMPARISONS[parts[1] or "="](np.round(column.numbers, digits), number)
            )
        if column.codes is None:
            return np.zeros(len(column.numbers), dtype=bool)
        text, exact = fold(parts[2] if parts[1] in ("=", "<>") else wanted), parts[1] in ("=", "<>")
        found = np.array(
            [text == fold(label) if exact else text in fold(label) for label in column.labels]
        )
        return np.asarray(found[column.codes] ^ (parts[1] == "<>"))


def as_read(column: Column) -> ListedColumn:
    """An input column, with the same number of decimals in every row."""
    if column.kind != "number":
        return ListedColumn(column)
    some = column.numbers[:2000]
    some = some[np.isfinite(some)]
    if "%" in column.number_format:
        return ListedColumn(column, "rate")

    def has_at_most(decimals: int) -> bool:
        # An export may have written 57 as 56.99999999999999.
        return np.allclose(some, np.round(some, decimals), rtol=1e-14, atol=0)

    if has_at_most(0) or np.abs(some).max() < 0.01:
        return ListedColumn(column, "plain")
    return ListedColumn(column, "premium" if has_at_most(2) else "number")


def _override_column(problem: Problem) -> Column:
    """Each policy's override mark and reason; blank if it has no override."""
    size, overrides = len(problem.portfolio), problem.overrides
    codes, labels = np.zeros(size, dtype=np.int32), {"": 0}
    if overrides is not None:
        entries, which = np.unique(overrides.entry, return_inverse=True)
        marks = (f"{MARK} {override_reason(problem, entry)}".strip() for entry in entries.tolist())
        known = [labels.setdefault(mark, len(labels)) for mark in marks]
        codes[overrides.rows] = np.array(known, dtype=np.int32)[which]
    return Column(OVERRIDE, np.broadcast_to(np.nan, size), codes, tuple(labels), "text")


def _ageing(problem: Problem) -> list[ListedColumn]:
    if problem.unaged is None:
        return []
    return [ListedColumn(Column("Ageing", problem.portfolio.start / problem.unaged - 1), "change")]


def policy_list(result: Result, prices: Prices) -> list[ListedColumn]:
    problem, portfolio, table = result.problem, result.problem.portfolio, result.problem.table
    settings = problem.scenario.portfolio

    def computed(name: str, values: Floats, style: Style | None) -> ListedColumn:
        return ListedColumn(Column(name, values), style)

    id_column = None if settings.id is None else table.column(settings.id)
    listed = [
        computed("Row", table.rows.astype(float), None)
        if id_column is None
        else ListedColumn(id_column),
        computed("Current premium", portfolio.current, "premium"),
        *(
            []
            if portfolio.start is portfolio.current
            else [computed("Starting premium", portfolio.start, "premium")]
        ),
        *_ageing(problem),
        computed("Change", prices.premium / portfolio.start - 1, "change"),
        computed(NEW_PREMIUM, prices.premium, "premium"),
        ListedColumn(_override_column(problem)),
        computed("Renews", prices.probability, "rate"),
    ]
    if len(prices.covers) > 1:
        listed += [
            computed(f"{NEW_PREMIUM}: {cover.name}", cover.premium(prices.premium), "premium")
            for cover in prices.covers
        ]
    other = None if result.tariff is None else result.tariff.prices
    other = result.solution.prices if result.delivers_tariff else other
    if other is not None:
        name = "Individual premium" if result.delivers_tariff else "Tariff premium"
        listed.append(computed(name, other.premium, "premium"))
    if (
        costs := result.problem.costs
    ) is not None and result.problem.scenario.cost != CostSettings():
        listed.append(computed("Projected cost", costs.projected, "premium"))
    if result.tariff is not None:
        listed.append(computed("Uncapped premium", result.tariff.uncapped.premium, "premium"))
    if problem.test_group is not None:
        blank, codes = np.full(len(portfolio), np.nan), problem.test_group.astype(np.int8)
        listed.append(ListedColumn(Column("Test group", blank, codes, ("no", "yes"), "text")))
    listed += [
        computed(proposal.name, proposal.prices.premium, "premium") for proposal in result.proposals
    ]
    shown = id_column, table.column(settings.premium)
    rest = (column for column in table.columns if column not in shown)
    return [*listed, *map(as_read, rest)]
