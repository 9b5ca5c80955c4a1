import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from renewdesk.api.editing.edits import STARTING_POINTS
from renewdesk.api.run.running import run
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.samples import PAPER_TABLE


def test_the_slider_moves_the_floor_and_the_result_follows(example):
    QTest.keyClick(example.widget("floor slider"), Qt.Key.Key_PageUp)
    example.wait_until_idle()
    assert example.draft["limits"][0]["min"] == 0.89
    assert example.text("retention") == "89.00%"


@pytest.mark.slow
def test_results_of_superseded_edits_never_appear(example):
    seen = []
    example.store.result_changed.connect(
        lambda: seen.append(
            (example.store.result.problem.limits[0].minimum, example.draft["limits"][0]["min"])
        )
    )
    for step in range(25):
        QTest.keyClick(example.widget("floor slider"), Qt.Key.Key_Right)
        QTest.qWait(step * 2)
    example.wait_until_idle()
    assert seen[-1] == (0.905, 0.905)
    assert all(solved == wanted for solved, wanted in seen)


def test_an_impossible_floor_offers_the_highest_attainable(example):
    example.type("floor.min", "99")
    assert example.summary["status"] == "infeasible"
    assert example.rows("conflicts") == [["Retention", "99.00%", "", "91.09%"]]
    assert not example.widget("export").isEnabled()
    assert list(example.fixes()) == [
        "Keep today's retention",
        "Relax Retention to what it can reach",
    ]
    example.fix("Relax")
    assert example.draft["limits"][0]["min"] == 0.9108
    assert example.summary["status"] == "optimal"


@pytest.mark.slow
def test_conflicting_limits_are_both_named_and_either_can_be_adopted(example):
    example.pick("add limit", "Expected volume")
    example.choose("limits.1.basis", "As growth")
    assert example.draft["limits"][1]["min"] == pytest.approx(0.0345)
    example.type("floor.min", "90")
    assert [row[0] for row in example.rows("conflicts")] == ["Retention", "Expected volume"]
    example.fix("Relax Expected volume")
    assert example.summary["status"] == "optimal"
    assert example.draft["limits"][1]["min"] < 0.02


@pytest.mark.slow
def test_a_limit_on_each_value_and_on_one_segment(example):
    example.pick("add limit", "Retention")
    example.choose("limits.1.each", "Channel")
    example.pick("add limit", "Average change")
    example.pick("limits.2.where", "Channel", "Agent")
    example.type("limits.2.max", "6")
    limits = {limit["name"]: limit for limit in example.summary["limits"]}
    assert limits["Retention (Channel: Broker)"]["price"] > 0
    assert limits["Average change (Channel: Agent)"]["value"] == pytest.approx(0.06, abs=1e-4)
    assert example.rows("limits")[0][4] == "Binding"
    example.click("remove limit 1")
    assert [limit["measure"] for limit in example.draft["limits"]] == [
        "retention",
        "average_change",
    ]
    assert example.widget("limits.1.max").text() == "6%"


def test_a_wrong_entry_is_marked_where_it_is(example):
    example.type("changes.round_to", "five")
    assert example.widget("changes.round_to").property("wrong")
    assert "'five' is not a number" in example.words()
    assert "out of date" in example.text("state")
    example.type("changes.round_to", "5")
    assert not example.widget("changes.round_to").property("wrong")
    result = example.store.result
    assert np.all(
        (result.new_premium % 5 == 0) | (result.new_premium == result.problem.portfolio.start)
    )


def test_half_typed_text_counts_when_solving(example):
    field = example.widget("floor.min")
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, "89,5")
    example.keys("F5")
    assert example.text("retention") == "89.50%"


@pytest.mark.slow
@pytest.mark.parametrize(("winner", "factor"), [("Let the caps", 1.1), ("Let the floor", 1.5)])
def test_floors_beyond_the_caps_are_listed_and_settled(loaded, policies, winner, factor):
    loaded.choose("renewal.model", "Logistic")
    loaded.go("Prices")
    loaded.type("floor.min", "85")
    loaded.choose("changes.floor", "Lowest")
    assert [row[1] for row in loaded.rows("faults")] == ["row 2", "row 3", "row 4"]
    loaded.fix(winner)
    assert not loaded.shows("issues drawer")
    expected = policies["Premium"][:3] * factor
    assert loaded.store.result.new_premium[:3] == pytest.approx(expected, abs=0.011)


@pytest.mark.slow
def test_caps_by_segment_band_and_list(loaded, policies):
    loaded.go("Data")
    loaded.paste("bands grid", 0, 0, "Ages\tAge\t30; 60\n")
    loaded.go("Prices")
    loaded.pick("add changes segment", "Ages", "under 30")
    loaded.choose("changes.segments.0.steps", "A list")
    loaded.type("changes.segments.0.values", "-2; 1,5%")
    change = loaded.store.result.new_premium / policies["Premium"] - 1
    assert set(change[policies["Age"] < 30].round(3)) == {-0.02, 0.015}
    assert set(change[policies["Age"] >= 30].round(3)) <= set(PAPER_TABLE["changes"])


@pytest.mark.slow
def test_every_starting_point_solves(loaded):
    loaded.go("Prices")
    for name in STARTING_POINTS:
        loaded.choose("starting point", name)
        if "T2" in name:
            assert "needs one" in loaded.issues()
            loaded.type("objective.amount", "90000")
            assert (
                loaded.summary["after"]["retention"]
                > loaded.summary["baselines"]["equal"]["retention"]
            )
        assert loaded.summary["status"] in ("optimal", "feasible"), name


@pytest.mark.slow
def test_the_methods_are_compared_in_one_table(loaded):
    loaded.choose("renewal.model", "Polynomial")
    loaded.go("Prices")
    loaded.type("floor.min", "89")
    loaded.go("Compare", "Methods")
    loaded.click("compare methods")
    assert [row[4] for row in loaded.rows("methods")] == [*["Optimal"] * 4, "Feasible"]


@pytest.mark.slow
def test_stress_and_the_test_group_show_their_cost(example):
    example.go("Outlook")
    example.type("limits.0.stress", "1.5")
    example.tick("test_group")
    assert [row[-1] for row in example.rows("stress")[10:12]] == ["None", "Retention"]
    for words in ("under stress costs", "gives 500 policies a random change", "It costs"):
        assert words in example.words()


def test_live_solving_pauses_while_it_is_slow(example, monkeypatch):
    monkeypatch.setattr("renewdesk.ui.project.result_store._QUICK_SECONDS", 0)
    example.type("floor.min", "89")
    example.type("floor.min", "90")
    assert (example.text("retention"), example.text("proof")) == ("89.00%", "Out of date")
    assert "paused" in example.text("state")
    monkeypatch.setattr("renewdesk.ui.project.result_store._QUICK_SECONDS", float("inf"))
    example.click("solve")
    example.type("floor.min", "88.5")
    assert example.text("retention") == "88.50%"


@pytest.mark.slow
def test_a_limit_held_exactly(example):
    example.pick("add limit", "Average change")
    example.choose("limits.1.kind", "Exactly")
    example.type("limits.1.exactly", "0")
    assert (example.draft["limits"][1]["min"], example.draft["limits"][1]["max"]) == (0, 0)
    assert example.summary["status"] == "optimal"
    assert abs(example.summary["after"]["average_change"]) <= 1e-6
    assert any(cell.startswith("On target ± ") for row in example.rows("limits") for cell in row)
    example.type("limits.1.tolerance", "0.1")
    assert example.summary["after"]["average_change"] == pytest.approx(0.001, abs=1e-5)
    example.choose("limits.1.kind", "Within")
    assert not {"min", "tolerance"} & set(example.draft["limits"][1])


@pytest.mark.slow
def test_a_first_answer_is_shown_but_only_the_finished_solve_is_exported(example):
    example.go("Tariff")
    example.tick("tariff.enabled")
    example.go("Prices")
    example.pick("add limit", "Share of policies above")
    seen, store = [], example.store
    store.result_changed.connect(
        lambda: seen.append((store.result.solution.finished, store.exportable is not None))
    )
    words = []
    store.state_changed.connect(lambda: words.append(example.words()))
    example.type("limits.1.max", "30")
    assert seen == [(False, False), (True, True)]
    assert any("First answer" in text for text in words)
    assert "First answer" not in example.words()
    direct = run(store.document.table, parse_scenario(example.draft))
    assert np.array_equal(store.exportable.new_premium, direct.new_premium)


@pytest.mark.slow
def test_a_conflict_is_told_in_one_sentence(example):
    example.pick("add limit", "Average change")
    example.type("limits.1.max", "")
    example.type("limits.1.min", "9")
    assert "cannot hold together: retention of at least 88% and average change" in example.words()
    example.choose("limits.1.kind", "Exactly")
    example.fix("Relax Average change")
    assert example.draft["limits"][1]["min"] == example.draft["limits"][1]["max"] < 0.09
    assert example.store.result.solved


@pytest.mark.slow
def test_a_click_on_the_map_adopts_both_limits_and_the_pack_shows_it(example, tmp_path):
    example.pick("add limit", "Share of policies above")
    example.choose("frontier second limit", "Share of policies above")
    example.tick("frontier as table")
    rows = example.rows("frontier points")
    example.tick("frontier as table")
    floor, share, volume = rows[2 * 8 + 5][:3]
    example.click_plot("frontier map", 2, 5)
    first, second = example.draft["limits"]
    assert (f"{first['min']:.2%}", f"{second['max']:.2%}") == (floor, share)
    assert example.summary["status"] == "optimal"
    assert example.summary["objective"] == pytest.approx(float(volume.replace(",", "")), rel=1e-4)
    sheet = pd.read_excel(example.export(tmp_path / "map.xlsx"), "Frontier", header=None)
    assert volume in [f"{v:,.0f}" for v in sheet.to_numpy().ravel() if isinstance(v, float)]


@pytest.mark.slow
def test_the_map_adopts_a_target_as_the_bound_that_it_traced(example):
    example.pick("add limit", "Average change")
    example.choose("limits.1.kind", "Exactly")
    example.type("limits.1.exactly", "0")
    example.go("Prices", "Summary")
    example.choose("frontier second limit", "Average change")
    example.click_plot("frontier map", 4, 0)
    assert example.summary["status"] == "optimal"
    assert "min" not in example.draft["limits"][1]
