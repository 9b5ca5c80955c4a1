"""What hands that are used to Excel do without thinking."""

import time

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QListWidget, QTabBar

from renewdesk.api.editing.edits import first_tariff
from renewdesk.api.run import frontiers
from renewdesk.scenario.paths import SETTINGS
from tests.ui.user import CONTROL, LEFT


def press(user, *keys):
    """Keys go where a keyboard's would: to an open list, or else to the focus."""
    for key in keys:
        for part in key if isinstance(key, str) else [key]:
            QTest.keyClick(QApplication.activePopupWidget() or QApplication.focusWidget(), part)
        user.wait_until_idle()


def click_view(user, title):
    """Through the window, since only such a click moves the focus."""
    bar = user.find(QTabBar, "views")
    at = next(at for at in range(bar.count()) if bar.tabText(at) == title)
    place = bar.mapTo(user.window, bar.tabRect(at).center())
    QTest.mouseClick(user.window.windowHandle(), LEFT, pos=place)


@pytest.fixture
def active(loaded):
    loaded.window.activateWindow()
    QTest.qWaitForWindowActive(loaded.window)
    loaded.go("Prices")
    return loaded


def test_a_click_on_a_views_tab_takes_in_what_was_typed(active):
    field = active.widget("floor.min")
    field.setFocus()
    QTest.keyClick(field, Qt.Key.Key_A, CONTROL)
    QTest.keyClicks(field, "92")
    click_view(active, "Who pays")
    active.wait_until_idle()
    assert active.draft["limits"][0]["min"] == 0.92


@pytest.mark.parametrize("name", ["floor.min", "changes.max"])
def test_undo_and_redo_work_while_a_field_has_the_focus(active, name):
    before = active.draft
    active.type(name, "12")
    after = active.draft
    active.keys("Ctrl+Z")
    assert active.draft == before != after
    active.keys("Ctrl+Y")
    assert active.draft == after


@pytest.mark.slow
def test_a_row_is_typed_with_tab_while_names_are_suggested(active):
    active.go("Data")
    active.cell("bands grid", 0, 0).setFocus()
    press(active, "Group", Qt.Key.Key_Tab, "Age", Qt.Key.Key_Tab, "30; 60", Qt.Key.Key_Return)
    assert active.draft["bands"] == {"Group": {"column": "Age", "edges": [30, 60]}}


@pytest.mark.slow
def test_a_click_on_a_factors_name_or_its_box_ticks_it_once(active):
    active.go("Tariff")
    ticks = active.widget("tariff.factors", QListWidget)
    box = ticks.visualItemRect(ticks.findItems("Channel", Qt.MatchFlag.MatchExactly)[0])
    for x, factors in ((45, ["Channel"]), (10, [])):
        place = box.center()
        place.setX(x)
        QTest.mouseClick(ticks.viewport(), LEFT, pos=place)
        active.wait_until_idle()
        assert active.draft["tariff"]["factors"] == factors


@pytest.mark.slow
@pytest.mark.full_frontiers
def test_a_slow_frontier_shows_progress_and_yields_to_other_work(active, monkeypatch, qtbot):
    def endless(_problem, _along, progress, _of_tariff):
        while True:
            progress(0.4, "")
            time.sleep(0.01)

    with monkeypatch.context() as patch:
        patch.setattr(frontiers, "chart_frontiers", endless)
        active.type("changes.max", "10", wait=False)
        qtbot.waitUntil(lambda: active.widget("frontier").message == "Tracing the frontier… 40%")
        assert active.rows("figures")[0][3] == f"{active.summary['after']['volume']:,.0f}"
        click_view(active, "Policies")
        qtbot.waitUntil(lambda: len(active.rows("policies")) > 1)
    click_view(active, "Summary")
    active.wait_until_idle()
    active.tick("frontier as table")
    assert len(active.rows("frontier points")) > 10


@pytest.mark.slow
def test_undo_leaves_alone_a_project_that_an_import_hides(active, workbook):
    active.type("floor.min", "92")
    active.menu("reload", workbook)
    active.keys("Ctrl+Z")
    assert active.draft["limits"][0]["min"] == 0.92
    assert "cancel this import" in active.text("notice")


def test_the_sample_table_says_so_until_it_is_changed(loaded):
    assert "a sample" in loaded.words()
    loaded.type_cell("renewal.probabilities grid", 4, 1, "94")
    assert "a sample" not in loaded.words()


def test_a_floor_typed_as_a_fraction_is_that_share(active):
    active.type("floor.min", "0.92")
    assert active.draft["limits"][0]["min"] == 0.92


@pytest.mark.slow
def test_typed_multipliers_leave_with_their_factor_or_when_cleared(active):
    active.go("Tariff")
    active.tick("tariff.factors", "Channel", "Age")
    active.choose("tariff factor", "Channel")
    active.type_cell("tariff.multipliers grid", 0, 1, "1.2")
    active.tick("tariff.locked", "Age band")
    active.tick("tariff.factors", "Age band")
    assert active.store.is_current
    assert list(active.draft["tariff"]["multipliers"]) == ["Channel"]
    active.click("clear tariff")
    assert active.draft["tariff"] == first_tariff(active.store.document.table) | {
        "factors": ["Channel"]
    }


def test_a_field_takes_its_words_from_its_declaration(example):
    cap = SETTINGS.changes.max_amount
    field = example.widget(str(cap))
    assert field.accessibleName() == cap.declared.label
    assert cap.declared.help in field.toolTip()
