"""Allowed premiums, conflicts between bounds, curves and the test group."""

import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.model.capacity import MAX_LIMITS, MAX_SEGMENTS
from tests.reference import TABLE
from tests.solver import books
from tests.solving import problem_of

FLAT = {"model": "polynomial", "base": 0.9, "a": 0}
CAPS = {"min": -0.05, "max": 0.1}


def solve(columns, **sections):
    defaults = {"portfolio": {"premium": "premium"}, "renewal": FLAT, "changes": CAPS} | sections
    return renewdesk.solve(pd.DataFrame(columns), defaults)


def faults(columns, **sections):
    with pytest.raises(renewdesk.InputError) as caught:
        solve(columns, **sections)
    return caught.value.faults


@pytest.mark.parametrize(
    ("premium", "changes", "wanted"),
    [
        (100, {}, [80, 85, 90, 95, 100, 105, 110, 115, 120]),
        (100, CAPS, [95, 100, 105, 110]),
        (100, CAPS | {"step": 0.04}, [96, 100, 104, 108]),
        (100, CAPS | {"amount_step": 7}, [100, 107]),
        (100, {"values": [0.07, -0.01, 0.5], "step": 0.01}, [99, 107]),
        (100, {"min_amount": -6, "ceiling": 106}, [95, 100, 105]),
        (100.1, {"values": [0.05]}, [105.11]),
        (100.1, {"values": [0.05], "max": 0.05}, [105.10]),
        (100.1, {"values": [-0.05], "min": -0.05, "round_to": 1}, [96]),
        (100.123, {"values": [0, 0.05], "round_to": 5}, [100.123, 105]),
        (100.123, {"values": [0.1], "round_to": 0}, [100.123 * 1.1]),
        (103, {"min": -0.01, "max": 0.01, "step": 0.005, "round_to": 10}, [103]),
    ],
)
def test_allowed_premiums(premium, changes, wanted):
    frame = pd.DataFrame({"premium": [premium]})
    allowed = problem_of(frame, {"renewal": TABLE, "changes": changes}).allowed
    assert np.unique(allowed.menu(1_000)).tolist() == wanted


def test_the_nearest_premium_may_be_the_unchanged_one():
    changes = CAPS | {"step": 0.001, "round_to": 10}
    problem = problem_of(pd.DataFrame({"premium": [103]}), {"renewal": FLAT, "changes": changes})
    assert problem.allowed.nearest(np.array([103.4])) == [103]


def test_a_curve_is_read_at_the_rounded_premium():
    result = solve({"premium": [103]}, renewal=TABLE, changes={"values": [0.05], "round_to": 10})
    assert result.new_premium.tolist() == [110]
    assert result.summary()["after"]["retention"] == pytest.approx(0.95 - 0.5 * 7 / 103)


def test_the_first_matching_segment_sets_the_caps():
    segments = [{"where": {"k": "a"}, "max": 0.02}, {"where": {"k": ["a", "b"]}, "max": "own"}]
    columns = {"premium": 100, "k": ["a", "b", "c"], "own": [None, 0.04, None]}
    found = solve(columns, changes=CAPS | {"segments": segments}).new_premium
    assert found.tolist() == [102, 104, 110]


CLASH = {
    "premium": 100,
    "floor": [120.004, 50, 50],
    "ceiling": [200, 200, 80.006],
    "k": ["a", "b", "b"],
}
BOUNDS = CAPS | {"floor": "floor", "ceiling": "ceiling"}


def test_conflicts_are_listed_by_row():
    first, last = faults(CLASH, changes=BOUNDS)
    assert last.row - first.row == 2
    assert "floor of 120.00" in first.message
    assert "ceiling of 80.01" in last.message


@pytest.mark.parametrize("steps", [{}, {"step": 0.05}, {"values": [-0.05, 0, 0.1]}])
@pytest.mark.parametrize(
    ("rule", "wanted"),
    [
        ({"on_conflict": "caps_win"}, [110, 110, 95]),
        ({"on_conflict": "bounds_win"}, [120.01, 110, 80]),
        (
            {
                "on_conflict": "caps_win",
                "segments": [{"where": {"k": "b"}, "on_conflict": "bounds_win"}],
            },
            [110, 110, 80],
        ),
    ],
)
def test_the_user_says_which_wins(rule, wanted, steps):
    result = solve(CLASH, changes=BOUNDS | rule | steps)
    assert result.new_premium.tolist() == wanted
    assert any("conflicts with the caps" in warning for warning in result.warnings)


def test_only_segments_without_a_winner_are_listed():
    segments = [{"where": {"k": "a"}, "on_conflict": "caps_win"}]
    (fault,) = faults(CLASH, changes=BOUNDS | {"segments": segments})
    assert "ceiling" in fault.message


def test_a_ceiling_between_two_steps_is_named():
    columns, changes = {"premium": [100]}, {"values": [0, 0.05], "floor": 90, "ceiling": 97}
    assert "ceiling of 97" in faults(columns, changes=changes)[0].message
    assert solve(columns, changes=changes | {"on_conflict": "caps_win"}).new_premium == [100]
    assert solve(columns, changes=changes | {"on_conflict": "bounds_win"}).new_premium == [97]


def test_a_table_is_never_extrapolated():
    table = {"model": "table", "changes": [0, 0.1], "probabilities": [0.9, 0.9]}
    result = solve({"premium": [100]}, renewal=table, changes={"max": 0.5, "step": 0.01})
    assert result.new_premium == [110]
    assert "beyond the renewal table" in result.warnings[0]
    beyond = {"floor": 130, "on_conflict": "bounds_win"}
    assert faults({"premium": [100]}, renewal=table, changes=beyond)
    portfolio = {"premium": "premium", "starting_premium": "start"}
    columns = {"premium": [100], "start": [115]}
    assert "beyond the ends" in faults(columns, renewal=table, portfolio=portfolio)[0].message
    assert "0%" in faults(columns, renewal=table | {"changes": [0.05, 0.1]})[0].message


def test_tables_from_columns():
    table = {"model": "table", "changes": [0.1, 0], "probabilities": ["up", 0.9]}
    result = solve({"premium": 100, "up": [0.89, 0.5]}, renewal=table, changes={})
    assert result.new_premium.tolist() == [110, 100]
    assert result.prices.probability.tolist() == [0.89, 0.9]
    (fault,) = faults({"premium": 100, "up": [0.89, 89]}, renewal=table)
    assert (fault.column, "not a probability" in fault.message) == ("up", True)


@pytest.mark.parametrize(("change", "wanted"), [(-0.1, 1 + 0.02 + 0.01), (0.1, 1 - 0.05 - 0.02)])
def test_decreases_have_their_own_parameters(change, wanted):
    curve = FLAT | {"a": -0.5, "b": -2, "a_down": -0.2, "b_down": 1}
    result = solve({"premium": [100]}, renewal=curve, changes={"values": [change]})
    assert result.prices.probability == pytest.approx([0.9 * wanted])


@pytest.mark.parametrize(
    "curve", [{"a": -3}, {"a_down": 0, "a": -11}, {"a": 8, "b": -80, "a_down": 0, "b_down": 0}]
)
def test_a_probability_outside_0_and_1_is_an_error(curve):
    assert "outside 0% to 100%" in faults({"premium": [100]}, renewal=FLAT | curve)[0].message


@pytest.mark.parametrize(
    ("curve", "rises"),
    [
        (TABLE, False),
        (FLAT, False),
        (FLAT | {"a": -0.1, "b": 2}, True),
        ({"model": "logistic", "base": 0.9, "slope": 1}, True),
        ({"model": "table", "changes": [-0.1, 0, 0.1], "probabilities": [0.9, 0.8, 0.85]}, True),
    ],
)
def test_a_rising_curve_is_a_warning(curve, rises):
    result = solve({"premium": [100]}, renewal=curve)
    assert result.solved
    assert any("rises with price" in warning for warning in result.warnings) == rises


def test_too_many_segments_and_limits_are_rejected():
    columns = {"premium": 100, "k": [f"k{at}" for at in range(MAX_LIMITS + 1)]}
    each = {"measure": "retention", "min": 0.5, "each": "k"}
    assert "1,001 different values" in faults(columns, limits=[each])[0].message
    half = columns | {"k": columns["k"][:501]}
    assert "more than 1,000 limits" in faults(half, limits=[each | {"stress": 2}])[0].message
    segments = [{"where": {"k": "k0"}, "max": 0.01}] * (MAX_SEGMENTS + 1)
    assert faults(columns, changes={"segments": segments})[0].setting == "changes.segments"


@pytest.mark.parametrize("changes", [books.STEPS, books.FREE, books.FREE | {"round_to": 0}])
def test_the_test_group_is_seeded_capped_and_priced_around(changes):
    frame = books.book(2_000)
    first, again, other = (
        books.solve(frame, books.FLOOR, changes=changes, test_group={"share": 0.1, "seed": seed})
        for seed in (3, 3, 4)
    )
    group, change = first.problem.test_group, first.new_premium / frame.premium - 1
    assert (first.status, group.sum()) == ("optimal", 200)
    assert np.array_equal(first.new_premium, again.new_premium)
    assert not np.array_equal(group, other.problem.test_group)
    assert change.between(-0.1 - 1e-12, 0.2 + 1e-12).all()
    assert (change[group].mean(), change[group].std()) == pytest.approx((0.05, 0.09), abs=0.02)
    assert books.renews(frame, first.new_premium).mean() >= 0.86 * (1 - 1e-12)
