"""A decision prices policies that it has not seen as it priced those that it has."""

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import renewdesk
from renewdesk.api.run.exporting import export_workbook
from renewdesk.api.year.applying import apply_decision, load_extract
from renewdesk.api.year.decisions import decision_of
from tests import marked_up, reference
from tests.api.saved_projects import FIXTURES
from tests.cli.test_round_trip import premiums
from tests.sampling import examples
from tests.solver.books import (
    FLOOR,
    FREE,
    STEPS,
    book,
    relaxed_optimum,
    renews,
    scenario,
    stepped_menu,
)
from tests.solver.random_problems import random_problem
from tests.solver.test_against_brute_force import seeds

ROLES = {"premium": "premium", "cost": "cost", "id": "id"}
VOLUME = {"measure": "volume", "basis": "growth"}
CAPPED = {
    "target": ("volume", VOLUME | {"min": 0, "max": 0}),
    "tolerance": ("volume", VOLUME | {"min": 0, "max": 0, "tolerance": 20}),
    "maximum": ("volume", VOLUME | {"max": 0.005}),
    "each": ("volume", VOLUME | {"max": 0.005, "each": "region"}),
    "segment": ("volume", VOLUME | {"max": 0.0, "where": {"region": "east"}}),
    "profit": ("profit", {"measure": "profit", "basis": "growth", "max": 0.05}),
    "retention": ("retention", {"measure": "retention", "max": 0.88}),
}


def numbered(size, seed, prefix):
    return book(size, seed).assign(id=[f"{prefix}{at}" for at in range(size)])


def assert_near(found, approved, within):
    assert found["volume"] == pytest.approx(approved["volume"], rel=within)
    assert found["retention"] == pytest.approx(approved["retention"], abs=within)
    assert found["average_change"] == pytest.approx(approved["average_change"], abs=3 * within)


@pytest.mark.parametrize("changes", [STEPS, FREE])
@pytest.mark.parametrize("case", CAPPED)
def test_a_limit_that_caps_the_objective(case, changes):
    kind, limit = CAPPED[case]
    draft = scenario(limit, portfolio=ROLES, objective={"kind": kind}, changes=changes)
    frame, fresh = numbered(1_500, 0, "P"), numbered(1_500, 1, "Q")
    result = renewdesk.solve(frame, draft)
    same = renewdesk.apply(frame, result)
    assert same.new_premium.tolist() == result.new_premium.tolist()
    assert all(limit["met"] for limit in same.summary()["limits"])
    renamed = renewdesk.apply(frame.assign(id="N" + frame.id), result).summary()
    assert_near(renamed["after"], result.summary()["after"], 1e-4)
    own_optimum = renewdesk.solve(fresh, draft).summary()["after"]
    assert_near(renewdesk.apply(fresh, result).summary()["after"], own_optimum, 5e-3)


@pytest.mark.validates("Retention under a limit that caps the volume", "SciPy's `linprog`", "2e-4")
@pytest.mark.parametrize("extra", [{}, {"each": "region"}])
def test_under_such_a_cap_the_most_customers_are_kept(extra):
    frame = book(600)
    result = renewdesk.solve(frame, scenario(VOLUME | {"max": 0.005} | extra))
    menu, regions = stepped_menu(frame), frame.region.to_numpy()
    over = menu * renews(frame, menu) - 1.005 * (frame.premium * frame.base).to_numpy()
    groups = [regions == name for name in set(regions)] if extra else [True]
    most = relaxed_optimum(renews(frame, menu), [over * rows for rows in groups])
    assert result.status == "optimal"
    assert renews(frame, result.new_premium).sum() == pytest.approx(most, rel=2e-4)


def test_policies_with_one_curve_share_the_approved_changes():
    frame, limit = numbered(2_000, 0, "P").assign(premium=500.0), {"measure": "retention"}
    draft = scenario(
        limit | {"min": 0.935}, portfolio=ROLES, renewal=reference.TABLE, changes={"min": 0}
    )
    result = renewdesk.solve(frame.assign(cost=300.0), draft)
    applied = renewdesk.apply(frame.assign(cost=300.0, id="N" + frame.id), result)
    assert len(set(result.new_premium)) > 1
    assert_near(applied.summary()["after"], result.summary()["after"], 2e-3)


@pytest.mark.validates(
    "A random decision, applied to the same policies under new ids",
    "The approved totals",
    "Volume 2e-3; retention 2e-3, absolute",
)
@examples(30)
@given(seeds, st.booleans())
def test_any_decision_gives_its_totals_again_under_new_ids(seed, as_target):
    frame, draft = random_problem(seed, 300, most_limits=2)
    assume(frame.premium.nunique() > 1)  # Identical policies are drawn, with a sampling error.
    draft["portfolio"]["id"], frame["id"] = "id", [f"P{at}" for at in range(len(frame))]
    kind = draft["objective"].get("kind", "volume")
    if as_target and kind in ("volume", "difference", "retention"):
        best = renewdesk.solve(frame, draft | {"limits": []}).summary()
        halfway = (best["before"].get(kind, 0) + best["after"][kind]) / 2
        draft["limits"] = [{"measure": kind, "max": halfway}]
    result = renewdesk.solve(frame, draft)
    assume(result.new_premium is not None)
    applied = renewdesk.apply(frame.assign(id="N" + frame.id), result).summary()
    assert_near(applied["after"], result.summary()["after"], 2e-3)


def test_a_decision_that_its_shadow_prices_do_not_reproduce_says_so():
    frame, method = numbered(300, 0, "P"), {"method": "simulation", "draws": 5, "prior": "uniform"}
    result = renewdesk.solve(frame, scenario(FLOOR, portfolio=ROLES, solver=method))
    assert "reproduce it only roughly" in " ".join(
        renewdesk.apply(frame, result).summary()["warnings"]
    )


@pytest.mark.parametrize("name", ["target-3.xlsx", "target-4.xlsx"])
def test_a_stored_target_keeps_its_premiums_and_prices_new_policies_alike(name):
    frame, approved = marked_up.portfolio(200), premiums(FIXTURES / name)
    same = renewdesk.apply(frame, FIXTURES / name)
    assert same.new_premium.tolist() == [approved[policy] for policy in frame.policy]
    renamed = renewdesk.apply(frame.assign(policy="N" + frame.policy), FIXTURES / name)
    assert_near(renamed.summary()["after"], same.summary()["after"], 1e-5)


@pytest.fixture(scope="module")
def overridden():
    frame = book(40).assign(id=[str(700_100 + at) for at in range(40)])
    overrides = [{"policy": "700101", "premium": frame.premium[1] - 7}]
    return frame, renewdesk.solve(frame, scenario(portfolio=ROLES, overrides=overrides))


@pytest.mark.parametrize(
    "spelling", ["{}.0", "{},00", "'{}", '="{}"', "000{}", "{:,}", "{:,.2f}", "{:.5E}"]
)
def test_an_override_holds_however_an_export_writes_the_id(overridden, tmp_path, spelling):
    frame, result = overridden
    ids = [spelling.format(int(policy)) for policy in frame.id]
    frame.assign(id=ids).to_csv(tmp_path / "may.csv", index=False)
    decision = decision_of("A", result)
    applied = apply_decision(load_extract(tmp_path / "may.csv", decision), decision)
    assert applied.new_premium.tolist() == result.new_premium.tolist()


def test_an_override_that_only_nearly_matches_an_id_is_named(overridden):
    frame, result = overridden
    (warning,) = renewdesk.apply(frame.assign(id="M-" + frame.id), result).summary()["warnings"]
    assert "'700101' (here 'M-700101')" in warning
    assert renewdesk.apply(frame[2:], result).summary()["warnings"] == []


@pytest.mark.parametrize(
    ("factor", "said"),
    [(1 / 12, "monthly amounts"), (0.25, "quarterly"), (100, "cents"), (0.5, "Check its unit")],
)
def test_an_extract_in_another_unit_gets_a_warning(overridden, factor, said):
    frame, result = overridden
    other = frame[2:].assign(premium=frame.premium * factor, cost=frame.cost * factor)
    assert said in " ".join(renewdesk.apply(other, result).summary()["warnings"])


@pytest.mark.parametrize("factor", [1 / 12, 0.25, 0.5, 100])
def test_a_proposal_in_another_unit_gets_a_warning(factor):
    frame = book(40).assign(committee=lambda f: f.premium * 1.03 * factor)
    warnings = renewdesk.solve(frame, scenario(proposals=[{"premium": "committee"}])).warnings
    assert any("'committee'" in text and "a proposed premium" in text for text in warnings)


def test_precedents_survive_the_workbook_and_a_spreadsheets_saving(tmp_path):
    frame = numbered(300, 0, "P")
    result = renewdesk.solve(frame, scenario(CAPPED["each"][1], portfolio=ROLES))
    export_workbook(tmp_path / "R.xlsx", "Base", result, {}, [], frontiers=())
    openpyxl.load_workbook(tmp_path / "R.xlsx").save(tmp_path / "R.xlsx")
    fresh = numbered(300, 1, "Q")
    assert np.array_equal(
        renewdesk.apply(fresh, tmp_path / "R.xlsx").new_premium,
        renewdesk.apply(fresh, result).new_premium,
    )


@pytest.mark.parametrize(
    "use", [{"tariff": {"factors": ["band"]}}, {"limits": [FLOOR | {"each": "band", "min": 0.5}]}]
)
def test_an_unseen_band_is_reported_in_the_column_that_it_is_cut_from(use):
    frame = book(40).assign(age=np.arange(20.0, 60))
    result = renewdesk.solve(
        frame, scenario(bands={"band": {"column": "age", "edges": [30]}}) | use
    )
    frame.loc[3, "age"] = np.nan
    with pytest.raises(renewdesk.InputError) as raised:
        renewdesk.apply(frame, result)
    assert [
        (fault.row, fault.column, fault.mend == fault.fix) for fault in raised.value.faults
    ] == [(4, "age", True)]
