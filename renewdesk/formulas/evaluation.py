"""A formula's value for every policy, with its derivatives in the coefficients."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple, TypeAlias

import numpy as np

from renewdesk.formulas.parser import Call, Constant, Node
from renewdesk.model.arrays import Floats, Mask
from renewdesk.model.precision import COMPARISONS


class Value(NamedTuple):
    value: Floats
    slopes: dict[int, Floats]  # Partial derivatives, by table or coefficient.


Leaf: TypeAlias = Callable[[Node], Value]
Rule: TypeAlias = Callable[..., Floats]


def _as_number(test: Callable[[Floats, Floats], Mask]) -> Rule:
    return lambda a, b: test(a, b).astype(float)


_LN_10 = np.log(10)
# Each operation's value, then its derivative in each argument, given that value first.
_SMOOTH: dict[tuple[str, int], tuple[Rule, ...]] = {
    ("+", 2): (np.add, lambda *_: np.ones(()), lambda *_: np.ones(())),
    ("-", 2): (np.subtract, lambda *_: np.ones(()), lambda *_: -np.ones(())),
    ("-", 1): (np.negative, lambda *_: -np.ones(())),
    ("*", 2): (np.multiply, lambda _v, _a, b: b, lambda _v, a, _b: a),
    ("/", 2): (np.divide, lambda _v, _a, b: 1 / b, lambda v, _a, b: -v / b),
    ("^", 2): (np.power, lambda _v, a, b: b * a ** (b - 1), lambda v, a, _b: _times(v, np.log(a))),
    ("EXP", 1): (np.exp, lambda v, _a: v),
    ("LN", 1): (np.log, lambda _v, a: 1 / a),
    ("LOG10", 1): (np.log10, lambda _v, a: 1 / (a * _LN_10)),
    ("LOG", 2): (
        lambda a, b: np.log(a) / np.log(b),
        lambda _v, a, b: 1 / (a * np.log(b)),
        lambda v, _a, b: -v / (b * np.log(b)),
    ),
    ("SQRT", 1): (np.sqrt, lambda v, _a: 0.5 / v),
    ("ABS", 1): (np.abs, lambda _v, a: np.sign(a)),
}
_SMOOTH |= {("POWER", 2): _SMOOTH["^", 2], ("LOG", 1): _SMOOTH["LOG10", 1]}
_TESTS: dict[str, Rule] = {
    **{sign: _as_number(test) for sign, test in COMPARISONS.items()},
    "NOT": np.logical_not,
    "AND": lambda *parts: reduce(np.logical_and, parts, np.ones(())),
    "OR": lambda *parts: reduce(np.logical_or, parts, np.zeros(())),
}


def evaluate(node: Node, leaf: Leaf, softness: float = 0.0) -> Value:
    """Evaluates with forward-mode derivatives, giving NaN where Excel would show an error.

    `leaf` supplies the values of names and lookups. `softness` smooths the kinks of MIN and MAX.
    """
    with np.errstate(all="ignore"):
        return _evaluate(node, leaf, softness)


def _evaluate(node: Node, leaf: Leaf, softness: float) -> Value:
    if isinstance(node, Constant):
        return Value(np.asarray(node.value), {})
    if not isinstance(node, Call):
        return leaf(node)
    parts = [_evaluate(argument, leaf, softness) for argument in node.arguments]
    values = [part.value for part in parts]
    if node.function in ("MIN", "MAX"):
        sign = 1.0 if node.function == "MAX" else -1.0
        return reduce(lambda a, b: _extreme(a, b, sign, softness), parts)
    if node.function in _TESTS:
        return Value(_TESTS[node.function](*values) + sum(0 * operand for operand in values), {})
    if node.function == "IF":
        holds = values[0] != 0
        value = np.where(holds, values[1], values[2]) + 0 * values[0]
        return _chain_rule(value, [(1.0 * holds, parts[1]), (1.0 * ~holds, parts[2])])
    rule, *derivatives = _SMOOTH[node.function, len(parts)]
    value = rule(*values)
    if not np.isfinite(value).all():
        value = np.where(np.isfinite(value), value, np.nan)
    if node.function in ("^", "POWER"):
        value = value + 0 * values[0] + 0 * values[1]  # NumPy takes NaN^0 for 1.
    pairs = zip(derivatives, parts, strict=True)
    return _chain_rule(
        value, [(derivative(value, *values), part) for derivative, part in pairs if part.slopes]
    )


def _extreme(a: Value, b: Value, sign: float, softness: float) -> Value:
    x, y = a.value, b.value
    if not softness:
        first = sign * x >= sign * y
        value = np.maximum(x, y) if sign > 0 else np.minimum(x, y)
        return _chain_rule(value, [(1.0 * first, a), (1.0 * ~first, b)])
    smoothing = softness**2
    apart = np.sqrt((x - y) ** 2 + smoothing * (x * x + y * y) + 1e-300)
    by_x, by_y = (x - y + smoothing * x) / apart, (y - x + smoothing * y) / apart
    links = [((1 + sign * by_x) / 2, a), ((1 + sign * by_y) / 2, b)]
    return _chain_rule((x + y + sign * apart) / 2, links)


def _times(a: Floats, b: Floats) -> Floats:
    """A product with 0 × NaN = 0, so that a branch not taken cannot make a derivative NaN."""
    product = a * b
    return np.where((a == 0) | (b == 0), 0.0, product) if np.isnan(product).any() else product


def _chain_rule(value: Floats, links: Sequence[tuple[Floats, Value]]) -> Value:
    slopes: dict[int, Floats] = {}
    for outer, part in links:
        for key, inner in part.slopes.items():
            slope = _times(outer, inner)
            slopes[key] = slopes[key] + slope if key in slopes else slope
    return Value(value, slopes)
