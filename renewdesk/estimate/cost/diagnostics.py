"""Tests of a claims model: predictions for held-out rows, and actual against expected."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from renewdesk.estimate.cost.experience import Experience
from renewdesk.estimate.glm.families import Tweedie
from renewdesk.model.arrays import Floats, Ints, Mask, sum_by
from renewdesk.model.costs.claims_model import Outcome, Validation
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, number_text

_FOLDS = 5
_ENOUGH_ROWS = 100_000  # Once this many are predicted, the other folds would add little.
_FEWEST_CLAIMS = 25
_GROUPS = 10
_MAX_LEVELS, _MAX_NUMBERS, _SAMPLE = 200, 24, 20_000
_OTHERS = "All others"


@dataclass(frozen=True, eq=False)
class Comparison:
    """The experience beside the model's costs, with large losses capped and spread."""

    experience: Experience
    family: Tweedie  # Gives the variance of a row's cost, and the deviance of predictions.
    actual: Floats
    expected: Floats
    variance: Floats

    @classmethod
    def of(cls, experience: Experience, family: Tweedie, rate: Floats) -> "Comparison":
        """`rate` is each row's cost for a year."""
        exposure, capped = experience.exposure, experience.capped
        actual, expected = capped * (experience.paid.sum() / capped.sum()), rate * exposure
        shape = exposure * rate**family.power
        # A ratio of totals, as a row with a tiny exposure can dominate Pearson's estimate.
        variance = shape * (np.sum((actual - expected) ** 2) / shape.sum())
        return cls(experience, family, actual, expected, variance)

    def _outcomes(
        self, column: str, labels: Sequence[str], codes: Ints, expected: Floats
    ) -> Iterator[Outcome]:
        """Rows whose code is beyond the labels are left out."""
        parts = self.experience.exposure, self.actual, expected, self.variance
        sums = (sum_by(codes, part, len(labels) + 1)[:-1].tolist() for part in parts)
        for label, exposure, actual, fitted, variance in zip(labels, *sums, strict=True):
            if exposure:
                yield Outcome(
                    column=column,
                    level=label,
                    exposure=exposure,
                    actual=actual,
                    expected=fitted,
                    variance=variance,
                )

    def by_column(self, excluded: Collection[Column], tick: Callable[[], None]) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for column in self.experience.table.columns:
            tick()
            if column not in excluded and (groups := _groups(column, self.experience.exposure)):
                outcomes += self._outcomes(column.name, *groups, self.expected)
        return outcomes

    def validation(self, predict: Callable[[Mask], Floats | None], seed: int) -> Validation | None:
        """`predict` fits without the chosen rows, and gives every row's cost on any scale."""
        exposure, actual = self.experience.exposure, self.actual
        if np.count_nonzero(actual) < _FEWEST_CLAIMS:
            return None
        fold = np.random.default_rng(seed).permutation(len(actual)) % _FOLDS
        rate, mean, held = np.ones(len(fold)), np.ones(len(fold)), np.zeros(len(fold), dtype=bool)
        for at in range(_FOLDS):
            rows = fold == at
            total = actual[~rows].sum()
            if not total or (predicted := predict(rows)) is None:
                return None
            rate[rows] = predicted[rows] * (total / (predicted * exposure)[~rows].sum())
            mean[rows], held = total / exposure[~rows].sum(), held | rows
            if held.sum() >= _ENOUGH_ROWS:
                break
        ours, plain = (
            exposure[held] * self.family.deviance((actual / exposure)[held], np.log(cost[held]))
            for cost in (rate, mean)
        )
        whole = max(float(plain.sum()), 1e-300)
        order = np.flatnonzero(held)[np.argsort(rate[held], kind="stable")]
        middles = np.cumsum(exposure[order]) - exposure[order] / 2
        codes = np.full(len(fold), _GROUPS)
        codes[order] = _GROUPS * middles / exposure[order].sum()
        labels = [str(at + 1) for at in range(_GROUPS)]
        return Validation(
            rows=len(order),
            gain=(plain - ours).sum() / whole,
            gain_se=(plain - ours).std() * len(order) ** 0.5 / whole,
            lift=tuple(self._outcomes("", labels, codes, rate * exposure)),
        )


def _groups(column: Column, exposure: Floats) -> tuple[Sequence[str], Ints] | None:
    """A column's levels, or tenths of a quantity. None for an id, or if nothing varies."""
    if column.faults or column.doubt:
        return None
    if column.kind == "number" and not column.ordered:
        sample = column.numbers[:: len(exposure) // _SAMPLE + 1]
        sample = sample[np.isfinite(sample)]
        if len(np.unique(sample)) > _MAX_NUMBERS:
            return _tenths(column.numbers, sample)
    if len(column.labels) > max(_MAX_LEVELS, len(exposure) / 2):
        return None
    codes, labels = column.levels.codes, column.levels.labels
    if len(labels) <= _MAX_LEVELS:
        return (labels, codes) if labels[1:] else None
    largest = np.sort(np.argsort(-sum_by(codes, exposure, len(labels)))[: _MAX_LEVELS - 1])
    place = np.full(len(labels), len(largest))
    place[largest] = np.arange(len(largest))
    return [*(labels[at] for at in largest), _OTHERS], place[codes]


def _tenths(numbers: Floats, sample: Floats) -> tuple[Sequence[str], Ints]:
    cuts = np.quantile(sample, np.arange(1, _GROUPS) / _GROUPS, method="higher")
    edges = np.unique([float(f"{cut:.4g}") for cut in cuts])
    texts = [number_text(edge) for edge in edges.tolist()]
    inner = (f"{low} to under {high}" for low, high in pairwise(texts))
    labels = [f"under {texts[0]}", *inner, f"{texts[-1]} and over", BLANK]
    codes = np.searchsorted(edges, numbers, side="right")
    return labels, np.where(np.isnan(numbers), len(labels) - 1, codes)
