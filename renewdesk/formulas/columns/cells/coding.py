"""Numbers the distinct values of arrays, so that later steps can index by them."""

from collections.abc import Sequence

import numpy as np

from renewdesk.model.arrays import Floats, Ints

_SPARSE = 4  # Up to this many possible codes for each row, a table of them beats sorting.


def is_compact(count: int, size: int) -> bool:
    return count <= _SPARSE * size + 1000


def distinct_codes(codes: Ints, count: int) -> tuple[Ints, Ints]:
    """The codes in use, of those below `count`, in order; and each row's place among them."""
    if not is_compact(count, len(codes)):
        return np.unique(codes, return_inverse=True)
    is_used = np.zeros(count, dtype=bool)
    is_used[codes] = True
    used = np.flatnonzero(is_used)
    if len(used) == count:
        return used, codes
    places = np.empty(count, dtype=np.intp)
    places[used] = np.arange(len(used))
    return used, places[codes]


def distinct_numbers(numbers: Floats) -> tuple[Floats, Ints]:
    """The distinct finite numbers, in order, and each row's place among them."""
    if numbers.size and max(-(low := numbers.min()), high := numbers.max()) < 1e15:
        whole, count = numbers.astype(np.int64), int(high - low) + 1
        if is_compact(count, len(numbers)) and (whole == numbers).all():
            used, places = distinct_codes(whole - int(low), count)
            return used + float(low), places
    return np.unique(numbers, return_inverse=True)


def combined(parts: Sequence[tuple[Ints, int]]) -> tuple[Ints, int]:
    """One code for each combination of codes. Each comes with a number that they are all below."""
    codes, count = parts[0]
    for more, further in parts[1:]:
        codes, count = codes.astype(np.int64) * further + more, count * further
        if not is_compact(count, len(codes)):
            used, codes = np.unique(codes, return_inverse=True)
            count = len(used)
    return codes, count
