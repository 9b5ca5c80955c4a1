import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.results.headline import verdict
from tests import reference
from tests.solver.books import FLOOR, FREE, STEPS, book, renews, scenario, solve, stepped_menu
from tests.solver.random_problems import random_problem

HIGH = FLOOR | {"min": 0.89}
EAST, NORTH = {"where": {"region": "east"}}, {"where": {"region": "north"}}
DEARER = {"measure": "average_change", "min": 0.1}
NO_RISES = {"measure": "share_above", "threshold": 0.05}


def attainable(result):
    assert (result.status, result.new_premium) == ("infeasible", None)
    return [limit.get("attainable") for limit in result.summary()["limits"]]


def adopted(limits, at, value):
    side = "min" if "min" in limits[at] else "max"
    return [*limits[:at], limits[at] | {side: value}, *limits[at + 1 :]]


def test_one_impossible_floor_among_harmless_limits():
    frame = book(500)
    highest = renews(frame, stepped_menu(frame)[0]).mean()
    found = attainable(solve(frame, {"measure": "volume", "min": 1}, FLOOR | {"min": 0.99}))
    assert found == [None, pytest.approx(highest, rel=1e-12)]


def test_each_names_only_the_segments_at_fault():
    frame = book(300)
    frame.loc[frame.region != "north", "base"] -= 0.2
    highest = pd.Series(renews(frame, stepped_menu(frame)[0])).groupby(frame.region).mean()
    found = attainable(solve(frame, HIGH | {"each": "region"}))
    assert found == [pytest.approx(highest["east"]), None, pytest.approx(highest["south"])]


@pytest.mark.validates("Attainable values of conflicting limits", "SciPy's `milp`", "1e-8")
def test_two_limits_in_conflict_agree_with_milp():
    frame = book(8)
    defaults = {"portfolio": {"premium": "premium"}, "changes": STEPS}
    defaults["renewal"] = {"model": "logistic", "base": "base", "slope": "slope"}
    volume = {"measure": "volume", "min": (frame.premium * frame.base).sum()}
    rows, floor = frame.to_dict("records"), FLOOR | {"min": 0.9}
    kept = reference.by_milp(
        defaults | {"objective": {"kind": "retention"}, "limits": [volume]}, rows
    )
    most = reference.by_milp(defaults | {"limits": [floor]}, rows)
    assert attainable(solve(frame, floor, volume)) == pytest.approx([kept, most], rel=1e-8)


def test_two_independent_conflicts_are_both_named():
    limits = HIGH | EAST, DEARER | EAST, HIGH | NORTH, DEARER | NORTH, FLOOR | {"min": 0.5}
    frame = book(6).assign(base=0.87)
    found = attainable(solve(frame, *limits))
    assert [value is not None for value in found] == [True, True, True, True, False]
    assert solve(frame, *adopted(adopted(limits, 0, found[0]), 2, found[2])).solved


def test_an_impossible_limit_beside_a_conflict():
    limits = FLOOR | NORTH | {"min": 0.99}, HIGH | EAST, DEARER | EAST
    assert None not in attainable(solve(book(6).assign(base=0.87), *limits))


CASES = {
    "floor": [FLOOR | {"min": 0.99}],
    "loss ratio": [{"measure": "loss_ratio", "max": 0.3}],
    "volume": [{"measure": "volume", "min": 1e9}],
    "pair": [HIGH, DEARER],
    "several": [HIGH, {"measure": "loss_ratio", "max": 0.68}, FLOOR | EAST | {"min": 0.895}],
    "far": [{"measure": "profit", "min": 1e9}, FLOOR | EAST, FLOOR | NORTH],
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "size", "changes"),
    [
        *((case, 20_000, steps) for case in list(CASES)[:3] for steps in (STEPS, FREE)),
        *((case, 4, STEPS) for case in ("pair", "several", "far")),
        ("far", 20_000, STEPS),
        ("several", 20_000, FREE),
    ],
)
def test_an_attainable_value_can_be_attained(case, size, changes):
    frame, limits = book(size), CASES[case]
    found = attainable(solve(frame, *limits, changes=changes))
    assert any(found)
    for at, value in enumerate(found):
        if value is not None:
            assert solve(frame, *adopted(limits, at, value), changes=changes).solved, at


@pytest.mark.parametrize("size", [1, 7, 10_000])
def test_a_floor_met_only_with_equality(size):
    frame = pd.DataFrame({"premium": 100.0 + 20 * np.arange(size), "cost": 1.0})
    sections = {"renewal": reference.TABLE, "changes": {"values": [0, 0.05]}}
    result = solve(frame, FLOOR | {"min": 0.95}, **sections)
    assert result.status == "optimal"
    assert np.array_equal(result.new_premium, frame.premium)
    beyond = solve(frame, FLOOR | {"min": 0.95 + 1e-10}, **sections)
    assert attainable(beyond) == [pytest.approx(0.95, abs=1e-13)]


def test_a_band_that_whole_policies_cannot_reach():
    frame = pd.DataFrame({"premium": [100.0, 200.0], "cost": 1.0})
    limit = FLOOR | {"min": 0.94, "max": 0.945}
    result = solve(frame, limit, renewal=reference.TABLE, changes={"values": [0, 0.05]})
    assert attainable(result) == [pytest.approx(0.9375)]


@pytest.mark.slow
def test_infeasible_is_proved_and_blames_a_limit():
    rejected = 0
    for seed in range(1_045, 1_085):
        frame, draft = random_problem(seed, 3, most_limits=4)
        result = renewdesk.solve(frame, draft)
        impossible = reference.brute_force(draft, frame.to_dict("records")) is None
        assert (result.status == "infeasible") == impossible, seed
        if impossible:
            rejected += 1
            assert any(value is not None for value in attainable(result)), seed
    assert rejected > 5


def sides(result):
    assert result.status == "infeasible"
    return result.summary()["conflict"]


def test_a_conflict_names_both_limits_and_no_other():
    harmless = {"measure": "loss_ratio", "max": 0.99}, HIGH | {"min": 0.5} | NORTH
    named = sides(solve(book(300), harmless[0], HIGH | EAST, harmless[1], DEARER | EAST))
    assert named[:2] == [
        "retention (region: east) of at least 89%",
        "average change (region: east) of at least 10%",
    ]
    assert not any("north" in side or "loss" in side for side in named)


def test_a_conflict_names_the_cap_that_is_in_the_way():
    result = solve(book(300), DEARER | {"min": 0.25})
    assert sides(result) == ["average change of at least 25%", "the largest increase (+20%)"]
    assert verdict(result) == (
        "It is proved that these cannot hold together: average change of at least 25% "
        "and the largest increase (+20%)."
    )


def test_a_conflict_names_the_overrides():
    frame = book(300).assign(id=[f"P{at}" for at in range(300)])
    portfolio, none_above = {"premium": "premium", "id": "id"}, NO_RISES | {"max": 0}
    overrides = [{"policy": "P7", "premium": round(frame.premium[7] * 1.15, 2)}]
    result = solve(frame, none_above, FLOOR, portfolio=portfolio, overrides=overrides)
    assert sides(result)[1:] == ["the overrides"]


def test_a_conflict_names_the_test_group():
    result = solve(book(300), NO_RISES | {"max": 0}, FLOOR, test_group={"share": 0.2})
    assert sides(result)[1:] == ["the test group"]


@pytest.mark.validates(
    "The limits named in a conflict are infeasible, and none is redundant", "Brute force", "Exactly"
)
@pytest.mark.parametrize("seed", range(16))
def test_no_limit_can_be_left_out_of_a_conflict(seed):
    """By brute force, on books where several limits pull apart."""
    frame, random = book(3, seed), np.random.default_rng(seed)
    limits = {
        "retention": FLOOR | {"min": round(random.uniform(0.84, 0.9), 4)},
        "average change": DEARER | {"min": round(random.uniform(0.0, 0.06), 4)},
        "loss ratio": {"measure": "loss_ratio", "max": round(random.uniform(0.66, 0.8), 4)},
    }
    result, rows = solve(frame, *limits.values()), frame.to_dict("records")
    assert result.solved == (reference.brute_force(scenario(*limits.values()), rows) is not None)
    if result.solved:
        return
    named = [limits[name] for name in limits if any(s.startswith(name) for s in sides(result))]
    assert reference.brute_force(scenario(*named), rows) is None
    for spared in named:
        rest = [limit for limit in named if limit is not spared]
        assert reference.brute_force(scenario(*rest), rows) is not None
