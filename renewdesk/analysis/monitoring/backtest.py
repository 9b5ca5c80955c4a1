"""What an approved decision expected, against who then renewed."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from renewdesk.analysis.exhibits.change_bands import change_bands
from renewdesk.analysis.exhibits.exhibit import formatted, whole
from renewdesk.analysis.exhibits.grouping import grouping
from renewdesk.analysis.impact.breakdown import segment_columns
from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.analysis.monitoring.unmatched import Unmatched
from renewdesk.estimate.renewal.result import Z_95
from renewdesk.estimate.renewal.sensitivity import is_well_measured, realised_sensitivity
from renewdesk.model.arrays import Floats, Ints, Mask, spread
from renewdesk.model.pricing.portfolio import Offer
from renewdesk.model.tables.dates import parse_iso_date
from renewdesk.model.tables.joining import joined
from renewdesk.model.tables.table import Column, Levels, Table, find_name
from renewdesk.scenario.schema import Scenario

CHANGE = "Change"
_MAX_MONTHS = 13  # Dates that span more are not those of one year's renewals.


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

    @property
    def is_beyond_chance(self) -> bool:
        return not self.low - 1e-12 <= self.actual <= self.high + 1e-12


class Period(NamedTuple):
    own: Outcome
    cumulative: Outcome  # With all the periods before it.


@dataclass(frozen=True, eq=False)
class Closed:
    """The offers of one decision or extract that have an outcome."""

    priced: Priced
    rows: Ints
    renewed: Floats
    premium: Floats  # As charged, where that is known.
    probability: Floats  # At that premium.
    unmatched: Unmatched


@dataclass(frozen=True, eq=False)
class Backtest:
    """What `renewdesk.backtest` returns. Public: `summary`."""

    parts: tuple[Closed, ...]
    unmatched: Unmatched
    file_name: str
    outcome_column: str
    warnings: tuple[str, ...]

    @property
    def scenario(self) -> Scenario:
        return self.parts[0].priced.scenario

    def gathered(self, values: Callable[[Priced], Floats | float]) -> Floats:
        """A figure of every priced policy, for those with an outcome."""
        return np.concatenate(
            [spread(values(p.priced), len(p.priced.prices.premium))[p.rows] for p in self.parts]
        )

    @cached_property
    def table(self) -> Table:
        """The policies with an outcome, and the columns that all the extracts have."""
        tables = [part.priced.problem.table for part in self.parts]
        shared = (c for c in tables[0].columns if all(table.find(c.name) for table in tables))
        tables[0] = replace(tables[0], columns=tuple(shared))
        taken = [table.take(part.rows) for table, part in zip(tables, self.parts, strict=True)]
        return joined(taken)

    @property
    def ids(self) -> Column:
        name = self.scenario.portfolio.id or ""
        own = ((replace(p.priced.ids.take(p.rows), name=name), p.rows) for p in self.parts)
        return joined([Table((ids,), rows) for ids, rows in own]).columns[0]

    @cached_property
    def renewed(self) -> Floats:
        return np.concatenate([part.renewed for part in self.parts])

    @cached_property
    def premium(self) -> Floats:
        return np.concatenate([part.premium for part in self.parts])

    @cached_property
    def probability(self) -> Floats:
        return np.concatenate([part.probability for part in self.parts])

    @cached_property
    def current(self) -> Floats:
        return self.gathered(lambda priced: priced.problem.portfolio.current)

    @cached_property
    def drawn(self) -> Mask:
        """The test group."""
        return self.gathered(lambda p: 0.0 if (g := p.problem.test_group) is None else 1.0 * g) > 0

    @cached_property
    def _count(self) -> Floats:
        return self.gathered(lambda priced: priced.problem.portfolio.count)

    def _outcome(self, column: str, level: str, members: Mask) -> Outcome:
        count, renewed = self._count[members], self.renewed[members]
        probability, premium = self.probability[members], self.premium[members]
        size = float(count.sum())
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
        return self._outcome("", "All policies", np.ones(len(self.renewed), dtype=bool))

    @cached_property
    def planned(self) -> dict[str, float]:
        """What was expected at the approved premiums, whatever was charged."""
        kept = self._count * self.gathered(lambda priced: priced.prices.probability)
        volume = float(kept @ self.gathered(lambda priced: priced.prices.premium))
        return {"retention": float(kept.sum() / self._count.sum()), "volume": volume}

    def _by(self, column: str, levels: Levels) -> Iterator[Outcome]:
        codes, labels = levels.codes, levels.labels
        return (self._outcome(column, labels[code], codes == code) for code in np.unique(codes))

    def _grouping(self, name: str) -> Levels:
        column, part = self.table.column(name), self.parts[0]
        if not column.ordered:
            return grouping(column)
        # Joining extracts lists the bands as they first occur.
        order = list(
            dict.fromkeys([*part.priced.problem.table.column(name).labels, *column.labels])
        )
        places = np.array([order.index(label) for label in column.labels])
        return Levels(places[column.levels.codes], tuple(order))

    @cached_property
    def segments(self) -> list[Outcome]:
        past, outcomes = self.scenario.renewal.estimate, [self.outcome_column]
        outcomes += [past.lapsed or past.renewed or ""] if past else []
        names = segment_columns(self.parts[0].priced.problem)
        kept = (n for n in names if self.table.find(n) and find_name(n, outcomes) is None)
        groups = [list(self._by(name, self._grouping(name))) for name in kept]
        return [outcome for group in groups if not _is_the_outcome(group) for outcome in group]

    @cached_property
    def by_change(self) -> list[Outcome]:
        bands = change_bands(self.premium / self.current - 1)
        labels = tuple(formatted(centre).replace(".00%", "%") for centre in bands.figures)
        return list(self._by(CHANGE, Levels(bands.band, labels)))

    @cached_property
    def by_test_group(self) -> list[Outcome]:
        """The others, then the test group; nothing without one."""
        groups = Levels(self.drawn.astype(np.intp), ("The other policies", "The test group"))
        return list(self._by("", groups)) if self.drawn.any() else []

    def _periods(self, column: str, levels: Levels) -> list[Period]:
        pairs = zip(np.unique(levels.codes), self._by(column, levels), strict=True)
        return [
            Period(own, self._outcome(column, own.level, levels.codes <= c)) for c, own in pairs
        ]

    @cached_property
    def by_extract(self) -> list[Period]:
        codes = np.repeat(np.arange(len(self.parts)), [len(part.rows) for part in self.parts])
        return self._periods("Extract", Levels(codes, tuple(p.priced.name for p in self.parts)))

    @cached_property
    def by_month(self) -> list[Period]:
        """By the first column whose dates lie in one year's months; else nothing."""
        for column in (column for column in self.table.columns if column.kind == "date"):
            if (months := _months(column)) is not None:
                return self._periods(column.name, months)
        return []

    def _sensitivity(self, members: Mask) -> tuple[float, float] | None:
        def unchanged(priced: Priced) -> Floats:
            return Offer(priced.problem.portfolio, priced.problem.portfolio.current).probability

        members = members & (self.gathered(lambda priced: float(priced.has_rules)) > 0)
        figures = self.gathered(unchanged), self.probability, self.renewed
        return realised_sensitivity(*(figure[members] for figure in figures))

    @cached_property
    def sensitivity(self) -> tuple[float, float] | None:
        return self._sensitivity(np.ones(len(self.renewed), dtype=bool))

    @cached_property
    def test_sensitivity(self) -> tuple[float, float] | None:
        return self._sensitivity(self.drawn)

    @cached_property
    def measured_sensitivity(self) -> float | None:
        """One to plan with: the test group's, which is free of bias, or else that of all."""
        found = filter(None, (self.test_sensitivity, self.sensitivity))
        return next((value for value, error in found if is_well_measured(value, error)), None)

    def _figures(self) -> dict[str, Any]:
        def factor(found: tuple[float, float] | None) -> dict[str, float | None]:
            return dict(zip(("sensitivity", "sensitivity_se"), found or (None, None), strict=True))

        overall, test_group = self.overall, None
        if self.by_test_group:
            test_group = asdict(self.by_test_group[-1]) | factor(self.test_sensitivity)
        priced = sum(len(part.priced.prices.premium) for part in self.parts)
        return {
            "matched": len(self.renewed),
            **self.unmatched.summary(),
            "without_outcome": priced - len(self.renewed),
            "planned": self.planned,
            "expected": {"retention": overall.expected, "volume": overall.expected_volume},
            "actual": {"retention": overall.actual, "volume": overall.actual_volume},
            "retention_z": overall.z,
            "beyond_chance": overall.is_beyond_chance,
            **factor(self.sensitivity),
            "measured_sensitivity": self.measured_sensitivity,
            "segments": [asdict(outcome) for outcome in self.segments],
            "by_change": [asdict(outcome) for outcome in self.by_change],
            "by_month": [asdict(own) | {"cumulative": asdict(all_)} for own, all_ in self.by_month],
            "test_group": test_group,
            "warnings": list(self.warnings),
        }

    def summary(self) -> dict[str, Any]:
        """The object that `renewdesk backtest --json` prints."""
        figures, each = self._figures(), []
        for part, period in zip(self.parts, self.by_extract, strict=True):
            alone = replace(
                self, parts=(part,), unmatched=part.unmatched, warnings=part.priced.notes
            )
            own = alone._figures() if len(self.parts) > 1 else figures
            each.append({"name": part.priced.name, **own, "cumulative": asdict(period.cumulative)})
        return figures | {"by_extract": each}


def _is_the_outcome(levels: list[Outcome]) -> bool:
    """Under another name: one level holds every renewal, and the other every lapse."""
    return sorted(round(level.actual, 12) for level in levels) == [0, 1]


def _months(column: Column) -> Levels | None:
    used, codes = np.unique(column.levels.codes, return_inverse=True)
    dates = [parse_iso_date(column.levels.labels[code]) for code in used.tolist()]
    numbers = np.array([12 * date.year + date.month - 1 for date in dates if date])
    if len(numbers) < len(dates) or not 0 < np.ptp(numbers) < _MAX_MONTHS:
        return None
    span = range(numbers.min(), numbers.max() + 1)
    labels = tuple(f"{month // 12}-{month % 12 + 1:02}" for month in span)
    return Levels((numbers - span[0])[codes], labels)
