"""Compares numbers as Excel does, at 15 significant digits: there, 1 − 0.8 equals 0.2."""

from collections.abc import Callable, Sequence

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask, PerPolicy

EXCEL_DIGITS = 15
HALF_A_CENT = 0.005  # Amounts of money that are no further apart count as the same.


def significant(values: Floats, digits: int) -> Floats:
    """Rounded to this many significant digits. Larger whole numbers stay as they are."""
    with np.errstate(all="ignore"):
        decimals = digits - 1 - np.floor(np.log10(np.abs(values)))
        decimals += np.abs(values) < 10.0 ** (digits - 1 - decimals)  # The logarithm rounded up.
        scale = 10.0**decimals
        rounded = np.rint(values * scale) / scale
    return np.where((decimals >= 0) & np.isfinite(rounded), rounded, values)


def are_equal(left: PerPolicy, right: PerPolicy) -> Mask:
    a, b = np.broadcast_arrays(left, right)
    with np.errstate(invalid="ignore", over="ignore"):
        equal = np.array(a == b)
        near = ~equal & (np.abs(a - b) <= 1e-14 * np.abs(b))  # Only these are worth rounding.
    if near.any():
        equal[near] = significant(a[near], EXCEL_DIGITS) == significant(b[near], EXCEL_DIGITS)
    return equal


COMPARISONS: dict[str, Callable[[PerPolicy, PerPolicy], Mask]] = {
    "=": are_equal,
    "<>": lambda a, b: ~are_equal(a, b),
    "<": lambda a, b: np.less(a, b) & ~are_equal(a, b),
    "<=": lambda a, b: np.less(a, b) | are_equal(a, b),
    ">": lambda a, b: np.greater(a, b) & ~are_equal(a, b),
    ">=": lambda a, b: np.greater(a, b) | are_equal(a, b),
}


def band_codes(edges: Sequence[float] | Floats, numbers: Floats) -> Ints:
    """Each number's band index, from 0. A band includes its lower edge; NaN falls in the last."""
    codes = np.searchsorted(edges, numbers, side="right")
    return np.asarray(codes + are_equal(numbers, np.append(edges, np.nan)[codes]))
