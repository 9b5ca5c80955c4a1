import pytest

import renewdesk
from renewdesk.api.editing.edits import (
    STARTING_POINTS,
    adoption,
    first_draft,
    frontier_adoption,
    starting_point,
)
from renewdesk.api.run.frontiers import trace_frontier
from renewdesk.model.pricing.objective_and_limits import rounded_setting
from renewdesk.scenario.drafts import edited
from renewdesk.scenario.paths import SETTINGS
from tests.solver.books import FLOOR, book, scenario
from tests.solving import problem_of

FRAME = book(1_500)


@pytest.mark.parametrize(
    ("unit", "basis", "side", "value", "wanted"),
    [
        ("rate", "absolute", "min", 0.912399, 0.9123),
        ("rate", "absolute", "max", 0.912301, 0.9124),
        ("rate", "absolute", "min", 0.1 + 0.7, 0.8),
        ("money", "growth", "min", -0.012301, -0.0124),
        ("money", "absolute", "min", 123_456.9, 123_456),
        ("money", "shift", "max", 12.341, 12.35),
    ],
)
def test_settings_round_to_the_side_that_can_be_met(unit, basis, side, value, wanted):
    assert rounded_setting(unit, basis, side, value) == wanted


@pytest.mark.parametrize(
    "draft",
    [
        scenario(FLOOR | {"min": 0.99}),
        scenario(FLOOR | {"min": 0.1, "basis": "shift"}),
        scenario({"measure": "volume", "basis": "growth", "min": 0.5, "max": 0.6}),
        scenario({"measure": "loss_ratio", "max": 0.1}),
        scenario(FLOOR | {"min": 0.89}, {"measure": "average_change", "min": 0.1}),
        scenario(objective={"kind": "loading", "amount": 1e7}),
    ],
)
def test_adopting_an_attainable_value_solves(draft):
    result = renewdesk.solve(FRAME, draft)
    assert result.status == "infeasible"
    for limit, value in zip(result.problem.limits, result.solution.attainable, strict=True):
        edits = adoption(result.problem.scenario, limit, value)
        assert renewdesk.solve(FRAME, edited(draft, edits)).solved


@pytest.mark.parametrize(
    ("draft", "risk"),
    [
        (scenario(), False),
        (scenario(FLOOR | {"basis": "shift", "min": 0.0}), False),
        (scenario(FLOOR | {"max": 0.87}), False),
        (scenario(objective={"kind": "loading", "amount": 1.0}), False),
        (scenario(FLOOR, objective={"kind": "profit"}), True),
        (scenario(objective={"kind": "loading", "amount": 380_000.0}), True),
    ],
)
def test_adopting_a_point_of_a_frontier_gives_that_point(draft, risk):
    frontier = trace_frontier(problem_of(FRAME, draft), 4, risk=risk)
    result = renewdesk.solve(
        FRAME, edited(draft, frontier_adoption(draft, frontier, frontier.points[2].setting))
    )
    assert result.prices.objective == pytest.approx(frontier.points[2].objective, rel=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("name", STARTING_POINTS)
def test_every_starting_point_solves(name):
    draft = first_draft({"premium": "premium", "cost": "cost"})
    draft = edited(draft, starting_point(name, draft))
    if draft["objective"]["kind"] == "loading":
        draft = edited(draft, {SETTINGS.objective.amount: 300_000})
    assert renewdesk.solve(FRAME, draft).solved
