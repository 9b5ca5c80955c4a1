import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLabel

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.shell.manual import Manual
from renewdesk.ui.steps.catalogue import STEPS
from tests.ui.user import CONTROL, LEFT


def number(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))


def test_a_bar_leads_to_its_policies(example):
    result = example.store.result
    change = result.new_premium / result.problem.portfolio.current - 1
    example.click_plot("changes", -0.02, 0.01)
    assert example.shows("policies")
    assert f"{np.sum(np.abs(change + 0.02) < 0.005)} of 10,000" in example.words()
    assert {row[2] for row in example.rows("policies")} == {"−2.00%"}
    assert "moved down to meet: Retention" in example.words()
    example.click("subset")
    assert "10,000 of 10,000" in example.words()


def test_a_segment_row_leads_to_its_policies(loaded, policies):
    loaded.go("Prices", "Who pays")
    loaded.choose("segment column", "Age")
    rows = loaded.rows("segments")
    edge = number(rows[0][0].removeprefix("under "))
    assert number(rows[0][1]) == np.sum(policies["Age"] < edge)
    loaded.cell("segments", 0, 0, double=True)
    assert f"{rows[0][1]} of 400" in loaded.words()
    loaded.go("Prices", "Who pays")
    loaded.click_plot("segment change", 2, 0)
    assert f"{rows[2][1]} of 400" in loaded.words()


def test_a_cell_of_two_columns_leads_to_its_policies(loaded, policies):
    loaded.go("Prices", "Who pays")
    loaded.choose("who pays", "By two columns")
    loaded.choose("two-way columns", "Age")
    loaded.choose("two-way figure", "Policies")
    rows = loaded.rows("two-way")
    assert number(rows[1][-1]) == np.sum(policies["Channel"] == rows[1][0])
    loaded.click_plot("two-way map", 3, 1)
    assert f"{rows[1][4]} of 400" in loaded.words()
    loaded.go("Prices", "Who pays")
    loaded.cell("two-way", 3, 2, double=True)
    assert f"{rows[3][2]} of 400" in loaded.words()


def test_the_policies_above_a_typed_increase_are_profiled(example):
    result = example.store.result
    above = result.new_premium / result.problem.portfolio.current - 1 > 0.075
    example.go("Prices", "Who pays")
    example.choose("who pays", "Above an increase")
    for typed, words in (("lots", "Enter the increase"), ("50", "No policy is above +50%")):
        example.type("increase above", typed)
        assert words in example.text("increase profile")
        assert not example.widget("list increases").isEnabled()
    example.type("increase above", "7,5")
    assert f"{above.sum():,} policies" in example.text("increase profile")
    level, count, *_ = example.rows("over-represented")[0]
    assert level == "Channel: Agent"
    example.cell("over-represented", 0, 0, double=True)
    assert f"{count} of 10,000" in example.words()
    example.go("Prices", "Who pays")
    example.click("list increases")
    assert f"{above.sum():,} of 10,000" in example.words()


def test_conduct_leads_to_its_columns_and_then_to_its_policies(loaded):
    loaded.go("Prices", "Who pays")
    loaded.choose("who pays", "Conduct: tenure")
    loaded.click("name conduct columns")
    loaded.choose("conduct.tenure", "Age")
    loaded.go("Prices", "Who pays")
    count = loaded.rows("by tenure")[1][1]
    loaded.click_plot("change by tenure", 1, 0)
    assert f"{count} of 400" in loaded.words()


def test_overrides_can_be_corrected_when_there_are_no_prices(loaded):
    loaded.go("Prices", "Policies")
    loaded.store.document.edit({SETTINGS.overrides: [{"policy": "nobody", "premium": 500}]})
    loaded.wait_until_idle()
    loaded.type_cell("overrides grid", 0, 0, "00007")
    assert loaded.store.exportable.new_premium[7] == 500


def test_the_largest_move_leads_to_its_policy(loaded, policies):
    loaded.go("Prices", "Who pays")
    loaded.choose("who pays", "By size of change")
    largest = policies["Policy"][np.argmax(loaded.store.result.new_premium - policies["Premium"])]
    loaded.cell("largest moves", 0, 1, double=True)
    assert [row[0] for row in loaded.rows("policies")] == [largest]


@pytest.mark.slow
def test_policies_sort_and_filter(loaded, policies):
    loaded.go("Prices", "Policies")
    header = loaded.widget("policies").horizontalHeader()
    place = header.rect().center()
    place.setX(header.sectionViewportPosition(1) + 20)
    for expected in (policies["Premium"].min(), policies["Premium"].max()):
        QTest.mouseClick(header.viewport(), LEFT, pos=place)
        loaded.wait_until_idle()
        assert number(loaded.rows("policies")[0][1]) == expected
    loaded.choose("filter column", "Current premium")
    loaded.type("filter", "< 400")
    assert f"{np.sum(policies['Premium'] < 400)} of 400" in loaded.words()
    loaded.choose("filter column", "Channel")
    loaded.type("filter", "web")
    assert f"{policies['Channel'].str.contains('Web').sum()} of 400" in loaded.words()


@pytest.mark.slow
@pytest.mark.full_frontiers
def test_the_frontier_reads_on_hover_and_a_click_adopts_the_point(example):
    example.go("Prices", "Summary")
    canvas, at = example.point("frontier", 0.895, 9.3e6)
    for step in (8, 4, 0):
        QTest.qWait(20)
        QTest.mouseMove(
            example.window.windowHandle(), canvas.mapTo(example.window, at) + QPoint(0, step)
        )
    example.wait_until_idle()
    assert "Retention 89.49%  ·  Expected volume 9,36" in example.words()
    example.click_plot("frontier", 0.895, 9.3e6)
    assert example.draft["limits"][0]["min"] == pytest.approx(0.895, abs=6e-4)
    variance = example.summary["after"]["variance"]
    example.choose("frontier limit", "Risk")
    example.tick("frontier as table")
    example.cell("frontier points", 30, 0, double=True)
    assert example.summary["after"]["variance"] < variance


def test_tables_and_plots_copy(loaded):
    loaded.go("Prices", "Summary")
    view = loaded.cell("figures", 0, 0)
    QTest.keyClick(view, Qt.Key.Key_A, CONTROL)
    loaded.keys("Ctrl+C")
    lines = [line.split("\t") for line in QApplication.clipboard().text().splitlines()]
    assert [lines[0][at] for at in (0, 1, 3)] == ["Figure", "No change", "This plan"]
    assert float(lines[1][3]) == pytest.approx(loaded.summary["after"]["volume"], rel=1e-11)
    loaded.widget("changes").canvas.setFocus()
    loaded.keys("Ctrl+C")
    assert QApplication.clipboard().image().size() == loaded.widget("changes").size()


@pytest.mark.slow
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_view_fits_a_small_screen_and_shows_no_markup(loaded, theme):
    loaded.menu(f"theme {theme}")
    loaded.type_cell("renewal.probabilities grid", 0, 1, "90")
    loaded.pick("add renewal segment", "Channel", "<b>")
    loaded.go("Prices")
    loaded.pick("add limit", "Retention")
    loaded.type("limits.1.min", "50")  # Sixty limits that bind are no wider, and slow to cost.
    loaded.choose("limits.1.each", "Age")

    def check(place):
        needed = loaded.window.minimumSizeHint()
        assert (needed.width() <= 1100, needed.height() <= 680) == (True, True), (place, needed)
        for label in loaded.window.findChildren(QLabel):
            assert "<b>" not in label.text() or label.textFormat() == Qt.TextFormat.PlainText

    for step in STEPS:
        for view in step.views:
            loaded.go(step.title, view)
            check(view)
    loaded.go("Prices", "Who pays")
    pages = loaded.widget("who pays", QComboBox)
    for title in map(pages.itemText, range(pages.count())):
        loaded.choose("who pays", title)
        check(title)


def test_the_manual_opens_from_the_help_menu(user):
    user.keys("F1")
    manual = user.window.findChild(Manual)
    assert manual.contents.count() >= 10
    for at in range(manual.contents.count()):
        manual.contents.setCurrentRow(at)
        assert len(manual.page.toPlainText()) > 500
