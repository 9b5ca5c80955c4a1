"""The figures of the paper, on premiums that match the statistics of its Table 5.1."""

import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.api.run.draft_curves import conversion
from renewdesk.files.frames import table_from_frame
from tests.reference import TABLE, paper_premiums

PORTFOLIO = {"portfolio": {"premium": "premium"}}


def growths(frame, floor, **sections):
    limits = [{"measure": "retention", "min": floor}]
    result = renewdesk.solve(frame, PORTFOLIO | {"limits": limits} | sections)
    summary = result.summary()
    assert result.status == "optimal"
    before, after = summary["before"], summary["after"]
    return result, *(100 * (after[key] / before[key] - 1) for key in ("volume", "retention"))


@pytest.mark.validates(
    "Growth of volume and of policies", "The paper's Table 5.11", "To the two decimals printed"
)
@pytest.mark.parametrize(
    ("floor", "volume", "policies", "bound"),
    [
        (0.85, 5.92, -7.89, 5.9211),
        (0.875, 5.92, -7.89, 5.9211),
        (0.9, 5.34, -5.26, 5.3432),
        (0.925, 4.19, -2.63, 4.1858),
        (0.95, 2.22, 0.00, 2.2190),
        (0.975, -1.24, 2.63, -1.2413),
    ],
)
def test_table_5_11(floor, volume, policies, bound):
    frame = paper_premiums(100_000)
    for method in ("auto", "discrete") if floor == 0.925 else ("auto",):
        _, *found = growths(frame, floor, renewal=TABLE, solver={"method": method})
        assert [round(growth, 2) for growth in found] == [volume, policies]
    # The bounds are those of unrounded premiums; cents move their last digit.
    result, *_ = growths(frame, floor, renewal=TABLE, changes={"round_to": 0})
    assert round(100 * (result.bound / (0.95 * frame.premium.sum()) - 1), 4) == bound


@pytest.mark.validates(
    "Growth of volume and of policies",
    "The paper's Table 5.10, first scenario",
    "To the two decimals printed",
)
@pytest.mark.parametrize("method", ["auto", "qp", "slsqp", "discrete"])
def test_table_5_10(method):
    frame = paper_premiums(200)
    result, volume, policies = growths(
        frame,
        0.85,
        renewal={"model": "polynomial", "base": 0.9, "a": -1 / 9},
        changes={"min": -0.1, "max": 0.2},
        solver={"method": method},
    )
    assert (round(volume, 2), round(policies, 2)) == (17.33, -2.22)
    assert result.new_premium == pytest.approx(1.2 * frame.premium.to_numpy(), abs=0.01)


@pytest.mark.validates(
    "Growth of volume and of policies", "The paper's Table 5.2, at a floor of 75%", "To one decimal"
)
def test_table_5_2_at_a_floor_of_75_percent():
    frame = paper_premiums(10_000)
    frame["base"] = np.resize([0.831, 0.851, 0.871], len(frame))
    frame["a"] = 1 - 1 / frame.base
    renewal = {"model": "polynomial", "base": "base", "a": "a"}
    _, *found = growths(frame, 0.75, renewal=renewal, changes={"min": -0.1, "max": 0.2})
    assert [round(growth, 1) for growth in found] == [15.8, -3.5]


@pytest.mark.parametrize("grouped", [False, True])
def test_allocating_a_loading(grouped):
    frame = pd.DataFrame({"premium": [2000.0, 500.0], "slope": [-3, -6], "n": [300, 700]})
    portfolio = {"premium": "premium", "cost": "premium"} | ({"count": "n"} if grouped else {})
    summary = renewdesk.solve(
        frame if grouped else frame.loc[frame.index.repeat(frame.n)],
        {
            "portfolio": portfolio,
            "renewal": {"model": "logistic", "base": 0.9, "slope": "slope"},
            "objective": {"kind": "loading", "amount": 50_000},
            "changes": {"max": 0.25},
        },
    ).summary()
    rules = summary["after"], summary["baselines"]["proportional"], summary["baselines"]["equal"]
    assert summary["status"] == "optimal"
    assert [round(100 * rule["retention"], 2) for rule in rules] == [89.13, 86.85, 83.78]
    assert all(50_000 - 1e-6 <= rule["profit"] < 50_010 for rule in rules)


def converted(renewal):
    return conversion(table_from_frame(paper_premiums(1)), PORTFOLIO | {"renewal": renewal}, None)


def test_remark_4_1_corrected():
    found = converted({"model": "logistic", "base": 0.9, "slope": -4})
    assert (found.base, found.a, found.b) == pytest.approx((0.9, -0.4, -0.64))
    exact = 1 / (1 + np.exp(4 * found.at_change) / 9)
    drawn = 0.9 * (1 - 0.4 * found.at_change - 0.64 * found.at_change**2)
    assert found.largest_error == pytest.approx(abs(exact - drawn))


def test_appendix_c_fit_exceeds_certainty():
    found = converted(TABLE)
    terms = [round(found.base * coefficient, 4) for coefficient in (1, found.a, found.b)]
    assert terms == [0.9534, -0.4287, -0.9775]
    assert found.highest > 1
