"""Simulated offers with a known renewal model."""

import numpy as np
import pandas as pd

from renewdesk.estimate.renewal.fit import fit_renewal
from renewdesk.files.frames import table_from_frame
from renewdesk.scenario.sections.renewal import EstimateSettings


def simulated(size=4000, seed=0, slopes=(-4.0, -4.0), spread=0.06):
    random = np.random.default_rng(seed)
    broker, age = random.random(size) < 0.4, random.integers(18, 80, size)
    change = random.normal(0.02, spread, size)
    odds = 1.0 - 0.5 * broker + 0.02 * age + np.where(broker, slopes[1], slopes[0]) * change
    old = random.uniform(200, 900, size)
    return pd.DataFrame(
        {
            "channel": np.where(broker, "broker", "agent"),
            "age": age,
            "old": old,
            "offered": old * (1 + change),
            "stayed": (random.random(size) < 1 / (1 + np.exp(-odds))).astype(int),
        }
    )


def fitted(frame, **keys):
    roles = {"renewed": "stayed", "old_premium": "old", "offered_premium": "offered"} | keys
    return fit_renewal(table_from_frame(frame), EstimateSettings(**roles))
