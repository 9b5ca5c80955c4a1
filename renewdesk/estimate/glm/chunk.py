"""A run of the design matrix's rows, and the products that Newton's method needs of it.

Small factors are merged into groups, whose cells are the combinations of their levels. A row then
has one entry for each group, and the work of a cross product falls with the square of that number.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from renewdesk.model.arrays import Floats, Ints, sum_by


class Factor(NamedTuple):
    codes: Ints  # From 1 for its terms, and 0 in a row that has none of them.
    first: int  # The index of its first term among all levels.
    size: int  # Its terms, plus 1.
    by: Floats | None  # What a row holds, if not 1.


class _Group(NamedTuple):
    codes: Ints
    by: Floats | None
    terms: Any  # Sparse, with a row for each level and a column for each cell: 1 where it is in it.


@dataclass(frozen=True, eq=False)
class Chunk:
    rows: slice
    dense: Floats
    groups: Sequence[_Group]
    cells: Any  # Sparse, with a column for each cell of each group.
    terms: Any  # The groups' `terms`, side by side.

    @classmethod
    def of(cls, rows: slice, dense: Floats, groups: Sequence[_Group], levels: int) -> "Chunk":
        count, start = len(dense), 0
        places = np.empty((count, len(groups)), dtype=np.int32)
        values = np.ones(places.shape)
        for at, group in enumerate(groups):
            places[:, at] = group.codes + start
            start += group.terms.shape[1]
            if group.by is not None:
                values[:, at] = group.by
        ends = len(groups) * np.arange(count + 1, dtype=np.int32)
        cells = sparse.csr_array((values.ravel(), places.ravel(), ends), (count, start))
        tables = [sparse.csr_array((levels, 0)), *(group.terms for group in groups)]
        return cls(rows, dense, groups, cells, sparse.hstack(tables, format="csr"))

    def beside(self, other: "Chunk") -> "Chunk":
        ours, theirs = self.terms.shape[0], other.terms.shape[0]
        every = sparse.eye_array(ours + theirs, format="csc")
        groups = [
            group._replace(terms=(places @ group.terms).tocsr())
            for chunk, places in ((self, every[:, :ours]), (other, every[:, ours:]))
            for group in chunk.groups
        ]
        return Chunk.of(self.rows, np.hstack([self.dense, other.dense]), groups, ours + theirs)

    def times(self, coefficients: Floats) -> Floats:
        split = self.dense.shape[1]
        by_cell = coefficients[split:] @ self.terms
        return np.asarray(self.dense @ coefficients[:split] + self.cells @ by_cell)

    def _by_level(self, values: Floats) -> Floats:
        return np.asarray(self.terms @ (self.cells.T @ values))

    def totals(self, weights: Floats) -> Floats:
        return np.concatenate([weights @ self.dense, self._by_level(weights)])

    def crossed(self, weights: Floats, other: "Chunk") -> Floats:
        """Selfᵀ·diag(weights)·other."""
        dense = other.dense * weights[:, None]
        lower = self._by_level(dense)
        upper = lower if other is self else other._by_level(self.dense * weights[:, None])
        corner = np.zeros((len(lower), len(upper)))
        for at, ours in enumerate(self.groups):
            for theirs in other.groups[at:] if other is self else other.groups:
                part = _crossed(ours, theirs, weights)
                corner += part + part.T if other is self and ours is not theirs else part
        return np.block([[self.dense.T @ dense, upper.T], [lower, corner]])


def _crossed(ours: _Group, theirs: _Group, weights: Floats) -> Floats:
    for by in (ours.by, theirs.by):
        weights = weights if by is None else weights * by
    height, width = ours.terms.shape[1], theirs.terms.shape[1]
    if ours is theirs:
        table = np.diag(sum_by(ours.codes, weights, height))
    else:
        table = sum_by(ours.codes * width + theirs.codes, weights, height * width)
    return np.asarray(ours.terms @ (theirs.terms @ table.reshape(height, width).T).T)


def grouped(factors: Sequence[Factor], rows: slice, count: int, levels: int) -> list[_Group]:
    """The groups of these `count` rows. Two groups have far fewer pairs of cells than rows."""
    most, members, cells = (count / 2) ** 0.5, list[list[Factor]](), list[float]()
    for factor in sorted(factors, key=lambda factor: -factor.size):
        size = factor.size if factor.by is None else np.inf
        at = next((at for at, taken in enumerate(cells) if taken * size <= most), len(cells))
        if at == len(cells):
            members.append([])
            cells.append(1)
        members[at].append(factor)
        cells[at] *= size
    return [_group(group, rows, levels) for group in members]


def _group(factors: Sequence[Factor], rows: slice, levels: int) -> _Group:
    codes = factors[0].codes[rows].astype(np.intp)
    for factor in factors[1:]:
        codes *= factor.size
        codes += factor.codes[rows]
    in_cell = np.indices([factor.size for factor in factors]).reshape(len(factors), -1)
    member, cell = np.nonzero(in_cell)
    term = np.array([factor.first - 1 for factor in factors])[member] + in_cell[member, cell]
    terms = sparse.csr_array((np.ones(len(cell)), (term, cell)), (levels, in_cell.shape[1]))
    return _Group(codes, None if factors[0].by is None else factors[0].by[rows], terms)
