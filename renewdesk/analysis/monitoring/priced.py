"""Policies with their final premiums: those of a decision, or of an extract that it priced."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from renewdesk.analysis.monitoring.applied import Applied
from renewdesk.analysis.results.result import Result
from renewdesk.data.ids import id_column
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.tables.table import Column
from renewdesk.problem.problem import Problem
from renewdesk.scenario.schema import Scenario

Coefficients: TypeAlias = Sequence[tuple[str, str | None, float, float]]


@dataclass(frozen=True, eq=False)
class Priced:
    """What is handed over, reconciled and back-tested. Nothing here needs a solve."""

    name: str
    problem: Problem
    prices: Prices
    # The decision's own. An extract's problem lacks its mappings and the formulas it did not need.
    scenario: Scenario
    coefficients: Coefficients = ()  # Factor, level, current, new.
    notes: tuple[str, ...] = ()
    decision: str | None = None  # For an extract, the name of the decision that priced it.
    has_rules: bool = True  # If not, only the premiums and their renewal probabilities are known.

    @classmethod
    def of_result(cls, name: str, result: Result, notes: tuple[str, ...] = ()) -> "Priced":
        assert result.prices is not None
        fitted = result.tariff.coefficients if result.tariff else ()
        coefficients = [(c.factor, c.level, c.current, c.new) for c in fitted]
        problem = result.problem
        return cls(name, problem, result.prices, problem.scenario, coefficients, notes)

    @classmethod
    def of_applied(cls, applied: Applied) -> "Priced":
        return cls(
            applied.name,
            applied.result.problem,
            applied.prices,
            applied.scenario,
            applied.approval.coefficients,
            decision=applied.decision,
            has_rules=applied.has_rules,
        )

    @property
    def ids(self) -> Column:
        return id_column(self.problem.table, self.scenario.portfolio.id)

    @property
    def delivers_tariff(self) -> bool:
        return self.problem.delivers_tariff and bool(self.coefficients)
