"""Simulated claims experience, and the French files as a scenario reads them."""

import numpy as np
import pandas as pd

from renewdesk.api.run.costing import costing
from renewdesk.files.frames import table_from_frame
from renewdesk.scenario.parsing import parse_scenario

MODEL = {"amount": "paid", "claims": "claims", "exposure": "years", "factors": ["zone", "age"]}
FRENCH = {
    "portfolio": {"premium": "PremTot", "only": {"Year": 2004}},
    "calculated": {
        "Paid": "SUMIFS(claims[Payment], claims[IDpol], [IDpol], claims[Year], [Year])",
        "Claims": "COUNTIFS(claims[IDpol], [IDpol], claims[Year], [Year])",
    },
    "bands": {"Age": {"column": "DrivAge", "edges": [25, 35, 50, 65]}},
}


def experience(size=3_000, seed=1, zones=4, spread=0.4):
    """`true` is each policy's expected cost for a year."""
    random = np.random.default_rng(seed)
    zone, age = random.integers(zones, size=size), random.integers(18, 80, size)
    frequency = 0.2 * np.exp(random.normal(0, spread, zones)[zone] - spread * (age - 45) / 40)
    severity = 1_500 * np.exp(random.normal(0, spread / 2, zones)[zone])
    years = random.choice([0.25, 0.5, 1.0, 1.0], size)
    claims = random.poisson(frequency * years)
    return pd.DataFrame(
        {
            "id": [f"P{at}" for at in range(size)],
            "premium": np.round(random.uniform(300, 800, size), 2),
            "zone": [f"Z{code}" for code in zone],
            "age": age,
            "years": years,
            "claims": claims,
            "paid": np.round(random.gamma(2 * claims, severity / 2), 2),
            "true": frequency * severity,
        }
    )


def costed(frame, estimate=None, cost=None, **roles):
    """The model's keys are those of `MODEL`, changed by `estimate`. None removes one."""
    draft = {
        "portfolio": {"premium": "premium", **roles},
        "cost": {"estimate": MODEL | (estimate or {}), **(cost or {})},
    }
    return costing(table_from_frame(frame), parse_scenario(draft))
