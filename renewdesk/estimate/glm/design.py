"""The design matrix: dense columns for numbers, sparse ones for levels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import sparse

from renewdesk.estimate.glm.weighted import deviation, mean
from renewdesk.model.arrays import Floats, Ints

MAX_TERMS = 1_000  # The information matrix is dense, and is factorised at every Newton step.
_ROWS_AT_ONCE = 32_768  # Bounds the memory of one chunk, and lets progress be reported.


@dataclass(frozen=True)
class Regressor:
    """One column of the design matrix: (number − centre) / scale, or a level's indicator."""

    kind: Literal["intercept", "number", "level", "slope", "market"]
    factor: str
    level: str | None = None
    centre: float = 0.0
    scale: float = 1.0
    one_sided: bool = False  # A level whose customers all renewed, or all left.

    @property
    def name(self) -> str:
        return f"'{self.factor}'" if self.level is None else f"'{self.factor}: {self.level}'"


@dataclass(frozen=True, eq=False)
class Chunk:
    rows: slice
    dense: Floats
    levels: Any  # A sparse matrix, by rows.
    transposed: Any  # The same, transposed and again by rows.

    def beside(self, other: "Chunk") -> "Chunk":
        levels = sparse.hstack([self.levels, other.levels], format="csr")
        return Chunk(self.rows, np.hstack([self.dense, other.dense]), levels, levels.T.tocsr())

    def times(self, coefficients: Floats) -> Floats:
        split = self.dense.shape[1]
        return np.asarray(self.dense @ coefficients[:split] + self.levels @ coefficients[split:])

    def totals(self, weights: Floats) -> Floats:
        return np.concatenate([weights @ self.dense, self.transposed @ weights])

    def crossed(self, weights: Floats, other: "Chunk") -> Floats:
        """Selfᵀ·diag(weights)·other."""
        dense, levels = other.dense * weights[:, None], other.levels.copy()
        levels.data *= np.repeat(weights, np.diff(levels.indptr))
        lower = self.transposed @ dense
        upper = lower if other is self else levels.T @ self.dense
        corner = (self.transposed @ levels).toarray()
        return np.block([[self.dense.T @ dense, upper.T], [lower, corner]])


class Columns:
    """Builds a design matrix. Numbers come first, then levels, each in the order added."""

    def __init__(self, counts: Floats) -> None:
        self.counts, self.size = counts, len(counts)
        self._numbers: list[tuple[Regressor, Floats]] = []
        self._levels: list[Regressor] = []
        self._places: list[tuple[Ints, Floats | None]] = []

    @property
    def terms(self) -> list[Regressor]:
        return [term for term, _ in self._numbers] + self._levels

    def add_intercept(self) -> None:
        self._numbers.append((Regressor("intercept", "Intercept"), np.ones(self.size)))

    def add_number(self, name: str, numbers: Floats, is_market: bool = False) -> None:
        is_constant = np.ptp(numbers) <= 1e-12 * np.abs(numbers).max()
        centre = mean(numbers, self.counts)
        scale = 1.0 if is_constant else deviation(numbers, self.counts)
        column = np.zeros(self.size) if is_constant else (numbers - centre) / scale
        self._numbers.append(
            (Regressor("market" if is_market else "number", name, None, centre, scale), column)
        )

    def add_levels(
        self, terms: dict[int, Regressor], codes: Ints, by: Floats | None = None
    ) -> None:
        """A column for each code that has a term, holding 1 or `by`."""
        place = np.full(int(codes.max()) + 1, -1, dtype=np.int32)
        place[list(terms)] = len(self._levels) + np.arange(len(terms))
        self._levels += terms.values()
        self._places.append((place[codes], by))

    def chunk(self, rows: slice) -> Chunk:
        count = len(range(self.size)[rows])
        dense = np.empty((count, len(self._numbers)))
        for at, (_, numbers) in enumerate(self._numbers):
            dense[:, at] = numbers[rows]
        places = np.empty((count, len(self._places)), dtype=np.int32)
        values = np.ones(places.shape)
        for at, (positions, by) in enumerate(self._places):
            places[:, at] = positions[rows]
            if by is not None:
                values[:, at] = by[rows]
        used = places >= 0
        ends = np.append(0, np.cumsum(used.sum(axis=1))).astype(np.int32)
        levels = sparse.csr_array((values[used], places[used], ends), (count, len(self._levels)))
        return Chunk(rows, dense, levels, levels.T.tocsr())

    def chunks(self, tick: Callable[[], None]) -> list[Chunk]:
        chunks = []
        for at in range(0, self.size, _ROWS_AT_ONCE):
            tick()
            chunks.append(self.chunk(slice(at, at + _ROWS_AT_ONCE)))
        return chunks

    def take(self, rows: Ints) -> "Columns":
        """The same terms, for these rows."""
        part = Columns(self.counts[rows])
        part._numbers = [(term, numbers[rows]) for term, numbers in self._numbers]
        part._levels = list(self._levels)
        part._places = [(at[rows], None if by is None else by[rows]) for at, by in self._places]
        return part
