"""A seeded book with logistic curves, and its figures by plain NumPy."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

import renewdesk

LOGISTIC = {"model": "logistic", "base": "base", "slope": "slope"}
LINEAR = {"model": "polynomial", "base": "base", "a": "a"}
FREE = {"min": -0.1, "max": 0.2}
STEPS = FREE | {"step": 0.02}
FLOOR = {"measure": "retention", "min": 0.86}


def book(size, seed=0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "premium": random.uniform(200, 1500, size).round(2),
            "base": random.uniform(0.8, 0.92, size),
            "slope": random.uniform(-9, -2, size),
            "a": random.uniform(-0.85, -0.3, size),
            "region": np.resize(["east", "north", "south"], size),
        }
    )
    return frame.assign(cost=(frame.premium * random.uniform(0.6, 0.85, size)).round(2))


def scenario(*limits, **sections):
    return {
        "portfolio": {"premium": "premium", "cost": "cost"},
        "renewal": LOGISTIC,
        "changes": STEPS,
        "limits": list(limits),
    } | sections


def solve(frame, *limits, **sections):
    return renewdesk.solve(frame, scenario(*limits, **sections))


def renews(frame, premium, stress=1.0):
    change, base = premium / frame.premium.to_numpy() - 1, frame.base.to_numpy()
    return 1 / (1 + np.exp(-stress * frame.slope.to_numpy() * change) * (1 - base) / base)


def stepped_menu(frame):
    """Every premium of STEPS, one row a change, in whole cents until the last division."""
    cents = np.rint(frame.premium.to_numpy() * 100).astype(np.int64)
    rounded = (cents * np.arange(90, 121, 2)[:, None] + 50) // 100
    return np.clip(rounded, -(-cents * 90 // 100), cents * 120 // 100) / 100


def relaxed_optimum(gains, constraints):
    """The most gain when policies may mix premiums, with each constraint's sum at least 0."""
    steps, size = gains.shape
    found = linprog(
        -gains.ravel(),
        A_ub=sparse.csr_array(-np.array([constraint.ravel() for constraint in constraints])),
        b_ub=np.zeros(len(constraints)),
        A_eq=sparse.hstack([sparse.eye_array(size)] * steps),
        b_eq=np.ones(size),
        method="highs-ipm",
    )
    assert found.status == 0
    return -found.fun
