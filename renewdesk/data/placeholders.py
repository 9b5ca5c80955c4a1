"""Numbers such as 999999 and -1, which systems write where a value is unknown."""

import re

import numpy as np

from renewdesk.model.arrays import Floats
from renewdesk.model.tables.table import Column, Table, number_text
from renewdesk.model.wording import amount, first_few, rows_text

_NINES = re.compile(r"9{3,}8?(?:\.9+)?")
_FILLER = re.compile(r"([1-8])\1{4,}(?:\.\1+)?|1234567(?:89?0?)?|32767|65535|2147483647")
_NEGATIVE_CODES = (-1, -8, -9, -99)
# Ratios to the next lower value that mark a placeholder: for any number, and for one such as 9999.
_HUGE_GAP, _WIDE_GAP = 100, 3
FEWEST = 4  # The fewest values from which a typical one can be inferred.
_SAMPLE = 20_000  # Values: enough for a median, and quick on any portfolio.


def _is_filler(value: float) -> bool:
    text = number_text(abs(value))
    return bool(_NINES.fullmatch(text) or _FILLER.fullmatch(text))


def typical_of(numbers: Floats) -> float:
    """The median of an evenly spaced sample; NaN if there are no numbers."""
    some = numbers[:: len(numbers) // _SAMPLE + 1]
    return float(np.quantile(some, 0.5, method="lower")) if some.size else np.nan


def _high_placeholders(values: Floats, any_gap: bool) -> Floats:
    """The values far above the others, given distinct positive values in ascending order."""
    if len(values) < FEWEST - 1:
        return values[:0]
    gaps = values[1:] / values[:-1]
    for at in np.flatnonzero(gaps >= _WIDE_GAP).tolist():
        above = values[at + 1 :]
        if at + 1 >= len(above) and (
            (any_gap and gaps[at] >= _HUGE_GAP) or all(map(_is_filler, above.tolist()))
        ):
            return above
    # In a long-tailed portfolio, a value such as 99999 need not be an outlier.
    typical = typical_of(values)
    highest = (values == values[-1]) & (values >= max(9_999, 5 * typical))
    tail = values[highest | (values >= max(99_999, 20 * typical))]
    return np.array([value for value in tail.tolist() if _NINES.fullmatch(number_text(value))])


def placeholders(numbers: Floats, low_too: bool = False, any_gap: bool = True) -> Floats:
    """The values among these amounts that seem to be placeholders for "unknown".

    `low_too` includes isolated values up to 1. `any_gap` includes extreme outliers of any digits.
    """
    values = np.unique(numbers[(numbers > 0) & np.isfinite(numbers)])
    low = values[: np.searchsorted(values, 1.0, side="right")]
    rest = values[len(low) :]
    apart = 0 < len(low) < len(rest) - 1 and rest[0] >= 20 * low[-1]
    high = _high_placeholders(rest if apart else values, any_gap)
    return np.concatenate([low, high]) if apart and low_too else high


def placeholder_warning(table: Table, column: Column, values: Floats) -> str:
    found = np.isin(column.numbers, values)
    typical = typical_of(column.numbers[~found & np.isfinite(column.numbers)])
    listed = first_few([number_text(value) for value in values.tolist()], 3, ", ")
    return (
        f"Column '{column.name}' has {listed} in {rows_text(table.rows[found])}, where a typical "
        f"value is {amount(typical).removesuffix('.00')}. That may stand for an unknown value."
    )


def placeholder_codes(numbers: Floats) -> Floats:
    """The placeholders in a rating factor, such as an age of 999 or of −1."""
    values = np.unique(numbers[np.isfinite(numbers)])
    if len(values) < FEWEST:
        return values[:0]
    found = _high_placeholders(values[values > 0], any_gap=False)
    lowest, next_up, highest = values[[0, 1, -1]].tolist()
    if not found.size and _NINES.fullmatch(number_text(highest)) and highest > 5_000 > values[-2]:
        found = values[-1:]  # A year of 9999 lies close to the others.
    coded = lowest in _NEGATIVE_CODES or (lowest < 0 and _is_filler(lowest))
    if coded and next_up >= 0 and (lowest < -1 or next_up > 0 or highest > 20):
        found = np.append(lowest, found)
    return found
