import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

import renewdesk
from tests.sampling import examples

TODAY = {"zone": {"A": 0.8, "B": 1.0, "C": 1.3}, "car": {"big": 1.2, "small": 0.9}}


def book(seed=0, size=300):
    random = np.random.default_rng(seed)
    zone = random.choice(["A", "B", "C"], size)
    car = np.where(random.random(size) < np.where(zone == "C", 0.9, 0.2), "big", "small")
    frame = pd.DataFrame({"zone": zone, "car": car, "n": random.integers(1, 4, size)})
    frame["premium"] = 500 * frame.zone.map(TODAY["zone"]) * frame.car.map(TODAY["car"])
    off = frame.zone.map(dict(zip("ABC", random.uniform(0.8, 1.2, 3), strict=True)))
    frame["slope"] = np.where(zone == "C", -3, -9)
    return frame.assign(cost=0.6 * frame.premium * off * random.lognormal(0, 0.3, size))


def solve(frame, cost="cost", **tariff):
    rules = {"factors": ["zone", "car"], "multipliers": TODAY, "base": 500, "fit": "direct"}
    scenario = {
        "portfolio": {"premium": "premium", "cost": cost, "count": "n"},
        "renewal": {"model": "logistic", "base": 0.85, "slope": "slope"},
        "changes": {"min": -0.3, "max": 0.3},
        "limits": [{"measure": "retention", "min": 0.84}],
        "tariff": rules | {"lead": "tariff"} | tariff,
    }
    summary = renewdesk.solve(frame, scenario).summary()
    return pd.DataFrame(summary["tariff"]["coefficients"]).set_index("level"), summary


@pytest.mark.validates("Indicated multipliers", "statsmodels `GLM`, Poisson", "1e-6")
def test_they_are_a_log_link_fit_with_todays_mean():
    frame = book()
    matrix = pd.get_dummies(frame[["zone", "car"]], drop_first=True, prefix="", prefix_sep="")
    matrix = sm.add_constant(matrix.astype(float))
    fit = sm.GLM(frame.cost, matrix, sm.families.Poisson(), freq_weights=frame.n).fit()
    found = solve(frame)[0]
    for name, levels in TODAY.items():
        raw = pd.Series({level: np.exp(fit.params.get(level, 0)) for level in levels})
        expected = raw * (frame.n @ frame[name].map(levels)) / (frame.n @ frame[name].map(raw))
        assert found.indicated[[*levels]].tolist() == pytest.approx(expected.tolist(), rel=1e-6)
    assert found.indicated[found.factor == "Base"].isna().all()


def test_a_reference_level_is_indicated_at_1():
    plain, based = solve(book())[0], solve(book(), reference_levels={"zone": "C"})[0]
    zones = plain.indicated[[*"ABC"]]
    assert based.indicated[[*"ABC"]].tolist() == pytest.approx((zones / zones["C"]).tolist())


def test_an_interaction_reproduces_each_cells_cost_and_a_level_without_cost_is_0():
    frame = book()
    frame.loc[frame.zone == "A", "cost"] = 0.0
    found = solve(frame, interactions=[["zone", "car"]])[0].indicated
    assert found["A"] == 0
    ratios = [
        found[zone] * found[car] * found[f"{zone} × {car}"] / np.average(rows.cost, weights=rows.n)
        for (zone, car), rows in frame[frame.zone != "A"].groupby(["zone", "car"])
    ]
    assert ratios == pytest.approx([ratios[0]] * 4)


@examples(15)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["refit", "direct"]),
    st.sampled_from([{}, {"digits": 2}, {"max_move": 0.03}, {"reference_levels": {"zone": "A"}}]),
)
def test_each_new_multiplier_lies_between_todays_and_the_indicated(seed, fit, more):
    found, summary = solve(book(seed, 120), toward_indicated=True, fit=fit, **more)
    levels = found[found.factor != "Base"]
    ends = levels[["current", "indicated"]]
    assert levels.new.between(ends.min(axis=1) - 1e-12, ends.max(axis=1) + 1e-12).all()
    assert summary["limits"][0]["met"]


def test_the_rule_stops_a_move_that_only_the_demand_supports():
    frame = book().assign(cost=300)  # Every multiplier is indicated at its table's mean.
    free, bound = (solve(frame, toward_indicated=on)[0] for on in (False, True))
    assert free.new["C"] / free.new["A"] > 1.3 / 0.8 + 0.01
    assert bound.new["C"] / bound.new["A"] == pytest.approx(1.3 / 0.8)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"cost": None}, "need costs"),
        ({"moves": [{"factor": "zone", "min": 0.01}]}, "No move toward the indicated"),
        (
            {"factors": None, "multipliers": None, "base": None}
            | {"formula": "a * premium", "coefficients": {"a": 1}},
            "formula have no indicated",
        ),
    ],
)
def test_where_it_cannot_hold_it_is_an_error(given, words):
    with pytest.raises(renewdesk.InputError, match=words):
        solve(book(), toward_indicated=True, **given)


def test_without_todays_tariff_the_rule_is_warned_of():
    warnings = solve(book(), toward_indicated=True, multipliers=None)[1]["warnings"]
    assert any("Today's multipliers are all 1" in warning for warning in warnings)
