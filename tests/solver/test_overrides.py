import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import renewdesk
from tests import reference
from tests.sampling import examples
from tests.solver.random_problems import random_problem
from tests.solver.test_against_brute_force import check, seeds

FRAME = pd.DataFrame(
    {
        "id": ["A1", "A2", "A3", "A4", "A5", "A6"],
        "premium": [400.0, 500.0, 600.0, 700.0, 800.0, 900.0],
        "region": ["North", "South"] * 3,
        "agreed": [None, 480.0, 650.555, None, None, None],
    }
)
SCENARIO = {
    "portfolio": {"premium": "premium", "id": "id"},
    "renewal": {"model": "logistic", "base": 0.9, "slope": -4},
    "changes": {"min": -0.05, "max": 0.05, "step": 0.01, "round_to": 1},
    "limits": [{"measure": "retention", "min": 0.88}],
}


def solved(frame=FRAME, **sections):
    return renewdesk.solve(frame, SCENARIO | sections)


def with_agreed_premiums(seed, size):
    frame, scenario = random_problem(seed, size)
    random = np.random.default_rng(seed)
    agreed = np.round(frame["premium"] * random.uniform(0.85, 1.18, size), 3)
    frame["agreed"] = agreed.where((random.random(size) < 0.3) | (np.arange(size) == 1))
    return frame, scenario, scenario | {"changes": scenario["changes"] | {"fixed": "agreed"}}


@pytest.mark.validates(
    "The optimum around overrides, and their cost", "Brute force", "Cost 1e-7 of the objective"
)
@examples(70)
@given(seeds, st.integers(2, 5))
def test_optima_around_overrides_and_their_cost_agree_with_brute_force(seed, size):
    frame, free, fixed = with_agreed_premiums(seed, size)
    best, unfixed = (reference.brute_force(s, frame.to_dict("records")) for s in (fixed, free))
    check(frame, fixed, best)
    typed = [
        {"policy": str(at), "premium": premium} for at, premium in frame["agreed"].dropna().items()
    ]
    by_id = free | {"portfolio": free["portfolio"] | {"id": "id"}, "overrides": typed}
    overrides = renewdesk.solve(frame.assign(id=frame.index), by_id).summary()["overrides"]
    counts = frame["n"] if "count" in free["portfolio"] else 1
    assert overrides["policies"] == (counts * frame["agreed"].notna()).sum()
    if best is None or unfixed is None:
        assert overrides["cost"] is None
    else:
        assert overrides["cost"] == pytest.approx(unfixed - best, abs=1e-7 * max(abs(best), 1))


def test_a_typed_premium_wins_over_the_column_and_both_are_exact():
    result = solved(
        changes=SCENARIO["changes"] | {"fixed": "agreed"},
        overrides=[{"policy": "A2", "premium": 401.234}],
        test_group={"share": 0.5},
    )
    assert result.new_premium[1:3].tolist() == [401.234, 650.555]
    assert all(premium.is_integer() for premium in result.new_premium[[0, 3, 4, 5]])


@pytest.mark.parametrize("fit", ["refit", "direct"])
def test_an_override_holds_in_the_tariffs_prices(fit):
    tariff = {"factors": ["region"], "fit": fit, "lead": "tariff"}
    result = solved(tariff=tariff, overrides=[{"policy": "A1", "premium": 333.33}])
    assert result.new_premium[0] == 333.33
    assert result.summary()["limits"][0]["met"]
    lost = solved(tariff=tariff).summary()["objective"] - result.summary()["objective"]
    assert result.summary()["overrides"]["cost"] == pytest.approx(lost)


@pytest.mark.parametrize(
    ("frame", "policies", "said"),
    [
        (FRAME, ["B7"], "There is no policy 'B7'"),
        (FRAME, ["A1", "A1"], "'A1' has two overrides"),
        (FRAME.replace("A2", "A1"), ["A1"], "'A1' is in several rows"),
    ],
)
def test_an_unknown_or_repeated_id_is_named(frame, policies, said):
    with pytest.raises(renewdesk.InputError, match=said):
        solved(frame, overrides=[{"policy": policy, "premium": 400} for policy in policies])


@pytest.mark.parametrize("cell", ["soon", 0, -5])
def test_a_fixed_cell_must_be_a_premium(cell):
    frame = FRAME.assign(agreed=[None, cell, None, None, 800, None])
    with pytest.raises(renewdesk.InputError, match="agreed"):
        solved(frame, changes=SCENARIO["changes"] | {"fixed": "agreed"})


def test_an_override_is_not_priced_beyond_a_renewal_table():
    with pytest.raises(renewdesk.InputError, match=r"'A1' is a change of \+50%, beyond"):
        solved(renewal=reference.TABLE, overrides=[{"policy": "A1", "premium": 600}])


def test_overrides_that_make_a_limit_impossible_are_blamed():
    result = solved(overrides=[{"policy": "A1", "premium": 1100}])
    assert result.status == "infeasible"
    assert "Without the overrides, the limits can be met." in result.summary()["warnings"]
