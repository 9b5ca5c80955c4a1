"""Stand-in values and wrong units."""

import numpy as np
import pandas as pd
import pytest

from tests.estimate.offers import fitted, simulated
from tests.solving import problem_of

RULES = {
    "renewal": {"model": "logistic", "base": 0.9, "slope": -2},
    "changes": {"min": 0, "max": 0.1},
}
PREMIUMS = np.linspace(310.55, 1490.25, 20).round(2)
BOOK = pd.DataFrame({"premium": PREMIUMS, "cost": 0.6 * PREMIUMS, "age": np.arange(20, 80, 3)})


def warned(frame, **roles):
    portfolio = {"premium": "premium", "cost": "cost"} | roles
    bands = {"Age band": {"column": "age", "edges": [30]}}
    return " ".join(problem_of(frame, RULES | {"portfolio": portfolio, "bands": bands}).warnings)


@pytest.mark.parametrize(
    ("column", "value"),
    [
        *(("premium", value) for value in (999999999, 9999, 99999.99, 88888888, 0.01, 1, 2500000)),
        *(("cost", value) for value in (99999, 2147483647)),
        *(("age", value) for value in (999, -1)),
    ],
)
def test_a_placeholder_is_named_with_its_rows(column, value):
    frame = BOOK.copy()
    frame.loc[[4, 9], column] = value
    assert f"Column '{column}' has {value} in rows 5, 10" in warned(frame)


@pytest.mark.parametrize(
    ("columns", "roles", "said"),
    [
        ({"cost": 60 * PREMIUMS}, {}, "typically 60 times the premium"),
        ({"cost": 0.65}, {}, "does not suit the expected cost"),
        ({"premium": 100 * PREMIUMS}, {}, "typically 1/167 of the premium"),
        ({"Loss ratio": 65}, {"cost": "Loss ratio"}, "a ratio and not money"),
        ({"cost": 0}, {}, "is 0 in every row"),
        ({"start": PREMIUMS / 12}, {"starting_premium": "start"}, "suit the starting premium"),
        ({"premium": PREMIUMS / 1000}, {"cost": None}, "typically only 0.869"),
        ({"premium": np.arange(2001, 2021)}, {}, "seems to hold years"),
        ({"premium": np.arange(46400, 46600, 10)}, {}, "seems to hold dates"),
        ({}, {"count": "cost"}, "seems to hold amounts"),
    ],
)
def test_a_column_of_the_wrong_size(columns, roles, said):
    assert said in warned(BOOK.assign(**columns), **roles)


@pytest.mark.parametrize("size", [20, 5000])
@pytest.mark.parametrize("seed", range(4))
def test_a_long_tail_is_no_placeholder(size, seed):
    random = np.random.default_rng(seed)
    premium = np.append(random.lognormal(7, 1.5, size).round(), 999)
    cost = premium * random.lognormal(-0.5, 1, size + 1)
    assert not warned(
        pd.DataFrame({"premium": premium, "cost": cost, "age": random.integers(18, 100, size + 1)})
    )


def test_a_placeholder_among_past_offers():
    offers = simulated(1500)
    offers.loc[3, ["old", "offered"]] = 999_999
    assert "Column 'old' has 999999 in row 4" in " ".join(fitted(offers).warnings)
