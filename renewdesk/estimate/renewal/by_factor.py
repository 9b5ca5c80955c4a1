"""Actual against expected renewals by level, and the columns on which the model fits badly."""

from collections.abc import Callable, Collection, Iterator
from itertools import groupby

import numpy as np
from scipy.special import chdtrc

from renewdesk.estimate.history.offers import Offers
from renewdesk.estimate.renewal.result import LevelOutcome, RenewalFit
from renewdesk.model.arrays import Floats, sum_by
from renewdesk.model.tables.table import Column

_MAX_LEVELS, _MAX_NUMBERS = 200, 24
_SIGNIFICANCE = 0.001  # Many columns are tested, so a common threshold would raise false alarms.
_MATERIAL = 0.01  # The smallest difference in retention worth reporting: one point.
_FEWEST_EXPECTED = 2.0  # A smaller variance is too far from normal for the test.


def _is_category(column: Column, offers: float) -> bool:
    if column.faults or column.doubt:
        return False
    if column.kind == "number":
        few = len(np.unique(column.numbers[:2_000])) <= _MAX_NUMBERS
        return few and 1 < len(column.levels.labels) <= _MAX_NUMBERS
    small = len(column.labels) <= min(5 * _MAX_LEVELS, offers / 2)
    return small and 1 < len(column.levels.labels) <= _MAX_LEVELS


def level_outcomes(
    history: Offers,
    excluded: Collection[str],
    fitted: Floats,
    tick: Callable[[], None],
) -> Iterator[LevelOutcome]:
    counts, total = history.counts, float(history.counts.sum())
    parts = counts, counts * history.renewed, counts * fitted, counts * fitted * (1 - fitted)
    for column in history.table.columns:
        tick()
        if column.name not in excluded and _is_category(column, total):
            codes, labels = column.levels.codes, column.levels.labels
            sums = (sum_by(codes, part, len(labels)).tolist() for part in parts)
            for label, offers, actual, expected, variance in zip(labels, *sums, strict=True):
                if offers:
                    yield LevelOutcome(
                        column=column.name,
                        level=label,
                        offers=max(round(offers), 1),
                        actual=actual,
                        expected=expected,
                        variance=variance,
                    )


def misfits(fit: RenewalFit) -> dict[str, LevelOutcome]:
    """The columns with a significant lack of fit, each with its worst level."""

    def square(level: LevelOutcome) -> float:
        return (level.actual - level.expected) ** 2 / level.variance

    found = {}
    for name, every in groupby(fit.by_factor, lambda level: level.column):
        levels = [level for level in every if level.variance >= _FEWEST_EXPECTED]
        large = [
            level
            for level in levels
            if abs(level.actual - level.expected) >= _MATERIAL * level.offers
        ]
        if large and chdtrc(max(len(levels) - 1, 1), sum(map(square, levels))) < _SIGNIFICANCE:
            found[name] = max(large, key=square)
    return found
