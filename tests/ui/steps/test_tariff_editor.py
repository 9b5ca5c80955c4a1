import time

import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from renewdesk.api.run import running

GRID = "tariff.multipliers grid"
LEVEL, TODAY, NEW, LOCK = 0, 1, 2, 7


@pytest.fixture
def editor(example):
    example.go("Tariff")
    return example


def coefficient(user, level):
    found = next(c for c in user.summary["tariff"]["coefficients"] if c["level"] == level)
    return found["current"], found["new"]


def press(user, row, column, key):
    QTest.keyClick(user.cell(GRID, row, column), key)
    user.wait_until_idle()


@pytest.mark.slow
def test_from_the_example_to_a_filed_tariff_takes_six_clicks(example, tmp_path, monkeypatch):
    clicks, click = [], QTest.mouseClick
    monkeypatch.setattr(QTest, "mouseClick", lambda *a, **k: (clicks.append(a), click(*a, **k)))
    example.go("Tariff", "Suggestions")
    assert "looks like tenure" in example.words()
    example.click("adopt suggestion 0")
    level = example.rows(GRID)[1][LEVEL]
    example.type_cell(GRID, 1, NEW, "1.01")
    sheet = pd.read_excel(example.export(tmp_path / "out.xlsx"), "Tariff")
    assert len(clicks) + len(example.questions) == 6  # The save dialog's button counts too.
    adopted = sheet[sheet.Factor == "Years insured band"].set_index("Level")
    assert adopted.New[level] == 1.01


@pytest.mark.slow
def test_undo_takes_a_suggestion_back(editor):
    before = editor.draft
    editor.go("Tariff", "Suggestions")
    editor.click("adopt suggestion 1")
    assert editor.draft != before
    editor.go("Tariff", "Suggestions")
    editor.type("tariff.max_move", "20")
    assert not editor.shows("adopt suggestion 0")  # They were for the tariff before.
    editor.click("suggest")
    assert editor.shows("adopt suggestion 0")
    editor.keys("Ctrl+Z")
    editor.keys("Ctrl+Z")
    assert editor.draft == before


@pytest.mark.slow
def test_a_typed_value_is_marked_kept_and_freed_again(editor):
    fitted = coefficient(editor, "Broker")
    editor.type_cell(GRID, 1, NEW, "1.02")
    assert coefficient(editor, "Broker") == (1, 1.02)
    level, today, new, _, move, *_ = editor.rows(GRID)[1]
    assert [level, today, new, move] == ["Broker", "1.0000", "✎ 1.0200", "+2.00%"]
    press(editor, 1, NEW, Qt.Key.Key_Delete)
    assert coefficient(editor, "Broker") == fitted
    editor.type_cell(GRID, 1, NEW, "1.o2")
    assert "'1.o2' is not a number" in editor.words()
    assert "hold" not in editor.draft


@pytest.mark.slow
def test_todays_value_is_edited_and_locked(editor):
    editor.type_cell(GRID, 1, TODAY, "1.2")
    press(editor, 1, LOCK, Qt.Key.Key_Space)
    assert coefficient(editor, "Broker") == (1.2, 1.2)
    editor.choose("reference level", "Broker")
    assert coefficient(editor, "Broker") == (1, 1)
    assert editor.rows(GRID)[0][TODAY] == "0.8333"


@pytest.mark.slow
def test_a_level_is_added_and_removed_but_not_one_with_policies(editor):
    editor.type_cell(GRID, 3, LEVEL, "Bank")
    editor.type_cell(GRID, 3, TODAY, "0.95")
    editor.type_cell(GRID, 3, NEW, "0.9")
    assert coefficient(editor, "Bank") == (0.95, 0.9)
    editor.click("optimise again")
    editor.cell(GRID, 3, LEVEL)
    editor.click("remove level")
    assert [row[LEVEL] for row in editor.rows(GRID)] == ["Agent", "Broker", "Direct", ""]
    assert editor.summary["tariff"]["status"] == "feasible"
    editor.cell(GRID, 0, LEVEL)
    editor.click("remove level")
    assert "'Agent' has 4,488 policies, so it must stay" in editor.words()


@pytest.mark.slow
def test_the_multiplier_of_a_level_that_the_tariff_lacks_can_be_entered(editor):
    QApplication.clipboard().setText(
        "Factor\tLevel\tCurrent\nChannel\tAgent\t1\nChannel\tBroker\t1.1\n"
    )
    editor.click("paste tariff")
    assert "no multiplier for 'Direct'" in editor.issues()
    assert editor.rows(GRID)[2][:2] == ["Direct", ""]
    editor.type_cell(GRID, 2, TODAY, "0.9")
    assert coefficient(editor, "Direct")[0] == 0.9


@pytest.mark.slow
def test_base_is_typed_and_the_book_follows(editor):
    editor.choose("tariff.fit", "Keep today")
    editor.choose("tariff factor", "Base")
    editor.type_cell(GRID, 0, NEW, "1.004")
    assert "hold" not in editor.draft
    assert editor.summary["tariff"]["after"]["average_change"] == pytest.approx(0.004, abs=1e-6)


@pytest.mark.slow
def test_a_tariff_that_rests_on_capping_is_fixed_with_one_click(editor):
    editor.choose("tariff.fit", "Optimise")
    editor.go("Tariff", "Suggestions")
    editor.click("adopt suggestion 0")
    editor.go("Tariff", "Capping and limits")
    assert float(editor.rows("capping")[1][1].rstrip("%")) > 20
    editor.fix("Keep it within")
    assert editor.rows("capping")[1][1:] == ["+15.00%", "+10.00%"]
    assert "Before capping" not in editor.issues()


@pytest.mark.slow
def test_a_limit_out_of_the_tariffs_reach_is_offered_at_what_it_can_reach(editor):
    editor.go("Prices")
    editor.type("floor.min", "90.5")
    editor.go("Tariff")
    editor.tick("tariff.locked", "Base")
    editor.type("tariff.max_move", "0.5")
    editor.go("Tariff", "Capping and limits")
    assert editor.rows("tariff limits")[0][4] == "BROKEN"
    editor.fix("Relax")
    assert editor.summary["tariff"]["status"] == "feasible"


@pytest.mark.slow
@pytest.mark.full_frontiers
def test_a_click_on_the_tariffs_frontier_delivers_that_point(editor):
    editor.choose("tariff.lead", "The tariff")
    editor.go("Prices", "Summary")
    assert "This line is for individual premiums" in editor.words()
    editor.click("trace frontier")
    assert editor.widget("frontier").chart.second_line is not None
    editor.tick("frontier as table")
    promised = editor.rows("frontier points")[5][1]
    editor.cell("frontier points", 5, 0, double=True)
    assert f"{editor.summary['after']['volume']:,.0f}" == promised


@pytest.mark.slow
def test_a_slow_tariff_does_not_pause_live_solving(editor, monkeypatch):
    fit = running.fit_tariff
    monkeypatch.setattr(running, "fit_tariff", lambda *a: (time.sleep(1.1), fit(*a))[1])
    monkeypatch.setattr("renewdesk.ui.project.result_store._QUICK_SECONDS", 1.0)
    for value in ("1.01", "1.02"):
        editor.type_cell(GRID, 1, TODAY, value)
    assert coefficient(editor, "Broker")[0] == 1.02
