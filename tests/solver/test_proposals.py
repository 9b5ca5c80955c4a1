import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import renewdesk
from tests import reference
from tests.sampling import examples
from tests.solver.random_problems import random_problem
from tests.solver.test_against_brute_force import seeds
from tests.solver.test_overrides import FRAME, solved


@pytest.mark.validates(
    "A proposal's figures and its shortfall",
    "Plain recomputation, and brute force",
    "Figures 1e-10; shortfall 1e-7 of the objective",
)
@examples(80)
@given(seeds, st.integers(1, 4))
def test_a_proposals_figures_agree_with_a_plain_recomputation(seed, size):
    frame, scenario = random_problem(seed, size)
    random = np.random.default_rng(seed)
    ours = [random.choice(reference.allowed(scenario, row)) for row in frame.to_dict("records")]
    rows = frame.to_dict("records")
    proposed = scenario | {"proposals": [{"premium": "ours"}]}
    (judged,) = renewdesk.solve(frame.assign(ours=ours), proposed).summary()["proposals"]
    for measure in ("volume", "retention", "profit", "average_change"):
        plain = reference.value(scenario, rows, ours, {"measure": measure})
        assert judged["after"][measure] == pytest.approx(plain, rel=1e-10, abs=1e-9)
    assert judged["outside_bounds"] == 0
    if scenario["objective"].get("kind") == "loading":
        return
    limits, eased = reference.plain_limits(scenario, rows), []
    values = [reference.value(scenario, rows, ours, limit) for limit in limits]
    assert sorted(limit["value"] for limit in judged["limits"]) == pytest.approx(sorted(values))
    for limit, value in zip(limits, values, strict=True):
        slack = 1e-11 * max(abs(value), 1)
        side = {"min": min(limit["min"], value - slack)} if "min" in limit else {}
        eased.append(limit | (side or {"max": max(limit["max"], value + slack)}))
    for limit in judged["limits"]:
        assert limit["met"] == (
            limit.get("min", -np.inf) <= limit["value"] <= limit.get("max", np.inf)
        )
    if not any("stress" in limit for limit in limits):
        best = reference.brute_force(scenario | {"limits": eased}, rows)
        gain = sum(reference.gain(scenario, rows, *pair) for pair in zip(rows, ours, strict=True))
        assert judged["shortfall"] == pytest.approx(best - gain, abs=1e-7 * max(abs(best), 1))


def test_a_flat_change_is_rounded_but_not_capped():
    result = solved(proposals=[{"name": "Bold", "change": 0.1111}, {"change": 0.01}])
    bold, mild = result.summary()["proposals"]
    premium = np.round(FRAME["premium"] * 1.1111)
    renews = 1 / (1 + np.exp(4 * (premium / FRAME["premium"] - 1)) / 9)
    assert bold["after"]["volume"] == pytest.approx((premium * renews).sum())
    assert (bold["outside_bounds"], bold["limits"][0]["met"]) == (6, False)
    assert (mild["name"], mild["outside_bounds"], mild["limits"][0]["met"]) == ("Flat +1%", 0, True)
    assert result.new_premium.tolist() == solved().new_premium.tolist()


@pytest.mark.parametrize(
    ("proposals", "said"),
    [
        ([{"premium": "agreed"}], "agreed"),
        ([{"premium": "premium", "change": 0.1}], "either a change or a column"),
        ([{"change": 0.01}, {"change": 0.01}], "Two proposals"),
    ],
)
def test_an_unclear_proposal_is_rejected(proposals, said):
    with pytest.raises(renewdesk.InputError, match=said):
        solved(proposals=proposals)
