"""A step's linear constraints: a few dense rows, and many sparse ones with an entry per factor."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from renewdesk.model.arrays import Floats, Ints, sum_by

_DENSE_UP_TO = 8  # Columns for each entry of a row. Up to here BLAS beats counting the entries.


@dataclass(frozen=True, eq=False)
class Rows:
    """The dense (`full`) rows, then the sparse ones as column indices and values.

    In a sparse row, the index one past the last column is ignored.
    """

    full: Floats
    places: Ints
    slopes: Floats

    @classmethod
    def of(cls, full: Floats, places: Ints | None = None, slopes: Floats | None = None) -> "Rows":
        none = np.zeros((0, 1), dtype=np.intp), np.zeros((0, 1))
        if places is None or slopes is None:
            return cls(full, *none)
        rows = cls(full, places, slopes)
        return cls(rows.dense(), *none) if rows.size <= _DENSE_UP_TO * places.shape[1] else rows

    @property
    def size(self) -> int:
        return int(self.full.shape[1])

    def dense(self) -> Floats:
        short = np.zeros((len(self.places), self.size + 1))
        np.put_along_axis(short, self.places, self.slopes, axis=1)
        return np.vstack([self.full, short[:, :-1]])

    def times(self, step: Floats) -> Floats:
        if not len(self.places):
            return self.full @ step
        short = np.einsum("ij,ij->i", np.append(step, 0.0)[self.places], self.slopes)
        return np.append(self.full @ step, short)

    def weighted_sum(self, weights: Floats) -> Floats:
        total = weights[: len(self.full)] @ self.full
        if len(self.places):
            entries = self.slopes * weights[len(self.full) :, None]
            total += sum_by(self.places.ravel(), entries.ravel(), self.size + 1)[:-1]
        return total

    def lengths(self, scale: Floats) -> Floats:
        short = np.append(scale, 0.0)[self.places] * self.slopes
        return np.append(np.linalg.norm(self.full * scale, axis=1), np.linalg.norm(short, axis=1))

    @cached_property
    def _pairs(self) -> tuple[Ints, Floats]:
        """For each pair of a sparse row's entries: its Gram matrix cell, and its product."""
        first, second = np.triu_indices(self.places.shape[1])
        cells = self.places[:, first] * (self.size + 1) + self.places[:, second]
        products = self.slopes[:, first] * self.slopes[:, second]
        return cells.ravel(), products * np.where(first == second, 0.5, 1.0)

    def gram(self, weights: Floats) -> Floats:
        gram: Floats = (self.full.T * weights[: len(self.full)]) @ self.full
        if len(self.places):
            (cells, products), width = self._pairs, self.size + 1
            entries = products * weights[len(self.full) :, None]
            half = sum_by(cells, entries.ravel(), width**2).reshape(width, width)[:-1, :-1]
            gram += half
            gram += half.T
        return gram
