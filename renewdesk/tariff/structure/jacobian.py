"""The Jacobian of the tariff in its coefficients, stored as level codes, not as a matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from renewdesk.model.arrays import Floats, Ints, PerPolicy, pick

Tick: TypeAlias = Callable[[], None]  # Reports progress, and so lets the user cancel.


@dataclass(frozen=True, eq=False)
class Block:
    """A table of coefficients, or a single one that applies to every policy."""

    name: str
    first: int  # Its first index among all coefficients.
    levels: tuple[str | None, ...] = (None,)
    codes: Ints | None = None
    columns: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return len(self.levels)

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.size)

    def pick(self, values: Floats) -> Floats:
        table = values[self.span]
        return table.reshape(()) if self.codes is None else table.take(self.codes)

    def totals(self, weights: Floats) -> Floats:
        if self.codes is None:
            return np.array([weights.sum()])
        return np.asarray(np.bincount(self.codes, weights, self.size), dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Jacobian:
    """A policy's derivative in its own level of a block is `common` times that block's slope."""

    blocks: Sequence[Block]
    common: PerPolicy
    slopes: Sequence[Floats | None]  # None is 1.

    def scaled(self, factor: PerPolicy) -> "Jacobian":
        return Jacobian(self.blocks, self.common * factor, self.slopes)

    def times(self, step: Floats) -> Floats:
        """J·step."""
        pairs = zip(self.blocks, self.slopes, strict=True)
        return np.asarray(
            sum(_sloped(block.pick(step), slope) for block, slope in pairs) * self.common
        )

    def rows(self, policies: Ints) -> tuple[Ints, Floats]:
        """For each of these policies and each block: its coefficient's place, and its slope."""
        places = np.empty((len(policies), len(self.blocks)), dtype=np.intp)
        slopes = np.ones(places.shape)
        for at, (block, slope) in enumerate(zip(self.blocks, self.slopes, strict=True)):
            places[:, at] = block.first + (0 if block.codes is None else block.codes[policies])
            if slope is not None:
                slopes[:, at] = slope[policies] if slope.ndim else slope
        return places, slopes * np.reshape(pick(self.common, policies), (-1, 1))

    def gradient(self, weights: Floats) -> Floats:
        """Jᵀ·weights."""
        weights = weights * self.common
        pairs = zip(self.blocks, self.slopes, strict=True)
        return np.concatenate([block.totals(_sloped(weights, slope)) for block, slope in pairs])

    def grouped_gradient(self, weights: Floats, group: Ints, groups: int) -> Floats:
        """Jᵀ·weights for each group of policies, one row per group."""
        weights = weights * self.common
        pairs = zip(self.blocks, self.slopes, strict=True)
        return np.hstack(
            [_crossed(group, groups, b, _sloped(weights, slope)) for b, slope in pairs]
        )

    def gram(self, weights: Floats, tick: Tick) -> Floats:
        """Jᵀ·diag(weights)·J, by one count for each pair of blocks."""
        weights = weights * self.common**2
        size = self.blocks[-1].span.stop
        gram = np.zeros((size, size))
        pairs = list(zip(self.blocks, self.slopes, strict=True))
        # A Base has the slope of its tables, so its row is the sum of any one table's rows.
        summed = {
            block: table
            for block, slope in pairs
            for table, same in pairs
            if block.codes is None and table.codes is not None and same is slope
        }
        pairs = [pair for pair in pairs if pair[0] not in summed]
        for at, (block, slope) in enumerate(pairs):
            weighted = _sloped(weights, slope)
            gram[block.span, block.span] = np.diag(block.totals(_sloped(weighted, slope)))
            for other, other_slope in pairs[:at]:
                tick()
                both = _sloped(weighted, other_slope)
                if block.codes is None:
                    part = other.totals(both)[None, :]
                else:
                    part = _crossed(block.codes, block.size, other, both)
                gram[block.span, other.span], gram[other.span, block.span] = part, part.T
        for block, table in summed.items():
            gram[block.first] = gram[table.span].sum(axis=0)
            gram[:, block.first] = gram[:, table.span].sum(axis=1)
        return gram


def _sloped(weights: Floats, slope: Floats | None) -> Floats:
    return weights if slope is None else weights * slope


def _crossed(codes: Ints, size: int, other: Block, weights: Floats) -> Floats:
    if other.codes is not None:
        codes = codes * other.size
        codes += other.codes
    totals = np.bincount(codes, weights, size * other.size)
    return np.asarray(totals, dtype=np.float64).reshape(size, other.size)
