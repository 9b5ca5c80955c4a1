"""The design matrix: dense columns for numbers, sparse ones for levels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from renewdesk.estimate.glm.chunk import Chunk, Factor, grouped
from renewdesk.estimate.glm.weighted import mean
from renewdesk.model.arrays import Floats, Ints

MAX_TERMS = 1_000  # The information matrix is dense, and is factorised at every Newton step.
_ROWS_AT_ONCE = 131_072  # Bounds the memory of one chunk, and lets progress be reported.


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


class Columns:
    """Builds a design matrix. Numbers come first, then levels, each in the order added."""

    def __init__(self, counts: Floats) -> None:
        self.counts, self.size = counts, len(counts)
        self._numbers: list[tuple[Regressor, Floats]] = []
        self._levels: list[Regressor] = []
        self._factors: list[Factor] = []

    @property
    def terms(self) -> list[Regressor]:
        return [term for term, _ in self._numbers] + self._levels

    def add_intercept(self) -> None:
        self._numbers.append((Regressor("intercept", "Intercept"), np.ones(self.size)))

    def add_number(self, name: str, numbers: Floats, is_market: bool = False) -> None:
        low, high, centre = numbers.min(), numbers.max(), mean(numbers, self.counts)
        is_constant, column = high - low <= 1e-12 * max(-low, high), numbers - centre
        scale = 1.0 if is_constant else mean(column**2, self.counts) ** 0.5
        column /= np.inf if is_constant else scale
        self._numbers.append(
            (Regressor("market" if is_market else "number", name, None, centre, scale), column)
        )

    def add_levels(
        self, terms: dict[int, Regressor], codes: Ints, by: Floats | None = None
    ) -> None:
        """A column for each code that has a term, holding 1 or `by`."""
        own = np.zeros(int(codes.max()) + 1, dtype=np.int32)
        own[list(terms)] = 1 + np.arange(len(terms))
        self._factors.append(Factor(own[codes], len(self._levels), len(terms) + 1, by))
        self._levels += terms.values()

    def chunk(self, rows: slice) -> Chunk:
        count, levels = len(range(self.size)[rows]), len(self._levels)
        dense = np.empty((count, len(self._numbers)))
        for at, (_, numbers) in enumerate(self._numbers):
            dense[:, at] = numbers[rows]
        return Chunk.of(rows, dense, grouped(self._factors, rows, count, levels), levels)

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
        part._factors = [
            own._replace(codes=own.codes[rows], by=None if own.by is None else own.by[rows])
            for own in self._factors
        ]
        return part
