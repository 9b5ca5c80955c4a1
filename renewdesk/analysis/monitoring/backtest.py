"""What an approved decision expected, against who then renewed."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from renewdesk.analysis.exhibits.change_bands import change_bands
from renewdesk.analysis.exhibits.exhibit import formatted, whole
from renewdesk.analysis.exhibits.grouping import grouping
from renewdesk.analysis.impact.breakdown import segment_columns
from renewdesk.estimate.renewal.result import Z_95
from renewdesk.estimate.renewal.sensitivity import realised_sensitivity
from renewdesk.model.arrays import Floats, Ints, Mask, pick, spread
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.pricing.solution import Prices
from renewdesk.problem.problem import Problem

CHANGE = "Change"


@dataclass(frozen=True)
class Outcome:
    """Actual against expected for one group. `low` to `high` is the 95% range of retention."""

    column: str
    level: str
    policies: float
    expected: float
    actual: float
    low: float
    high: float
    z: float | None
    expected_volume: float
    actual_volume: float
    volume_error: float


@dataclass(frozen=True, eq=False)
class Backtest:
    """What `renewdesk.backtest` returns. Public: `summary`."""

    problem: Problem
    prices: Prices
    rows: Ints  # The approved portfolio's rows that have an outcome.
    renewed: Floats
    unmatched: int  # Outcomes of policies that the decision did not price.
    file_name: str
    warnings: tuple[str, ...]

    @cached_property
    def _count(self) -> Floats:
        return spread(pick(self.problem.portfolio.count, self.rows), len(self.rows))

    def _outcome(self, column: str, level: str, members: Mask) -> Outcome:
        rows, count, renewed = self.rows[members], self._count[members], self.renewed[members]
        probability, premium, size = (
            self.prices.probability[rows],
            self.prices.premium[rows],
            float(count.sum()),
        )
        expected, actual = float(count @ probability) / size, float(count @ renewed) / size
        # A row has one outcome, however many policies it represents.
        variances = count**2 * probability * (1 - probability)
        error = math.sqrt(variances.sum()) / size
        return Outcome(
            column,
            level,
            whole(size),
            expected,
            actual,
            max(expected - Z_95 * error, 0.0),
            min(expected + Z_95 * error, 1.0),
            (actual - expected) / error if error else None,
            float((count * premium) @ probability),
            float((count * premium) @ renewed),
            math.sqrt(variances @ premium**2),
        )

    @cached_property
    def overall(self) -> Outcome:
        return self._outcome("", "All policies", np.ones(len(self.rows), dtype=bool))

    def _by(self, column: str, codes: Ints, labels: list[str]) -> Iterator[Outcome]:
        return (self._outcome(column, labels[code], codes == code) for code in np.unique(codes))

    @cached_property
    def segments(self) -> list[Outcome]:
        found: list[Outcome] = []
        for name in segment_columns(self.problem):
            levels = grouping(self.problem.table.column(name))
            found += self._by(name, levels.codes[self.rows], list(levels.labels))
        return found

    @cached_property
    def by_change(self) -> list[Outcome]:
        bands = change_bands((self.prices.premium / self.problem.portfolio.current - 1)[self.rows])
        return list(
            self._by(
                CHANGE,
                bands.band,
                [formatted(centre).replace(".00%", "%") for centre in bands.figures],
            )
        )

    @cached_property
    def _drawn(self) -> Mask:
        group = self.problem.test_group
        return np.zeros(len(self.rows), dtype=bool) if group is None else group[self.rows]

    @cached_property
    def by_test_group(self) -> list[Outcome]:
        """The others, then the test group; nothing without one."""
        labels = ["The other policies", "The test group"]
        return list(self._by("", self._drawn.astype(np.intp), labels)) if self._drawn.any() else []

    def _sensitivity(self, members: Mask) -> tuple[float, float] | None:
        portfolio, rows = self.problem.portfolio, self.rows[members]
        unchanged = Offer(portfolio, portfolio.current).probability[rows]
        return realised_sensitivity(unchanged, self.prices.probability[rows], self.renewed[members])

    @cached_property
    def sensitivity(self) -> tuple[float, float] | None:
        return self._sensitivity(np.ones(len(self.rows), dtype=bool))

    @cached_property
    def test_sensitivity(self) -> tuple[float, float] | None:
        return self._sensitivity(self._drawn)

    def summary(self) -> dict[str, Any]:
        """The object that `renewdesk backtest --json` prints."""

        def factor(found: tuple[float, float] | None) -> dict[str, float | None]:
            return dict(zip(("sensitivity", "sensitivity_se"), found or (None, None), strict=True))

        overall, test_group = self.overall, None
        if self.by_test_group:
            test_group = asdict(self.by_test_group[-1]) | factor(self.test_sensitivity)
        return {
            "matched": len(self.rows),
            "unmatched": self.unmatched,
            "without_outcome": len(self.problem.portfolio) - len(self.rows),
            "expected": {"retention": overall.expected, "volume": overall.expected_volume},
            "actual": {"retention": overall.actual, "volume": overall.actual_volume},
            "retention_z": overall.z,
            **factor(self.sensitivity),
            "segments": [asdict(outcome) for outcome in self.segments],
            "by_change": [asdict(outcome) for outcome in self.by_change],
            "test_group": test_group,
            "warnings": list(self.warnings),
        }
