"""The rules of docs/scenario.md in plain Python, sharing no code with the program."""

import itertools
import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

TABLE = {
    "model": "table",
    "changes": [-0.20, -0.15, -0.10, -0.05, 0, 0.05, 0.10, 0.15, 0.20],
    "probabilities": [0.999, 0.995, 0.990, 0.975, 0.950, 0.925, 0.900, 0.875, 0.825],
}


def paper_premiums(size):
    return pd.DataFrame({"premium": 200 - 1004 * np.log(1 - (np.arange(size) + 0.5) / size)})


def _cell(row, value):
    return row[value] if isinstance(value, str) else value


def _section(scenario, name, row):
    merged = dict(scenario.get(name, {}))
    for segment in merged.pop("segments", []):
        if _matches(row, segment["where"]):
            return merged | segment
    return merged


def _matches(row, where):
    return all(row[key] in (v if isinstance(v, list) else [v]) for key, v in where.items())


def _logit(p):
    return math.log(p / (1 - p))


def start(scenario, row):
    return row[scenario["portfolio"].get("starting_premium", "premium")]


def probability(scenario, row, premium, stress=1.0):
    curve = _section(scenario, "renewal", row)
    change = premium / row["premium"] - 1
    change = next((x for x in curve.get("changes", []) if abs(x - change) < 1e-14), change)

    def drawn(x):
        if curve["model"] == "table":
            return np.interp(x, curve["changes"], [_cell(row, p) for p in curve["probabilities"]])
        base = _cell(row, curve["base"])
        if curve["model"] == "logistic":
            return 1 / (1 + math.exp(-_cell(row, curve["slope"]) * x) * (1 - base) / base)
        a, b = curve["a"], curve.get("b", 0)
        if x < 0:
            a, b = curve.get("a_down", a), curve.get("b_down", b)
        return base * (1 + _cell(row, a) * x + _cell(row, b) * x * x)

    if drawn(change) in (0, 1) or drawn(0) in (0, 1):
        return drawn(change)
    origin = _logit(_cell(row, curve.get("base", drawn(0))))
    return 1 / (1 + math.exp(-origin - stress * (_logit(drawn(change)) - _logit(drawn(0)))))


def allowed(scenario, row):
    """Every allowed premium, in decimal arithmetic."""
    rule, curve = _section(scenario, "changes", row), _section(scenario, "renewal", row)

    def exact(value):
        return Decimal(repr(float(_cell(row, value))))

    if not math.isnan(row.get(rule.get("fixed"), math.nan)):
        return [row[rule["fixed"]]]
    now, starting = exact("premium"), exact(start(scenario, row))
    lows, highs = [Decimal(0)], [Decimal(10**9)]
    for side, relative, money, level in (
        (lows, "min", "min_amount", "floor"),
        (highs, "max", "max_amount", "ceiling"),
    ):
        side += [starting * (1 + exact(rule[relative]))] if relative in rule else []
        side += [starting + exact(rule[money])] if money in rule else []
        side += [exact(rule[level])] if level in rule else []
    if curve["model"] == "table":
        lows.append(now * (1 + exact(curve["changes"][0])))
        highs.append(now * (1 + exact(curve["changes"][-1])))
    if scenario.get("objective", {}).get("kind") == "loading":
        lows.append(exact("cost"))
    low, high, unit = max(lows), min(highs), exact(rule.get("round_to", 0.01))
    if "values" in rule:
        raw = [starting * (1 + exact(value)) for value in rule["values"]]
    elif "step" in rule or "amount_step" in rule:
        stride = starting * exact(rule["step"]) if "step" in rule else exact(rule["amount_step"])
        raw = [starting + n * stride for n in range(-400, 400)]
    elif curve["model"] == "table":
        raw = [starting * (1 + exact(value)) for value in curve["changes"]]
    else:
        raw = [starting, *(n * unit for n in range(int(low / unit), int(high / unit) + 2))]
    found = set()
    for premium in (premium for premium in raw if low <= premium <= high):
        if premium != starting and unit:
            least = (low / unit).to_integral_value(ROUND_CEILING)
            most = (high / unit).to_integral_value(ROUND_FLOOR)
            if least > most:
                continue
            premium = (
                min(max((premium / unit).to_integral_value(ROUND_HALF_UP), least), most) * unit
            )
        found.add(float(premium))
    return sorted(found)


def shares(scenario, row, premium, limit):
    """One row's numerator and denominator of a limit's measure; no denominator for a total."""
    renews = probability(scenario, row, premium, limit.get("stress", 1))
    portfolio, starting = scenario["portfolio"], start(scenario, row)
    count = _cell(row, portfolio.get("count", 1))
    weight = count * (row["premium"] if limit.get("weighted") else 1)
    cost, paid = row.get("cost", 0), _cell(row, portfolio.get("commission", 0))
    return {
        "volume": (count * premium * renews, 0),
        "difference": (count * (premium - starting) * renews, 0),
        "profit": (count * (premium * (1 - paid) - cost) * renews, 0),
        "variance": (count * premium**2 * renews * (1 - renews), 0),
        "retention": (weight * renews, weight),
        "average_change": (weight * (premium / starting - 1), weight),
        "share_above": (
            count * (premium / starting - 1 > limit.get("threshold", 0) + 1e-12),
            count,
        ),
        "loss_ratio": (count * cost * renews, count * premium * renews),
    }[limit["measure"]]


def value(scenario, rows, premiums, limit):
    pairs = [
        shares(scenario, row, premium, limit)
        for row, premium in zip(rows, premiums, strict=True)
        if _matches(row, limit.get("where", {}))
    ]
    top, bottom = (math.fsum(part) for part in zip(*pairs, strict=True))
    return top / bottom if bottom else top


def gain(scenario, rows, row, premium):
    """One row's share of the objective, signed so that more is better."""
    objective = scenario.get("objective", {})
    kind = objective.get("kind", "volume").replace("loading", "retention")
    worth = shares(scenario, row, premium, {"measure": kind})[0]
    if kind == "retention":
        return worth / sum(_cell(other, scenario["portfolio"].get("count", 1)) for other in rows)
    worth += (
        _cell(row, objective.get("future_value", 0))
        * shares(scenario, row, premium, {"measure": "retention"})[0]
    )
    worth -= (
        objective.get("risk_aversion", 0)
        * shares(scenario, row, premium, {"measure": "variance"})[0]
    )
    return -worth if kind == "variance" else worth


def plain_limits(scenario, rows):
    """The limits with `each`, `stress` and `tolerance` written out."""
    limits = []
    for limit in scenario.get("limits", []):
        if "tolerance" in limit:
            room = limit["tolerance"]
            limit = limit | {"min": limit["min"] - room, "max": limit["max"] + room}
        wheres = [limit.get("where", {})]
        if "each" in limit:
            wheres = [{limit["each"]: v} for v in sorted({row[limit["each"]] for row in rows})]
        for where, stress in itertools.product(wheres, dict.fromkeys([1, limit.get("stress", 1)])):
            limits.append(limit | {"where": where, "stress": stress})
    if scenario.get("objective", {}).get("kind") == "loading":
        limits.append({"measure": "profit", "min": scenario["objective"]["amount"], "where": {}})
    return limits


def linear_form(scenario, rows):
    """Menus, their gains, and conditions `sum >= 0` with one array a policy."""
    menus = [allowed(scenario, row) for row in rows]
    pairs = list(zip(rows, menus, strict=True))
    gains = [np.array([gain(scenario, rows, row, q) for q in menu]) for row, menu in pairs]
    conditions = []
    for limit in plain_limits(scenario, rows):
        inside = [_matches(row, limit["where"]) for row in rows]
        parts = [np.array([shares(scenario, row, q, limit) for q in menu]).T for row, menu in pairs]
        for sign, bound in ((1, limit.get("min")), (-1, limit.get("max"))):
            if bound is not None:
                conditions.append(
                    [
                        sign
                        * member
                        * (top - bound * (bottom if bottom.any() else 1 / sum(inside)))
                        for member, (top, bottom) in zip(inside, parts, strict=True)
                    ]
                )
    return menus, gains, conditions


def brute_force(scenario, rows):
    """The best gain, or None if nothing meets the limits."""
    _, gains, conditions = linear_form(scenario, rows)
    total = sum(np.ix_(*gains))
    for condition in conditions:
        total = np.where(sum(np.ix_(*condition)) >= -1e-13, total, -np.inf)
    return float(total.max()) if np.isfinite(total.max()) else None


def by_milp(scenario, rows):
    """The best gain found, or None if there is provably none. Identical policies would keep the
    search going for minutes, so its nodes are limited."""
    menus, gains, conditions = linear_form(scenario, rows)
    owner = np.repeat(np.arange(len(rows)), [len(menu) for menu in menus])
    constraints = [LinearConstraint(owner == np.arange(len(rows))[:, None], 1, 1)]
    for condition in conditions:
        row = np.concatenate(condition)
        constraints.append(LinearConstraint(1e4 * row / (np.abs(row).max() or 1), lb=0))
    gains = np.concatenate(gains)
    found = milp(
        -1e4 * gains / np.abs(gains).max(),
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=constraints,
        options={"mip_rel_gap": 1e-10, "presolve": False, "node_limit": 2_000},
    )
    assert found.x is not None or found.status == 2
    return None if found.x is None else float(gains @ np.rint(found.x))
