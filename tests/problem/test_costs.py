"""The projection of a cost column, expenses, and the indication."""

import itertools

import numpy as np
import pandas as pd
import pytest

import renewdesk

RANDOM = np.random.default_rng(2)
BOOK = pd.DataFrame({"premium": RANDOM.integers(300, 900, 40), "n": RANDOM.integers(1, 5, 40)})
BOOK = BOOK.assign(
    cost=BOOK.premium * RANDOM.uniform(0.4, 0.8, 40),
    start=BOOK.premium * 1.02,
    tail=RANDOM.uniform(1, 1.3, 40),
    months=RANDOM.uniform(0.5, 2, 40),
    fee=RANDOM.uniform(20, 60, 40),
    paid_away=RANDOM.uniform(0, 0.2, 40),
)
STEPS = [-0.05, 0, 0.1]
PRICING = {
    "renewal": {"model": "logistic", "base": 0.8, "slope": -12},
    "changes": {"values": STEPS, "round_to": 0},
    "objective": {"kind": "profit"},
}


def solve(cost, /, frame=BOOK, pricing=(), **roles):
    roles = {"premium": "premium", "cost": "cost"} | roles
    return renewdesk.solve(frame, PRICING | {"portfolio": roles, "cost": cost} | dict(pricing))


@pytest.mark.validates(
    "The indication", "Werner and Modlin, *Basic Ratemaking*, Appendix A: −6.2%", "0.0005"
)
def test_the_textbooks_indication():
    book = pd.DataFrame({"premium": [7_883_252], "cost": [4_876_718]})
    cost = {"expenses": 0.113 * 7_883_252, "target_margin": 0.05}
    indication = solve(cost, book, commission=0.17).summary()["indication"]
    assert indication["change"] == pytest.approx(-0.062, abs=0.0005)
    assert indication["loss_ratio"] == pytest.approx(0.619, abs=0.0005)


def test_every_figure_follows_from_columns_counts_and_starting_premiums():
    cost = {"development": "tail", "inflation": 0.04, "years": "months", "expenses": "fee"}
    roles = {"count": "n", "commission": "paid_away", "starting_premium": "start"}
    result = solve(cost | {"target_margin": 0.05}, **roles)
    summary, projected = result.summary(), BOOK.cost * BOOK["tail"] * 1.04**BOOK.months
    needed = BOOK.n @ (projected + BOOK.fee) / (BOOK.n @ (BOOK.start * (0.95 - BOOK.paid_away)))
    assert summary["indication"]["change"] == pytest.approx(needed - 1)
    stays = BOOK.n / (1 + np.exp(12 * (result.new_premium / BOOK.premium - 1)) / 4)
    margin = result.new_premium * (1 - BOOK.paid_away) - projected - BOOK.fee
    assert summary["after"]["profit"] == pytest.approx(stays @ margin)
    assert summary["after"]["loss_ratio"] == pytest.approx(
        stays @ projected / (stays @ result.new_premium)
    )
    halves = result.problem.costs.by_segment(np.arange(40) // 20 * 2, 3)
    assert halves[1] is None
    assert halves[2].projected == pytest.approx(BOOK.n[20:] @ projected[20:])


def test_expenses_move_the_optimum_but_not_a_limit_on_the_loss_ratio():
    book = BOOK[:6]
    changes = np.array([*itertools.product(STEPS, repeat=6)])
    premium, stays = book.premium.to_numpy() * (1 + changes), 1 / (1 + np.exp(12 * changes) / 4)
    claims = 1.1 * book.cost.to_numpy()
    ratio = (stays @ claims) / np.sum(stays * premium, axis=1)
    profit = np.sum(stays * (premium - claims - 25), axis=1)
    most = (ratio.min() + ratio[profit.argmax()]) / 2
    limits = {"limits": [{"measure": "loss_ratio", "max": most}]}
    result = solve({"inflation": 0.1, "expenses": 25}, book, limits)
    assert result.summary()["objective"] == pytest.approx(profit[ratio <= most].max())
    assert profit[ratio <= most].max() < profit.max()


def test_a_loading_lies_above_claims_and_expenses():
    pricing = {"objective": {"kind": "loading", "amount": 500}, "changes": {"max": 0.3}}
    result = solve({"inflation": 0.05, "expenses": 30}, pricing=pricing)
    floor = BOOK.cost * 1.05 + 30
    assert np.min(result.new_premium - floor) == pytest.approx(0.005, abs=0.005)


def test_actual_claims_as_the_expected_cost_are_warned_of():
    actual = BOOK.assign(cost=np.where(np.arange(40) % 10, 0, 3_000))
    (warning,) = solve({}, actual).warnings
    assert "looks like actual claims: it is 0 in 36 of 40 rows" in warning
    assert not solve({}).warnings


@pytest.mark.parametrize(
    ("cost", "roles", "words"),
    [
        ({"inflation": 4}, {}, "Write 4% as 0.04"),
        ({"development": 0.05}, {}, "to add 5%, enter 1.05"),
        ({"years": 2026}, {}, "not a period in years"),
        ({"expenses": -1}, {}, "are negative"),
        ({"expenses": "fees"}, {}, "Did you mean 'fee'"),
        ({"target_margin": 0.6}, {"commission": 0.4}, "take the whole premium"),
        ({"estimate": {"amount": "cost"}}, {}, "both as a column and as a claims model"),
    ],
)
def test_bad_settings_are_errors(cost, roles, words):
    with pytest.raises(renewdesk.InputError, match=words):
        solve(cost, **roles)


@pytest.mark.parametrize(
    ("cost", "roles", "words"),
    [
        ({"expenses": 0.11}, {}, "They are an amount of money"),
        ({"expenses": 9_000}, {}, "not a total"),
        ({"inflation": 0.04}, {"cost": None}, "are not used"),
    ],
)
def test_doubtful_settings_are_warned_of(cost, roles, words):
    (warning,) = solve(cost, pricing={"objective": {}}, **roles).warnings
    assert words in warning
