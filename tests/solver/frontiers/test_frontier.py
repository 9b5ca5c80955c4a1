import numpy as np
import pytest

import renewdesk
from renewdesk.api.run.frontiers import trace_frontier
from renewdesk.solver.frontiers.one_limit import CHART_GAP
from tests import reference
from tests.solver.books import FLOOR, FREE, book, renews, scenario, solve, stepped_menu
from tests.solving import problem_of

DENTED = {
    "model": "table",
    "changes": [-0.2, -0.1, 0, 0.03, 0.1, 0.2],
    "probabilities": [1, 1, 0.93, 0.8, 0.79, 0.6],
}
FLAT = {"model": "table", "changes": [-0.1, 0, 0.1], "probabilities": [0.9, 0.9, 0.9]}
CAP = {"measure": "average_change", "max": 0.05}
CASES = {
    "floor": ([FLOOR], {}),
    "free prices": ([FLOOR], {"changes": FREE}),
    "maximum": ([CAP], {}),
    "share": ([{"measure": "share_above", "threshold": 0.05, "max": 0.5}], {}),
    "ratio": ([{"measure": "loss_ratio", "max": 0.7}], {}),
    "segment": ([FLOOR | {"where": {"region": "east"}}], {}),
    "each": ([FLOOR | {"each": "region"}], {}),
    "each, beside another": (
        [FLOOR | {"each": "region"}, {"measure": "volume", "basis": "growth", "min": 0.0}],
        {},
    ),
    "stress": ([FLOOR | {"stress": 1.5}], {}),
    "beside another": ([FLOOR, {"measure": "average_change", "min": 0.0}], {}),
    "growth": (
        [{"measure": "volume", "basis": "growth", "min": 0.0}],
        {"objective": {"kind": "retention"}},
    ),
    "dented": ([FLOOR], {"renewal": DENTED, "changes": {}}),
    "flat": ([FLOOR], {"renewal": FLAT, "changes": {}}),
}


def check(frame, limits, sections, points=4):
    found = renewdesk.frontier(frame, scenario(*limits, **sections), points=points)
    assert len(found) == points
    assert np.all(np.diff(found.objective) <= 1e-5 * found.objective.abs().max())
    side = "min" if "min" in limits[0] else "max"
    for point in found.itertuples():
        direct = solve(frame, limits[0] | {side: point.limit}, *limits[1:], **sections)
        assert direct.solved
        gap = max(point.gap, direct.gap, 1e-9) * 1.01
        assert point.objective == pytest.approx(direct.prices.objective, rel=gap)
        assert point.gap < 1e-3
    return found


@pytest.mark.parametrize("case", CASES)
def test_each_point_equals_a_direct_solve(case):
    check(book(1_500), *CASES[case])


@pytest.mark.parametrize("case", ["floor", "maximum", "dented", "flat"])
def test_a_book_too_small_for_the_hull(case):
    check(book(40), *CASES[case])


@pytest.mark.parametrize("case", ["floor", "dented"])
def test_identical_policies(case):
    check(book(1).iloc[[0] * 3_000], *CASES[case])


def test_it_runs_from_the_free_optimum_to_the_highest_retention():
    frame = book(1_500)
    menu = stepped_menu(frame)
    found = renewdesk.frontier(frame, scenario())
    assert len(found) == 50
    assert found.volume.iloc[0] == pytest.approx((menu * renews(frame, menu)).max(axis=0).sum())
    assert found.retention.iloc[-1] == pytest.approx(renews(frame, menu[0]).mean(), rel=1e-11)
    assert np.all(found.retention >= found.limit * (1 - 1e-12))
    assert found.price.is_monotonic_increasing


def test_along_a_loading():
    frame, loading = book(300), {"kind": "loading", "amount": 1.0}
    found = renewdesk.frontier(frame, scenario(objective=loading, changes=FREE), points=4)
    assert len(found) == 4
    for point in found.itertuples():
        direct = solve(frame, objective=loading | {"amount": point.limit}, changes=FREE)
        assert point.retention == pytest.approx(direct.prices.objective, rel=2e-5)


def test_volume_against_risk():
    frame, floor = book(1_500), FLOOR | {"min": 0.8}
    points = trace_frontier(problem_of(frame, scenario(floor)), 4, risk=True).points
    assert len(points) == 4
    assert np.all(np.diff([point.figures["variance"] for point in points]) < 0)
    for point in points:
        direct = solve(frame, floor, {"measure": "variance", "max": point.setting})
        assert point.objective <= direct.bound
        assert point.objective * (1 + point.gap + 1e-12) >= direct.prices.objective
        assert point.gap <= CHART_GAP


def test_no_points_where_the_other_limits_cannot_be_met():
    draft = scenario(CAP, FLOOR | {"min": 0.9999}, renewal=reference.TABLE)
    assert renewdesk.frontier(book(20), draft).empty


@pytest.mark.parametrize("points", [0, 1_001, 2.5])
def test_a_bad_number_of_points_is_rejected(points):
    with pytest.raises(renewdesk.InputError, match="cannot be traced"):
        renewdesk.frontier(book(5), scenario(), points=points)
