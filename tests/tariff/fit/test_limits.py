"""A refit meets the limits; a tariff's limits have costs, attainable values and a frontier."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

import renewdesk
from renewdesk.api.editing.edits import adoptions, frontier_adoption
from renewdesk.api.run.frontiers import chart_frontiers
from renewdesk.model.progress import silent
from renewdesk.scenario.drafts import edited
from tests.tariff.books import (
    RETENTION,
    design,
    draft,
    portfolio,
    renewing,
    uncapped_change,
)

FRAME = portfolio(600)
FACTORS = {"factors": ["region", "cover"], "lead": "tariff"}


def test_the_refit_is_the_closest_tariff_that_slsqp_finds():
    # Both limits bind, so that Base has nowhere to go afterwards.
    frame = FRAME.assign(area=np.where((FRAME.region == "West") ^ (FRAME.index % 5 == 0), "a", "b"))
    limits = [
        {"measure": "average_change", "max": 0.0, "where": {"area": "a"}},
        {"measure": "average_change", "min": 0.10, "where": {"area": "b"}},
    ]
    scenario = draft(FACTORS, limits=limits, changes={"min": -0.2, "max": 0.2})
    result = renewdesk.solve(frame, scenario)
    matrix, target = design(frame, scenario), np.log(result.solution.prices.premium / frame.premium)
    inside = (frame.area == "a").to_numpy()

    def slack(x):
        change = np.clip(np.expm1(matrix @ x), -0.2, 0.2)
        return [-change[inside].mean(), change[~inside].mean() - 0.10]

    best = minimize(
        lambda x: np.mean((matrix @ x - target) ** 2),
        np.zeros(7),
        constraints={"type": "ineq", "fun": slack},
        tol=1e-14,
    )
    change = uncapped_change(frame, scenario, result.summary()["tariff"]["coefficients"])
    assert result.solved
    assert slack(best.x) == pytest.approx([0, 0], abs=1e-7)
    assert change == pytest.approx(np.expm1(matrix @ best.x), abs=1e-4)


MIXES = [
    RETENTION | {"min": -0.002, "each": "region"},
    RETENTION | {"min": -0.005, "each": "ages"},
    {"measure": "average_change", "min": 0.0, "max": 0.01, "each": "cover"},
    {"measure": "volume", "basis": "growth", "min": 0.0, "each": "region"},
    {"measure": "share_above", "threshold": 0.04, "max": 0.2},
]


@pytest.mark.parametrize("limits", list(itertools.combinations(MIXES, 2)))
def test_under_segment_limits_it_is_solved_and_no_worse_than_one_change_for_all(limits):
    result = renewdesk.solve(FRAME, draft(FACTORS, limits=list(limits)))
    uniform = renewdesk.solve(
        FRAME, draft({"lead": "tariff", "fit": "direct"}, limits=list(limits))
    )
    assert result.solved
    assert result.prices.objective >= uniform.prices.objective * (1 - 1e-6)


@pytest.mark.parametrize(("fit", "within"), [("direct", 0.03), ("refit", 0.15)])
@pytest.mark.parametrize("beyond", [None, 0.0])
def test_a_limits_cost_is_the_slope_of_the_objective(fit, within, beyond):
    def at(floor):
        keys = FACTORS | {"fit": fit, "beyond_caps": beyond}
        return renewdesk.solve(
            FRAME, draft(keys, limits=[{"measure": "retention", "min": floor}])
        ).summary()

    slope = (at(0.8695)["objective"] - at(0.8705)["objective"]) / 0.001
    assert at(0.87)["limits"][0]["price"] == pytest.approx(slope, rel=within)
    assert at(0.5)["limits"][0]["price"] == 0


@pytest.mark.parametrize("fit", ["refit", "direct"])
def test_a_limit_out_of_the_tariffs_reach_says_what_it_could_be(fit):
    # Only Base moves, and at most 2% down.
    keys = {"lead": "tariff", "fit": fit, "moves": [{"factor": "Base", "min": -0.02}]}
    scenario = draft(keys, limits=[{"measure": "retention", "min": 0.895}])
    result = renewdesk.solve(FRAME, scenario)
    reached = result.summary()["limits"][0]["attainable"]
    assert result.status == "unsolved"
    assert 0 <= renewing(FRAME, -0.02).mean() - reached < 3e-4
    ((path, value, _),) = adoptions(result.problem, result.attainable)
    assert renewdesk.solve(FRAME, edited(scenario, {path: value})).solved


@pytest.mark.parametrize("fit", ["refit", "direct"])
def test_a_point_of_the_tariffs_frontier_is_what_adopting_it_delivers(fit):
    scenario = draft(FACTORS | {"fit": fit, "beyond_caps": 0.0})
    tariff, individual = chart_frontiers(renewdesk.solve(FRAME, scenario).problem, 0, silent)
    assert len(tariff.points) == 9
    for at in (1, 4, 8):
        point = tariff.points[at]
        edit = frontier_adoption(scenario, tariff, tariff.points[at].setting)
        adopted = renewdesk.solve(FRAME, edited(scenario, edit))
        assert adopted.prices.objective == pytest.approx(point.objective, rel=1e-12)
    values, objectives = np.array([(p.value, p.objective) for p in individual.points]).T
    assert tariff.points[4].objective < np.interp(tariff.points[4].value, values, objectives)


def test_the_python_frontier_follows_the_lead():
    led, free = (
        renewdesk.frontier(FRAME, draft(FACTORS | {"lead": lead}), 3)
        for lead in ("tariff", "individual")
    )
    assert len(led) == 3
    assert led.objective[0] < free.objective[0]
    assert led.objective[0] == pytest.approx(
        renewdesk.solve(FRAME, draft(FACTORS, limits=[])).prices.objective, rel=1e-4
    )
