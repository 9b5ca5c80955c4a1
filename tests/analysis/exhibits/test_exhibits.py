"""Four policies whose figures can be checked by hand. The first two get +10%, the others none."""

import numpy as np
import pandas as pd
import pytest

import renewdesk
from renewdesk.analysis.alternatives.simple_rules import one_change_for_all
from renewdesk.analysis.impact.breakdown import dislocation, largest_moves, segments
from renewdesk.analysis.impact.listing import as_read, policy_list
from renewdesk.analysis.impact.policy_explanation import explain_policy
from renewdesk.analysis.pack.page_one_wording import gain_text, lapse_text
from renewdesk.analysis.sensitivity.random_test_group import group_findings
from renewdesk.analysis.sensitivity.stress import stress_test
from renewdesk.api.run.running import run
from renewdesk.files.frames import table_from_frame
from renewdesk.model.progress import silent
from renewdesk.scenario.parsing import parse_scenario
from tests.solver import books

FRAME = pd.DataFrame(
    {
        "policy": ["P1", "P2", "P3", "P4"],
        "premium": [400, 300, 200, 100],
        "cost": [200, 150, 150, 50],
        "n": [1, 1, 1, 2],
        "region": ["south", "north", "south", "north"],
    }
)
SCENARIO = {
    "portfolio": {"premium": "premium", "cost": "cost", "id": "policy", "count": "n"},
    "renewal": {"model": "table", "changes": [0, 0.1], "probabilities": [0.9, 0.85]},
    "limits": [{"measure": "retention", "min": 0.875}],
}


@pytest.fixture(scope="module")
def result():
    found = run(table_from_frame(FRAME), parse_scenario(SCENARIO))
    assert found.new_premium.tolist() == [440, 330, 200, 100]
    return found


def test_segments(result):
    exhibit = segments(result, result.prices, "region")
    assert [row[0] for row in exhibit.rows] == ["north", "south", "All policies"]
    for header, wanted in {
        "Policies": [3, 2, 5],
        "Average change": [0.1 / 3, 0.05, 0.04],
        "Retention after": [2.65 / 3, 0.875, 0.88],
        "Volume before": [450, 540, 990],
        "Volume after": [460.5, 554, 1014.5],
        "Loss ratio after": [217.5 / 460.5, 305 / 554, 522.5 / 1014.5],
    }.items():
        assert exhibit.numbers(header) == pytest.approx(wanted), header


def test_dislocation_and_largest_moves(result):
    exhibit = dislocation(result.problem, result.prices)
    assert exhibit.numbers("Change") == pytest.approx(np.arange(11) / 100)
    assert exhibit.numbers("Policies") == [3, *[0] * 9, 2]
    assert exhibit.numbers("Current premium")[::10] == [400, 700]
    assert exhibit.numbers("New premium")[::10] == [400, 770]
    moves = largest_moves(result.problem, result.prices)
    assert [(row[1], row[4].value) for row in moves.rows] == [("P1", 40), ("P2", 30)]


def test_stress(result):
    found = stress_test(result, result.prices, silent)
    odds = 9 * (0.85 / 0.15 / 9) ** 2
    doubled = odds / (1 + odds)
    assert found.exhibit.numbers("Expected volume")[-1] == pytest.approx(770 * doubled + 360)
    assert found.exhibit.numbers("Retention")[-1] == pytest.approx((2 * doubled + 2.7) / 5)

    def sensitivity_for(chance):
        return np.log(chance / (1 - chance) / 9) / np.log(0.85 / 0.15 / 9)

    assert found.breaks_at == pytest.approx([sensitivity_for(0.8375)], abs=1e-3)
    assert found.gain_gone_at == pytest.approx([sensitivity_for(0.9 / 1.1)], abs=1e-3)
    spread = 1.96 * np.sqrt((440**2 + 330**2) * 0.85 * 0.15 + (200**2 + 2 * 100**2) * 0.09)
    assert found.ranges["volume"][0] == pytest.approx(1014.5 - spread, rel=1e-4)


def test_the_cost_of_stressed_limits_and_of_a_test_group():
    frame = books.book(300)
    plain = books.solve(frame, books.FLOOR | {"min": 0.85})
    safe = books.solve(frame, books.FLOOR | {"min": 0.85, "stress": 2})
    tested = books.solve(frame, books.FLOOR | {"min": 0.85}, test_group={"share": 0.2})
    for varied, findings in (
        (safe, stress_test(safe, safe.prices, silent).findings),
        (tested, group_findings(tested, tested.prices, silent)),
    ):
        cost = plain.prices.objective - varied.prices.objective
        assert f"costs {cost:,.{2 if cost < 1000 else 0}f} of expected volume" in findings[-1]


def test_policy_explanations(result):
    raised, held = (explain_policy(result, result.prices, at) for at in (0, 3))
    assert (raised.name, raised.premium, raised.probability) == ("P1", 440, 0.85)
    assert "highest allowed premium, set by the end of the renewal table" in raised.reason
    assert [values.tolist() for values in held.options] == [[100, 110], [0.9, 0.85]]
    assert "alone it would get 110.00. It is moved down to meet: Retention." in held.reason


def test_listing_sorts_and_filters(result):
    listed = {listed.column.name: listed for listed in policy_list(result, result.prices)}

    def rows(name, wanted):
        return np.flatnonzero(listed[name].matching(wanted, lambda text, _: float(text))).tolist()

    assert list(listed)[:6] == [
        "policy",
        "Current premium",
        "Change",
        "New premium",
        "Override",
        "Renews",
    ]
    assert listed["New premium"].order(np.arange(4), False).tolist() == [3, 2, 1, 0]
    assert listed["region"].order(np.arange(4), True).tolist() == [0, 2, 1, 3]
    assert rows("Change", "0.1") == rows("New premium", ">= 330") == [0, 1]
    assert rows("region", "OUT") == rows("region", "<>north") == [0, 2]


def test_one_change_for_all_stops_at_the_floor(result):
    change, prices = one_change_for_all(result.problem, silent)
    assert prices.met
    assert change == pytest.approx(0.05, abs=5e-5)


def test_one_change_for_all_on_the_real_portfolio(shared):
    estimate = {"lapsed": "lapse", "old_premium": "prem_last", "offered_premium": "prem_final"}
    estimate["factors"] = ["polholder_BMCevol", "polholder_age", "policy_age", "vehicl_region"]
    result = renewdesk.solve(
        pd.read_csv(shared / "data" / "eudirectlapse.csv"),
        {
            "portfolio": {"premium": "prem_final"},
            "renewal": {"model": "logistic", "estimate": estimate},
            "changes": {"min": -0.05, "max": 0.1},
            "limits": [{"measure": "retention", "min": 0.87}],
        },
    )
    both = one_change_for_all(result.problem, silent)[1], result.prices
    growths = [prices.figures["volume"] / result.before.figures["volume"] - 1 for prices in both]
    assert [round(100 * growth, 2) for growth in growths] == [0.19, 2.56]


def test_a_column_is_listed_without_its_exports_rounding_noise():
    frame = pd.DataFrame({"a": [50, 56.99999999999999], "b": [0.1 + 0.2, 1], "c": [1.001, 2]})
    styles = [as_read(column).style for column in table_from_frame(frame).columns]
    assert styles == ["plain", "premium", "number"]


@pytest.mark.parametrize(("shift", "is_named"), [(0, False), (-0.01, True)])
def test_page_one_does_not_repeat_no_change_as_one_change_for_all(shift, is_named):
    floor = {"measure": "retention", "basis": "shift", "min": shift}
    result = renewdesk.solve(books.book(50), books.scenario(floor))
    flat = one_change_for_all(result.problem, silent)
    for text in (gain_text(result, result.prices, flat), lapse_text(result, result.prices, flat)):
        assert ("with one change for all" in text) == is_named
