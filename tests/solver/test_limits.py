import numpy as np
import pandas as pd
import pytest

from tests import reference
from tests.solver import books
from tests.solver.books import FLOOR, FREE, STEPS, book, renews, scenario, solve

UNROUNDED = FREE | {"round_to": 0}
MEASURES = [
    {"measure": "retention"},
    {"measure": "retention", "weighted": True},
    {"measure": "retention", "where": {"region": "east"}},
    {"measure": "volume"},
    {"measure": "difference"},
    {"measure": "profit"},
    {"measure": "variance"},
    {"measure": "loss_ratio"},
    {"measure": "average_change"},
    {"measure": "average_change", "weighted": True},
    {"measure": "share_above", "threshold": 0.05},
]


def limits_of(result):
    return result.summary()["limits"]


@pytest.mark.validates("Shadow prices", "Finite differences, by solving again", "0.15")
@pytest.mark.parametrize("side", ["min", "max"])
@pytest.mark.parametrize("limit", MEASURES, ids=lambda limit: " ".join(map(str, limit.values())))
def test_price_is_the_gain_from_relaxing(limit, side):
    frame, rows = book(600), book(600).to_dict("records")
    # Most policies peak inside these caps, so the measure can move either way from the optimum.
    sections = {
        "renewal": books.LOGISTIC | {"base": 0.8},
        "changes": {"min": -0.3, "max": 0.6, "step": 0.01},
        "objective": {"kind": "profit", "future_value": 400, "risk_aversion": 2e-4},
    }
    free = solve(frame, **sections).new_premium
    level = reference.value(scenario(**sections), rows, free, limit)
    move = (1 if side == "min" else -1) * level * (0.1 if "threshold" in limit else 0.001)
    results = [solve(frame, limit | {side: level + k * move}, **sections) for k in (0.9, 1, 1.1)]
    relaxed = results[0].bound - results[2].bound
    assert [result.solved for result in results] == [True] * 3
    assert limits_of(results[1])[0]["price"] == pytest.approx(relaxed / abs(0.2 * move), rel=0.15)


def test_price_of_a_minimised_objective_and_of_a_slack_limit():
    def steadiest(amount):
        limits = {"measure": "volume", "min": amount}, FLOOR | {"min": 0.5}
        return solve(book(300), *limits, objective={"kind": "variance"}, changes=UNROUNDED)

    low, middle, high = (steadiest(amount) for amount in (224_900, 225_000, 225_100))
    slope = (high.prices.objective - low.prices.objective) / 200
    assert [limit["price"] for limit in limits_of(middle)] == pytest.approx([slope, 0], rel=0.02)
    assert slope > 0


def test_growth_and_shift_refer_to_each_segment_before():
    frame = book(300)
    result = solve(
        frame,
        {"measure": "volume", "basis": "growth", "min": 0.005, "each": "size"},
        {"measure": "retention", "basis": "shift", "min": -0.01, "where": {"region": "north"}},
        bands={"size": {"column": "premium", "edges": [frame.premium[0]]}},
    )
    large, north = frame.premium >= frame.premium[0], frame.region == "north"
    before, kept = frame.premium * frame.base, renews(frame, result.new_premium)
    after, found = result.new_premium * kept, limits_of(result)
    wanted = [1.005 * before[~large].sum(), 1.005 * before[large].sum()]
    assert [limit["min"] for limit in found] == pytest.approx(
        [*wanted, frame.base[north].mean() - 0.01]
    )
    assert [limit["value"] for limit in found] == pytest.approx(
        [after[~large].sum(), after[large].sum(), kept[north].mean()]
    )
    assert all(limit["value"] >= limit["min"] for limit in found)


def test_a_count_equals_repeated_rows():
    frame = book(300).assign(n=np.resize([1, 7, 3, 2], 300))
    limits = FLOOR | {"weighted": True}, {"measure": "average_change", "max": 0.0, "each": "region"}
    portfolio = {"premium": "premium", "cost": "cost", "count": "n"}
    counted = solve(frame, *limits, changes=FREE, portfolio=portfolio).summary()
    repeated = solve(frame.loc[frame.index.repeat(frame.n)], *limits, changes=FREE).summary()
    assert counted["policies"] == repeated["policies"] == frame.n.sum()
    assert counted["before"] == pytest.approx(repeated["before"], rel=1e-12)
    assert counted["objective"] == pytest.approx(repeated["objective"], rel=1e-5)


def test_commission_starting_premium_and_future_value():
    frame = book(50)
    frame["indexed"] = (frame.premium * 1.04).round(2)
    extras = {"commission": 0.12, "starting_premium": "indexed"}
    result = solve(
        frame,
        portfolio={"premium": "premium", "cost": "cost"} | extras,
        objective={"kind": "profit", "future_value": 300},
    )
    menu = books.stepped_menu(frame.assign(premium=frame.indexed))
    worth = (0.88 * menu - frame.cost.to_numpy() + 300) * renews(frame, menu)
    summary, new = result.summary(), result.new_premium
    assert new.tolist() == menu[worth.argmax(axis=0), np.arange(50)].tolist()
    assert summary["objective"] == pytest.approx(worth.max(axis=0).sum())
    assert summary["before"]["retention"] == pytest.approx(renews(frame, frame.indexed).mean())
    assert summary["after"]["average_change"] == pytest.approx((new / frame.indexed - 1).mean())
    profit = ((0.88 * new - frame.cost) * renews(frame, new)).sum()
    assert summary["after"]["profit"] == pytest.approx(profit)


@pytest.mark.parametrize(("floor", "binding"), [(0.83, 1.5), (0.88, 1.0)])
def test_a_stressed_limit_holds_beside_the_plain_one(floor, binding):
    frame = book(2_000)
    result = solve(frame, {"measure": "retention", "min": floor, "stress": 1.5})
    kept = {stress: renews(frame, result.new_premium, stress).mean() for stress in (1.0, 1.5)}
    assert result.status == "optimal"
    assert [limit["value"] for limit in limits_of(result)] == pytest.approx(list(kept.values()))
    assert floor * (1 - 1e-12) <= min(kept.values()) == kept[binding] < floor + 1e-4


@pytest.mark.parametrize("several", [False, True])
@pytest.mark.parametrize("changes", [{}, {"step": 0.01}])
def test_a_block_of_identical_policies_is_split(several, changes):
    frame = pd.DataFrame({"premium": 1000.0, "region": np.resize(["a", "b"], 50_000), "cost": 1})
    limits = [FLOOR | {"min": 0.96}]
    limits += [FLOOR | {"min": 0.965, "where": {"region": "a"}}] if several else []
    result = solve(frame, *limits, renewal=reference.TABLE, changes=changes)
    change = np.arange(-20, 21, 1 if changes else 5)[:, None] / 100 * np.ones(2)
    kept = np.interp(change, reference.TABLE["changes"], reference.TABLE["probabilities"])
    constraints = [kept - 0.96, (kept - 0.965) * [several, 0]]
    best = 25_000 * books.relaxed_optimum(1000 * (1 + change) * kept, constraints)
    assert result.status == "optimal"
    assert result.prices.objective == pytest.approx(best, rel=1e-5)


@pytest.mark.validates(
    "The bound on a large portfolio", "SciPy's `linprog` on the linear relaxation", "2e-6"
)
@pytest.mark.slow
@pytest.mark.parametrize("several", [False, True])
def test_the_bound_is_that_of_the_linear_program(several):
    frame = book(5_000)
    menu = books.stepped_menu(frame)
    kept, east = renews(frame, menu), (frame.region == "east").to_numpy()
    limits, constraints = [FLOOR], [kept - 0.86]
    if several:
        limits += [
            FLOOR | {"min": 0.87, "where": {"region": "east"}},
            {"measure": "loss_ratio", "max": 0.705},
        ]
        constraints += [(kept - 0.87) * east, (0.705 * menu - frame.cost.to_numpy()) * kept / 100]
    result = solve(frame, *limits, changes=STEPS)
    best = books.relaxed_optimum(menu * kept, constraints)
    assert result.status == "optimal"
    assert result.prices.objective <= best * (1 + 1e-9)
    assert result.prices.objective <= result.bound
    assert result.bound == pytest.approx(best, rel=2e-6)
