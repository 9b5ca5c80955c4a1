"""Operators and functions of numbers. Their arguments hold only numbers, dates and errors."""

from collections.abc import Callable
from functools import partial

import numpy as np

from renewdesk.formulas.columns.cells.values import DATE, DIV0, NUM, NUMBER, Values, either, numeric
from renewdesk.model.arrays import Floats
from renewdesk.model.precision import EXCEL_DIGITS, significant

_NOISE = 2.0**-50  # Relative to the terms, a sum this small is rounding error: 0.3 − 0.1 − 0.2.


def added(a: Floats, b: Floats) -> Floats:
    total = a + b
    total[np.abs(total) < _NOISE * np.abs(a)] = 0.0
    return total


def floor(numbers: Floats) -> Floats:
    """Rounds down what the number is to 15 digits, so that 4.35 × 100 gives 435."""
    whole = np.floor(numbers)
    near = np.flatnonzero(whole + 1 - numbers < 1e-14 * np.abs(numbers))
    whole[near] = np.floor(significant(numbers[near], EXCEL_DIGITS))
    return whole


def truncated(numbers: Floats) -> Floats:
    return np.copysign(floor(np.abs(numbers)), numbers)


def _add(a: Values, b: Values) -> Values:
    return numeric(added(a.numbers, b.numbers), either(a.are(DATE) ^ b.are(DATE), DATE, NUMBER))


def _subtract(a: Values, b: Values | None = None) -> Values:
    if b is None:
        return numeric(-a.numbers)
    return numeric(added(a.numbers, -b.numbers), either(a.are(DATE) & ~b.are(DATE), DATE, NUMBER))


def _power(a: Values, b: Values) -> Values:
    result, zero = numeric(np.power(a.numbers, b.numbers)), a.numbers == 0
    return result.failing(zero & (b.numbers == 0), NUM).failing(zero & (b.numbers < 0), DIV0)


def _logarithm(a: Values, base: Values | None = None) -> Values:
    if base is None:
        return numeric(np.log10(a.numbers))
    result = numeric(np.log(a.numbers) / np.log(base.numbers)).failing(base.numbers == 1, DIV0)
    return result.failing((a.numbers <= 0) | (base.numbers <= 0), NUM)


def _rounded(rule: Callable[[Floats], Floats], a: Values, digits: Values) -> Values:
    places = np.clip(truncated(digits.numbers), -308, 308)
    up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    scaled = np.abs(a.numbers) * up / down
    rounded = np.copysign(rule(scaled) / up * down, a.numbers)
    return numeric(np.where(scaled < 10.0**EXCEL_DIGITS, rounded, a.numbers))


ARITHMETIC: dict[str, Callable[..., Values]] = {
    "+": _add,
    "-": _subtract,
    "*": lambda a, b: numeric(a.numbers * b.numbers),
    "/": lambda a, b: numeric(a.numbers / b.numbers).failing(b.numbers == 0, DIV0),
    "^": _power,
    "POWER": _power,
    "MOD": lambda a, b: numeric(np.mod(a.numbers, b.numbers)).failing(b.numbers == 0, DIV0),
    "ABS": lambda a: numeric(np.abs(a.numbers)),
    "INT": lambda a: numeric(floor(a.numbers), a.kinds),
    "EXP": lambda a: numeric(np.exp(a.numbers)),
    "LN": lambda a: numeric(np.log(a.numbers)),
    "LOG": _logarithm,
    "LOG10": _logarithm,
    "SQRT": lambda a: numeric(np.sqrt(a.numbers)),
    "ROUND": partial(_rounded, lambda size: floor(size + 0.5)),
    "ROUNDUP": partial(_rounded, lambda size: -floor(-size)),
    "ROUNDDOWN": partial(_rounded, floor),
}
