import numpy as np
import pytest
from scipy.optimize import brentq

import renewdesk
from renewdesk.model.progress import Cancelled
from renewdesk.solver.paper.slsqp import MAX_POLICIES
from renewdesk.solver.solve import solve_problem
from tests import reference
from tests.solver.books import FLOOR, FREE, LINEAR, STEPS, book, renews, scenario, solve
from tests.solver.random_problems import random_problem
from tests.solving import problem_of

SEVERAL = (
    FLOOR,
    {"measure": "retention", "each": "region", "min": 0.858},
    {"measure": "average_change", "where": {"region": "east"}, "max": -0.01},
    {"measure": "loss_ratio", "max": 0.72},
)
VOLUME_TARGET = {"measure": "volume", "basis": "growth", "min": 0.01}
GOALS = {
    "no limit": ({}, ()),
    "one limit": ({}, (FLOOR,)),
    "several": ({}, SEVERAL),
    "profit": ({"kind": "profit", "future_value": 100}, (FLOOR,)),
    "difference": ({"kind": "difference"}, SEVERAL[1:2]),
    "retention": ({"kind": "retention"}, (VOLUME_TARGET,)),
    "loading": ({"kind": "loading", "amount": 14_000}, ()),
}


def by(method, frame, goal, **sections):
    objective, limits = GOALS[goal]
    return solve(
        frame, *limits, objective=objective, solver={"method": method, "draws": 20}, **sections
    )


@pytest.mark.validates(
    "`qp` on 100,000 policies",
    "The first-order conditions, solved by root finding",
    "Objective 1e-8; shadow price 1e-3",
)
@pytest.mark.parametrize("round_to", [0, 0.01])
def test_qp_agrees_with_the_first_order_conditions(round_to):
    frame = book(100_000)
    premium, base, a = (frame[name].to_numpy() for name in ("premium", "base", "a"))

    low, high = -0.1, 0.2
    if round_to:  # The caps are rounded inward.
        low = np.ceil(90 * premium - 1e-6) / 100 / premium - 1
        high = np.floor(120 * premium + 1e-6) / 100 / premium - 1

    def changes(price):
        return np.clip(-(1 + a) / (2 * a) - price / (2 * premium), low, high)

    price = brentq(lambda dual: np.mean(base * (1 + a * changes(dual))) - 0.86, 0, 1e5, xtol=1e-12)
    best = changes(price)
    result = by("qp", frame, "one limit", renewal=LINEAR, changes=FREE | {"round_to": round_to})
    summary = result.summary()
    volume = np.sum(premium * (1 + best) * base * (1 + a * best))
    assert (summary["status"], summary["method"]) == ("optimal", "qp")
    assert summary["objective"] == pytest.approx(volume, rel=1e-8 if round_to else 1e-10)
    assert summary["limits"][0]["price"] == pytest.approx(price * len(frame), rel=1e-3)
    assert np.mean(base * (1 + a * (result.new_premium / premium - 1))) >= 0.86 * (1 - 1e-12)


def test_qp_with_several_limits_on_a_large_book():
    assert by("qp", book(100_000), "several", renewal=LINEAR, changes=FREE).status == "optimal"


@pytest.mark.parametrize(
    ("goal", "round_to"), [*((goal, 0) for goal in GOALS), ("one limit", 0.01)]
)
def test_every_method_reaches_the_same_bound(goal, round_to):
    frame = book(200 if round_to else 70)
    sections = {"renewal": LINEAR, "changes": FREE | {"round_to": round_to}}
    auto = by("auto", frame, goal, **sections)
    assert auto.status == "optimal"
    for method in ("qp", "slsqp", "discrete"):
        by_method = by(method, frame, goal, **sections)
        assert (method, by_method.status) == (method, "optimal")
        assert by_method.bound == pytest.approx(auto.bound, rel=1e-11)
    drawn = by("simulation", frame, goal, **sections)
    assert drawn.status == "feasible"
    assert drawn.bound == auto.bound > drawn.prices.objective


@pytest.mark.parametrize(
    ("objective", "limits"),
    [
        ({}, SEVERAL),
        ({"risk_aversion": 1e-3}, (FLOOR | {"stress": 1.5},)),
        ({"kind": "variance"}, (VOLUME_TARGET,)),
    ],
)
def test_slsqp_on_logistic_curves(objective, limits):
    frame = book(200)
    result = solve(frame, *limits, objective=objective, changes=FREE, solver={"method": "slsqp"})
    assert result.status == "optimal"
    assert result.summary()["after"]["retention"] == pytest.approx(
        renews(frame, result.new_premium).mean()
    )


@pytest.mark.parametrize("limits", [(FLOOR,), SEVERAL[:2]])
def test_slsqp_in_blocks_reaches_the_optimum_of_the_whole(limits):
    assert solve(book(240), *limits, changes=FREE, solver={"method": "slsqp"}).status == "optimal"


def test_slsqp_at_its_largest_size_can_be_cancelled():
    problem = problem_of(book(MAX_POLICIES), scenario(FLOOR, changes=FREE))
    calls = []

    def cancel_once_it_runs(done, _doing):
        calls.append(done)
        if done > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        solve_problem(problem, cancel_once_it_runs, "slsqp")
    assert sum(done > 0.2 for done in calls) == 1


@pytest.mark.parametrize(
    ("method", "size", "sections", "cause"),
    [
        ("slsqp", MAX_POLICIES + 1, {}, f"handles {MAX_POLICIES:,} rows"),
        ("slsqp", 5, {"renewal": reference.TABLE}, "kinks"),
        ("slsqp", 5, {"limits": [{"measure": "share_above", "threshold": 0, "max": 1}]}, "jump"),
        ("qp", 5, {}, "polynomial"),
        ("qp", 5, {"renewal": LINEAR | {"b": -0.1}}, "b = 0"),
        ("qp", 5, {"renewal": LINEAR | {"a_down": -0.1}}, "single a"),
        ("qp", 5, {"renewal": LINEAR, "objective": {"kind": "variance"}}, "not quadratic"),
        ("qp", 5, {"renewal": LINEAR, "limits": [FLOOR | {"stress": 2}]}, "not quadratic"),
    ],
)
def test_an_unsuited_method_points_to_auto(method, size, sections, cause):
    with pytest.raises(renewdesk.InputError, match=f"{cause}.*'auto'"):
        solve(book(size), solver={"method": method}, **sections)


@pytest.mark.parametrize("method", ["qp", "slsqp", "discrete", "simulation"])
def test_every_method_keeps_to_steps_and_reports_the_impossible(method):
    frame, sections = book(100), {"renewal": LINEAR, "changes": STEPS}
    result = by(method, frame, "one limit", **sections)
    steps = (result.new_premium / frame.premium - 1) / 0.02
    assert np.abs(steps - steps.round()).max() < 0.003
    rejected = solve(frame, FLOOR | {"min": 0.99}, solver={"method": method}, **sections)
    assert (rejected.status, rejected.new_premium) == ("infeasible", None)


@pytest.mark.validates("`discrete`", "Brute force", "1e-8")
@pytest.mark.parametrize("seed", range(25))
def test_discrete_agrees_with_brute_force(seed):
    frame, draft = random_problem(seed, 4)
    best = reference.brute_force(draft, frame.to_dict("records"))
    result = renewdesk.solve(frame, draft | {"solver": {"method": "discrete"}})
    assert result.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert abs(result.prices.objective) == pytest.approx(abs(best), rel=1e-8)


def simulated(floor, **solver):
    draft = {
        "portfolio": {"premium": "premium"},
        "renewal": reference.TABLE,
        "limits": [{"measure": "retention", "min": floor}],
        "solver": {"method": "simulation", "draws": 20} | solver,
    }
    return renewdesk.solve(reference.paper_premiums(5_000), draft)


@pytest.mark.parametrize("floor", [0.85, 0.875, 0.9, 0.925, 0.95, 0.975])
def test_simulation_meets_every_floor_with_every_prior(floor):
    current, objectives = reference.paper_premiums(5_000).premium, []
    for prior in ("uniform", [1, 1, 1, 2, 3, 4, 5, 9, 1], "optimum"):
        result = simulated(floor, prior=prior)
        change = result.new_premium / current - 1
        kept = np.interp(change, reference.TABLE["changes"], reference.TABLE["probabilities"])
        assert kept.mean() >= floor * (1 - 1e-12)
        assert result.prices.objective <= result.bound
        objectives.append(result.prices.objective)
    assert objectives[2] > objectives[0]


def test_simulation_is_seeded():
    first, again, other = (simulated(0.95, seed=seed).new_premium for seed in (4, 4, 5))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_simulation_gives_up_on_a_prior_that_cannot_meet_the_floor():
    result = simulated(0.975, prior=[0, 0, 0, 0, 1, 1, 1, 1, 1])
    assert (result.status, result.new_premium) == ("unsolved", None)
    assert "found no prices" in result.warnings[-1]
    with pytest.raises(renewdesk.InputError, match="9 allowed changes but 2 weights"):
        simulated(0.9, prior=[1, 2])


def test_simulation_leaves_a_test_group_alone():
    frame = book(300)
    sections = {"test_group": {"share": 0.2}, "renewal": reference.TABLE, "changes": {}}
    floor = FLOOR | {"min": 0.93}
    auto = solve(frame, floor, **sections)
    drawn = solve(frame, floor, solver={"method": "simulation", "prior": "optimum"}, **sections)
    group = auto.problem.test_group
    assert np.array_equal(drawn.new_premium[group], auto.new_premium[group])
    weights = {"method": "simulation", "prior": [0, 1, 1, 1, 1, 1, 1, 1, 0]}
    assert solve(frame, floor, solver=weights, **sections).solved
