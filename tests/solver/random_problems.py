"""Small seeded problems that mix every objective, curve, limit and kind of step."""

import numpy as np
import pandas as pd

from tests import reference

CURVES = [
    {"model": "logistic", "base": "base", "slope": "slope"},
    {"model": "polynomial", "base": "base", "a": -0.2, "b": -0.8, "a_down": -0.1, "b_down": 0.3},
    reference.TABLE,
    reference.TABLE | {"base": "base"},
    # Not concave, and certain at one end.
    {
        "model": "table",
        "changes": [-0.2, -0.1, 0, 0.03, 0.1, 0.2],
        "probabilities": [1, 1, 0.93, 0.8, 0.79, 0.6],
    },
    reference.TABLE
    | {"segments": [{"where": {"group": "a"}, "model": "logistic", "base": 0.9, "slope": -5}]},
]
COARSE = [
    {"min": -0.1, "max": 0.15, "step": 0.05},
    {"values": [0, 0.05]},
    {"values": [-0.05, 0.02, 0.1], "round_to": 0},
    {"min": -0.1, "max": 0.2, "step": 0.04, "round_to": 10, "max_amount": 90},
    {"min_amount": -20, "max_amount": 30, "amount_step": 10, "round_to": 0.05},
    {"min": -0.06, "max": 0.1, "round_to": 20},
    {
        "min": -0.1,
        "max": 0.1,
        "step": 0.05,
        "segments": [{"where": {"group": "a"}, "max": 0.05, "round_to": 1}],
    },
]
FINE = [
    {"min": -0.1, "max": 0.2, "round_to": 0.5},
    {"min": -0.15, "max": 0.2, "step": 0.002},
]
OBJECTIVES = [
    {},
    {"kind": "difference"},
    {"kind": "profit", "future_value": 150},
    {"kind": "retention"},
    {"kind": "variance"},
    {"kind": "volume", "risk_aversion": 2e-3},
    {"kind": "loading"},
]
LIMITS = [
    ({"measure": "retention"}, "min"),
    ({"measure": "retention", "weighted": True}, "min"),
    ({"measure": "retention", "stress": 1.5}, "min"),
    ({"measure": "retention", "each": "group"}, "min"),
    ({"measure": "retention"}, "max"),
    ({"measure": "volume"}, "min"),
    ({"measure": "volume", "stress": 0.5}, "max"),
    ({"measure": "difference"}, "min"),
    ({"measure": "profit", "where": {"group": "a"}}, "min"),
    ({"measure": "variance"}, "max"),
    ({"measure": "loss_ratio"}, "max"),
    ({"measure": "average_change"}, "max"),
    ({"measure": "average_change", "weighted": True, "where": {"group": "a"}}, "min"),
    ({"measure": "share_above", "threshold": 0.04}, "max"),
]


def random_problem(seed, size, rules=COARSE, most_limits=3):
    random = np.random.default_rng(seed)

    def one_of(options):
        return options[random.integers(len(options))]

    frame = pd.DataFrame(
        {
            "premium": np.round(random.uniform(200, 900, size), one_of([0, 2, 2, 4])),
            "base": random.uniform(0.75, 0.95, size),
            "slope": random.uniform(-12, -1, size),
            "n": random.integers(1, 5, size),
            "group": ["a", *random.choice(["a", "b", "c"], size - 1)],
        }
    )
    if random.random() < 0.2:
        frame = frame.iloc[[0] * size].reset_index(drop=True)  # Identical policies tie.
    frame["cost"] = np.round(frame["premium"] * random.uniform(0.6, 0.98), 2)
    frame["indexed"] = np.round(frame["premium"] * 1.03, 2)
    extras = one_of([{}, {}, {"count": "n", "commission": 0.1}, {"starting_premium": "indexed"}])
    scenario = {
        "portfolio": {"premium": "premium", "cost": "cost"} | extras,
        "renewal": one_of(CURVES),
        "changes": one_of(rules),
        "objective": dict(one_of(OBJECTIVES)),
        "limits": [],
    }
    rows = frame.to_dict("records")
    some = [one_of(reference.allowed(scenario, row)) for row in rows]

    def near(limit, side):
        """Around what one random set of premiums gives: often binding, at times impossible."""
        level = reference.value(scenario, rows, some, limit)
        level += (1 if side == "min" else -1) * (abs(level) + 1e-3) * random.normal(-0.004, 0.008)
        shares = limit["measure"] in ("retention", "share_above")
        return float(np.clip(level, 0, 1) if shares else level)

    if scenario["objective"].get("kind") == "loading":
        scenario["objective"]["amount"] = near({"measure": "profit"}, "min")
    for _ in range(random.integers(0, most_limits + 1)):
        limit, side = one_of(LIMITS)
        scenario["limits"].append(limit | {side: near(limit, side)})
    return frame, scenario
