"""Limits whose minimum equals their maximum, and narrow bands."""

import numpy as np
import pytest

import renewdesk
from tests.solver.books import FREE, book, renews, scenario, solve
from tests.tariff.books import REAL, REAL_FACTORS, real_frame

TARGETS = {
    "no change on average": {"measure": "average_change", "min": 0, "max": 0},
    "the same volume": {"measure": "volume", "basis": "growth", "min": 0, "max": 0},
    "retention of 87%": {"measure": "retention", "min": 0.87, "max": 0.87},
}


def assert_hit(limit, before):
    size = before["volume"] if limit["name"] == "Expected volume" else 1
    assert limit["tolerance"] == pytest.approx(1e-6 * size)
    assert limit["met"]
    assert abs(limit["value"] - limit["min"]) <= limit["tolerance"]


@pytest.mark.parametrize("steps", [{}, {"step": 0.005}])
@pytest.mark.parametrize("target", TARGETS)
def test_a_target_is_optimal_on_the_real_portfolio(shared, target, steps):
    frame = real_frame(shared)
    draft = REAL | {"changes": REAL["changes"] | steps, "limits": [TARGETS[target]]}
    result = renewdesk.solve(frame, draft)
    summary = result.summary()
    assert summary["status"] == "optimal"
    assert_hit(summary["limits"][0], summary["before"])
    if target == "no change on average":
        assert abs(np.mean(result.new_premium / frame.prem_final - 1)) <= 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("fit", ["direct", "refit"])
@pytest.mark.parametrize("target", TARGETS)
def test_a_tariff_hits_a_target(shared, target, fit):
    tariff = {"factors": REAL_FACTORS[:4], "fit": fit, "lead": "tariff"}
    draft = REAL | {"tariff": tariff, "limits": [TARGETS[target]]}
    summary = renewdesk.solve(real_frame(shared), draft).summary()
    assert_hit(summary["tariff"]["limits"][0], summary["before"])


@pytest.mark.parametrize("width", [0, 1e-6, 1e-4])
def test_a_narrow_band_is_worth_what_its_binding_side_is(width):
    frame = book(2_000)
    band = solve(frame, {"measure": "retention", "min": 0.87, "max": 0.87 + width})
    assert band.status == "optimal"
    room = 0 if width else 1e-6
    assert 0.87 - room <= renews(frame, band.new_premium).mean() <= 0.87 + width + room
    floor = solve(frame, {"measure": "retention", "min": 0.87 - room})
    assert band.summary()["objective"] == pytest.approx(floor.summary()["objective"], rel=1e-5)


def test_a_target_out_of_reach_is_proved_so():
    result = solve(book(300), {"measure": "retention", "min": 0.99, "max": 0.99}, changes=FREE)
    assert result.status == "infeasible"
    assert result.summary()["conflict"][0] == "retention of exactly 99%"


def test_a_targets_frontier_moves_the_side_that_usually_binds():
    frame, limit = book(300), TARGETS["no change on average"]
    exact, capped = (
        renewdesk.frontier(frame, scenario(stated), 4)
        for stated in (limit, {"measure": "average_change", "max": 0})
    )
    assert exact["limit"].tolist() == capped["limit"].tolist()


def test_a_variance_limit_beyond_ten_to_the_fifteenth():
    frame = book(300)
    small = solve(frame, {"measure": "variance", "basis": "growth", "max": -0.1}, changes=FREE)
    most = small.summary()["limits"][0]["max"] * 1e10
    large = solve(
        frame.assign(premium=frame.premium * 1e5),
        {"measure": "variance", "max": most},
        changes=FREE,
    )
    assert most > 1e15
    assert large.status == "optimal"
    assert large.summary()["objective"] == pytest.approx(
        1e5 * small.summary()["objective"], rel=1e-5
    )
