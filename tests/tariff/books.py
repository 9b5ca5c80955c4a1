"""A small synthetic portfolio and the real one, and tariffs fitted to them."""

import functools
import itertools

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy.special import expit, logit

from renewdesk.api.run.running import prepare
from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import silent
from renewdesk.problem.build import build_problem
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.schema import Scenario
from renewdesk.solver.solve import solve_problem
from renewdesk.tariff.description import refit_to_column
from renewdesk.tariff.fit.fitting import fit_tariff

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


def draft(tariff, **sections):
    defaults = {
        "portfolio": {"premium": "premium", "cost": "cost"},
        "bands": BANDS,
        "renewal": {"model": "logistic", "base": 0.88, "slope": "slope"},
        "changes": {"min": -0.05, "max": 0.10},
        "limits": [RETENTION],
    }
    return defaults | sections | {"tariff": tariff}


def scenario(tariff, **sections):
    return Scenario.model_validate(draft(tariff, **sections))


def levels_of(frame, settings, factor):
    """Each policy's level, worked out apart from the program."""
    if " × " in factor:
        first, second = (levels_of(frame, settings, part) for part in factor.split(" × "))
        return first + " × " + second
    if factor not in settings.get("bands", {}):
        return frame[factor].astype(str)
    band = settings["bands"][factor]
    edges = [f"{edge:g}" for edge in band["edges"]]
    inner = [f"{low} to under {high}" for low, high in itertools.pairwise(edges)]
    labels = [f"under {edges[0]}", *inner, f"{edges[-1]} and over"]
    cuts = [-np.inf, *band["edges"], np.inf]
    return pd.cut(frame[band["column"]], cuts, right=False, labels=labels).astype(str)


def uncapped_change(frame, settings, coefficients):
    """From the exported coefficients of a table tariff."""
    moves = pd.DataFrame(coefficients).assign(move=lambda c: c.new / c.current)
    product = moves.move[0] * np.ones(len(frame))
    for factor, table in moves[1:].groupby("factor"):
        product *= levels_of(frame, settings, factor).map(table.set_index("level").move).to_numpy()
    return product - 1


def renewing(frame, change):
    """The synthetic portfolio's curves."""
    return 1 / (1 + np.exp(-frame.slope.to_numpy() * change) * 0.12 / 0.88)


def design(frame, settings):
    """One column for Base and for each level."""
    factors = settings["tariff"]["factors"]
    dummies = [pd.get_dummies(levels_of(frame, settings, name)) for name in factors]
    return np.hstack([np.ones((len(frame), 1)), *dummies]).astype(float)


@functools.cache
def real_curves(shared):
    """Log-odds at no change and the slope, by statsmodels."""
    frame = real_frame(shared).assign(change=lambda f: f.prem_final / f.prem_last - 1)
    terms = " + ".join(["change", *REAL["renewal"]["estimate"]["factors"]])
    fit = smf.logit(f"I(1 - lapse) ~ {terms}", frame).fit(disp=0)
    return logit(fit.predict(frame.assign(change=0.0)).to_numpy()), fit.params["change"]


def real_growth(shared, settings, coefficients):
    """Growth, retention and the uncapped changes, with every premium recomputed."""
    frame, (odds, slope) = real_frame(shared), real_curves(shared)
    change, current = uncapped_change(frame, settings, coefficients), frame.prem_final.to_numpy()
    ends = np.ceil(95 * current - 1e-7) / 100, np.floor(110 * current + 1e-7) / 100
    premium = np.clip(np.round(current * (1 + change), 2), *ends)
    renews = expit(odds + slope * (premium / current - 1))
    return premium @ renews / (current @ expit(odds)) - 1, renews.mean(), change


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
