"""What the coefficients give before capping, and the bound on that."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import renewdesk
from tests.sampling import examples
from tests.tariff.books import (
    design,
    draft,
    new_values,
    portfolio,
    real_draft,
    real_frame,
    real_growth,
    renewing,
    solved,
    uncapped_change,
)

FRAME = portfolio(600)
FACTORS = {"factors": ["region", "cover", "ages"]}


@pytest.mark.parametrize(("beyond", "least"), [(0.0, 0.0092), (0.05, 0.0120)])
def test_the_real_portfolio_reaches_the_reference_figures(shared, beyond, least):
    scenario = real_draft(max_move=0.12, beyond_caps=beyond)
    tariff = renewdesk.solve(real_frame(shared), scenario).summary()["tariff"]
    growth, retention, change = real_growth(shared, scenario, tariff["coefficients"])
    assert (tariff["status"], len(tariff["coefficients"])) == ("feasible", 59)
    assert growth >= least
    assert retention >= 0.87 - 1e-9  # The curves are statsmodels' here.
    assert -0.05 - beyond <= change.min() < change.max() <= 0.10 + beyond
    assert (tariff["capped"] == 0) == (beyond == 0)
    assert all(abs(c["new"] / c["current"] - 1) <= 0.12 + 1e-12 for c in tariff["coefficients"][1:])


def test_without_capping_the_direct_fit_is_slsqps_optimum():
    scenario = draft(
        FACTORS | {"fit": "direct", "beyond_caps": 0}, changes={"min": -0.01, "max": 0.04}
    )
    matrix, premium = design(FRAME, scenario), FRAME.premium.to_numpy()
    cells = np.unique(matrix, axis=0)
    best = minimize(
        lambda x: (
            -np.mean(premium * np.exp(matrix @ x) * renewing(FRAME, np.expm1(matrix @ x))) / 500
        ),
        np.zeros(matrix.shape[1]),
        constraints=[
            {"type": "ineq", "fun": lambda x: renewing(FRAME, np.expm1(matrix @ x)).mean() - 0.87},
            {
                "type": "ineq",
                "fun": lambda x: np.append(cells @ x - np.log(0.99), np.log(1.04) - cells @ x),
            },
        ],
        tol=1e-13,
    )
    assert np.expm1(cells @ best.x).max() == pytest.approx(0.04)
    found = renewdesk.solve(FRAME, scenario).summary()["tariff"]
    assert found["after"]["volume"] == pytest.approx(-best.fun * 500 * len(FRAME), rel=1e-5)


@examples(12)
@given(
    st.sampled_from(["refit", "direct"]),
    st.sampled_from([0, 0.01]),
    st.sampled_from([None, 2, 3]),
    st.booleans(),
    st.integers(0, 9),
)
def test_no_premium_lies_further_out_than_allowed(fit, beyond, digits, test_group, seed):
    frame = portfolio(300, seed)
    changes = {"min": -0.01, "max": 0.04, "max_amount": 25}
    keys = FACTORS | {"fit": fit, "beyond_caps": beyond, "digits": digits, "lead": "tariff"}
    scenario = draft(keys, changes=changes, test_group={"share": 0.1} if test_group else None)
    summary = renewdesk.solve(frame, scenario).summary()
    change = uncapped_change(frame, scenario, summary["tariff"]["coefficients"])
    assert summary["status"] in ("feasible", "optimal")
    assert change.min() >= -0.01 - beyond - 1e-9
    assert np.all(change <= np.minimum(0.04, 25 / frame.premium) + beyond + 1e-9)
    new = [c["new"] for c in summary["tariff"]["coefficients"][1:]]
    assert digits is None or new == [round(value, digits) for value in new]


@pytest.mark.parametrize("fit", ["refit", "direct"])
def test_a_formula_is_held_too(fit):
    keys = {
        "formula": "a + b*x + c*y",
        "coefficients": {"a": 100.0, "b": 20.0, "c": 5.0},
        "fit": fit,
    }
    frame = FRAME.assign(slope=-12 + FRAME.x)

    def changes(**bound):
        new = new_values(solved(frame, keys | bound)[1])
        return (new["a"] + new["b"] * frame.x + new["c"] * frame.y) / (
            100 + 20 * frame.x + 5 * frame.y
        ) - 1

    assert changes().max() > 0.105
    held = changes(beyond_caps=0.0)
    assert -0.05 - 1e-9 <= held.min() < held.max() <= 0.10 + 1e-9
    assert held.max() > 0.0999


def test_a_bound_that_cannot_hold_is_never_solved():
    keys = {"factors": ["region"], "keep_deviation": False, "beyond_caps": 0.01, "lead": "tariff"}
    result = renewdesk.solve(FRAME, draft(keys | {"start": "inferred"}, limits=[]))
    assert (result.status, result.new_premium) == ("unsolved", None)
    assert any("further than 'Beyond the caps'" in warning for warning in result.warnings)


def test_the_uncapped_figures_are_a_plain_recomputation():
    typed = [
        {"factor": "region", "level": "West", "value": 0.9},
        {"factor": "region", "level": "East", "value": 1.5},
    ]
    frame = FRAME.assign(n=1 + FRAME.index % 3)
    scenario = draft(
        {"factors": ["region"], "fit": "none", "new": typed},
        portfolio={"premium": "premium", "count": "n"},
    )
    result = renewdesk.solve(frame, scenario)
    change = frame.region.map({"West": -0.1, "East": 0.5}).fillna(0)
    money, west, east = frame.premium * frame.n, frame.region == "West", frame.region == "East"
    assert result.summary()["tariff"]["uncapped"] == pytest.approx(
        {
            "min_change": -0.1,
            "max_change": 0.5,
            "average_change": np.average(change, weights=frame.n),
            "weighted_change": np.average(change, weights=money),
            "capped_down": frame.n[east].sum(),
            "capped_up": frame.n[west].sum(),
            "given_away": 0.4 * money[east].sum(),
            "held_back": 0.05 * money[west].sum(),
            "furthest": 0.4,
            "far_share": frame.n[east].sum() / frame.n.sum(),
        }
    )


@pytest.mark.parametrize(
    ("policies", "value", "warned"), [(7, 1.21, True), (6, 1.21, False), (60, 1.2, False)]
)
def test_it_warns_of_more_than_a_hundredth_over_ten_points_out(policies, value, warned):
    frame = FRAME.assign(kind=np.where(FRAME.index < policies, "odd", "usual"))
    keys = {
        "factors": ["kind"],
        "fit": "none",
        "new": [{"factor": "kind", "level": "odd", "value": value}],
    }
    warnings = renewdesk.solve(frame, draft(keys)).warnings
    assert any("10 points beyond their caps" in warning for warning in warnings) == warned


@pytest.mark.parametrize("beyond", [None, 0.05])
def test_among_equally_good_tariffs_it_takes_the_one_that_moves_least(beyond):
    # The East should get its cap, and any multiplier that reaches it does as well as another.
    frame = FRAME.assign(slope=np.where(FRAME.region == "East", -1.0, -7.0))
    scenario = draft(
        {"factors": ["region"], "fit": "direct", "beyond_caps": beyond},
        limits=[],
        changes={"min": -0.05, "max": 0.1, "round_to": 0},
    )
    tariff = renewdesk.solve(frame, scenario).summary()["tariff"]
    change = uncapped_change(frame, scenario, tariff["coefficients"])
    assert change[frame.region == "East"] == pytest.approx(0.10, abs=1e-6)
