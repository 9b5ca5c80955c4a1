"""A small synthetic portfolio and the real one, and tariffs fitted to them."""

import functools

import numpy as np
import pandas as pd

from renewdesk.api.running import prepare
from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import silent
from renewdesk.problem.build import build_problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.schema import Scenario
from renewdesk.solver.solve import solve_problem
from renewdesk.tariff.description import refit_to_column
from renewdesk.tariff.fitting import fit_tariff

REGION = {"East": 0.9, "North": 1.0, "South": 1.25, "West": 1.1}
COVER = {"basic": 0.7, "full": 1.4}
BANDS = {"ages": {"column": "age", "edges": [30, 45, 60]}}
PAPER = "MIN(M0, MAX(EXP(a*x + b*y), m0 + m1*x + m2*y))"
PAPER_VALUES = {"a": 0.4, "b": 0.3, "M0": 900.0, "m0": 150.0, "m1": 8.0, "m2": 5.0}
RETENTION = {"measure": "retention", "min": -0.01, "basis": "shift"}


def portfolio(size=1500, seed=0):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "region": random.choice(list(REGION), size),
            "cover": random.choice(list(COVER), size),
            "age": random.integers(18, 80, size),
            "x": random.uniform(4, 12, size),
            "y": random.uniform(2, 10, size),
        }
    )
    frame["tariff"] = 500 * frame.region.map(REGION) * frame.cover.map(COVER)
    frame["premium"] = (frame.tariff * random.lognormal(0, 0.1, size)).round(2)
    frame["cost"] = frame.premium * random.uniform(0.5, 0.9, size)
    frame["slope"] = -3 - 3 * (frame.region == "West") - 40 / frame.age - random.random(size)
    return frame


def scenario(tariff, **sections):
    defaults = {
        "portfolio": {"premium": "premium", "cost": "cost"},
        "bands": BANDS,
        "renewal": {"model": "logistic", "base": 0.88, "slope": "slope"},
        "changes": {"min": -0.05, "max": 0.10},
        "limits": [RETENTION],
    }
    return Scenario.model_validate(defaults | sections | {"tariff": tariff})


def refitted(frame, target="target", **tariff):
    return refit_to_column(table_from_frame(frame), scenario(tariff), target)


def solved(frame, tariff, **sections):
    problem = build_problem(table_from_frame(frame), scenario(tariff, **sections))
    return problem, fit_tariff(problem, solve_problem(problem, silent))


def new_values(result, factor=None):
    if factor is None:
        return {
            coefficient.factor: coefficient.new
            for coefficient in result.coefficients
            if coefficient.level is None
        }
    return {
        coefficient.level: coefficient.new
        for coefficient in result.coefficients
        if coefficient.factor == factor
    }


def paper_premium(frame, a, b, M0, m0, m1, m2):
    return np.minimum(
        M0, np.maximum(np.exp(a * frame.x + b * frame.y), m0 + m1 * frame.x + m2 * frame.y)
    )


REAL = {
    "portfolio": {"premium": "prem_final"},
    "bands": {
        "age": {"column": "polholder_age", "edges": [26, 31, 41, 51, 61, 71]},
        "car": {"column": "vehicl_age", "edges": [6, 11, 15]},
    },
    "renewal": {
        "model": "logistic",
        "estimate": {
            "lapsed": "lapse",
            "old_premium": "prem_last",
            "offered_premium": "prem_final",
            "factors": ["polholder_BMCevol", "polholder_age", "policy_age", "vehicl_region"],
        },
    },
    "changes": {"min": -0.05, "max": 0.10},
    "limits": [{"measure": "retention", "min": 0.87}],
}
REAL_FACTORS = [
    *("vehicl_region", "vehicl_powerkw", "vehicl_garage", "polholder_BMCevol"),
    *("prem_freqperyear", "polholder_diffdriver", "age", "car"),
]
# Limits for each region, under which nearest values lose most of the gain.
ROUNDED_CASES = {
    "change": {"measure": "average_change", "min": 0.019, "max": 0.021, "each": "vehicl_region"},
    "retention": {"measure": "retention", "basis": "shift", "min": -0.002, "each": "vehicl_region"},
}


@functools.cache
def real_frame(shared):
    return pd.read_csv(shared / "data" / "eudirectlapse.csv")


def real_draft(**tariff):
    return REAL | {"tariff": {"factors": REAL_FACTORS, "fit": "direct", **tariff}}


def real_problem(shared, **tariff):
    return prepare(table_from_frame(real_frame(shared)), parse_scenario(real_draft(**tariff)))[0]


def rounded_problem(shared, case, **tariff):
    """4,000 of the real policies, with the curves of all of them."""
    factors = ["vehicl_region", "prem_freqperyear", "age", "polholder_BMCevol"]
    keys = {"factors": factors, "max_move": 0.12, "digits": 2} | tariff
    draft, frame = real_draft(**keys) | {"limits": [ROUNDED_CASES[case]]}, real_frame(shared)
    sample = table_from_frame(frame.sample(4000, random_state=0))
    return prepare(sample, parse_scenario(draft), table_from_frame(frame))[0]
