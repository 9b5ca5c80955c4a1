"""Array types. A `PerPolicy` value is either a scalar for all policies or one number per policy."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = Ints | slice
PerPolicy: TypeAlias = Floats | float


def pick(value: PerPolicy, rows: Rows) -> PerPolicy:
    """Indexes an array by rows, and returns a scalar unchanged."""
    return value[rows] if isinstance(value, np.ndarray) else value


def spread(value: PerPolicy, size: int) -> Floats:
    """Broadcasts to one read-only number per policy, without copying."""
    return np.broadcast_to(np.asarray(value, dtype=np.float64), (size,))


def sum_by(groups: Ints, values: Floats, count: int = 0) -> Floats:
    """The sum of the values in each of at least `count` groups."""
    return np.asarray(np.bincount(groups, values, count), dtype=np.float64)
