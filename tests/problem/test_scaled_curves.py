"""`renewal.sensitivity` scales every kind of curve."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from tests.solving import problem_of

TABLE = {"model": "table", "changes": [-0.1, 0, 0.1]}


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        ({"model": "logistic", "base": 0.9, "slope": -4.0}, expit(logit(0.9) - 0.6)),
        ({"model": "polynomial", "base": 0.9, "a": -0.4}, 0.9 * (1 - 0.06)),
        (TABLE | {"probabilities": [1.0, "p", 0.8]}, expit(1.5 * logit(0.8) - 0.5 * logit(0.9))),
    ],
)
def test_the_effect_of_a_change_is_scaled_and_no_change_stays(curve, expected):
    frame = pd.DataFrame({"premium": [100.0, 200.0], "p": 0.9})
    scenario = {"renewal": curve | {"sensitivity": 1.5}, "changes": {"min": -0.1, "max": 0.1}}
    found = problem_of(frame, scenario).portfolio.curve.probability(np.array([0.0, 0.1]))
    assert found.tolist() == pytest.approx([0.9, expected])
