import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from renewdesk.ui.shell.manual import Manual
from renewdesk.ui.shell.workspace import LazyTabs
from tests.ui.user import CONTROL, LEFT


def number(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))


def test_a_bar_leads_to_its_policies(example):
    result = example.store.result
    change = result.new_premium / result.problem.portfolio.current - 1
    example.click_plot("changes", -0.02, 100)
    assert example.widget("results").title == "Policies"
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


def test_the_largest_move_leads_to_its_policy(loaded, policies):
    loaded.go("Prices", "Who pays")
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
    example.cell("frontier points", 30, 0, double=True)
    assert example.summary["after"]["variance"] < variance


def test_tables_and_plots_copy(loaded):
    view = loaded.cell("figures", 0, 0)
    QTest.keyClick(view, Qt.Key.Key_A, CONTROL)
    loaded.keys("Ctrl+C")
    lines = [line.split("\t") for line in QApplication.clipboard().text().splitlines()]
    assert lines[0][:3] == ["Figure", "Before", "After"]
    assert float(lines[1][2]) == pytest.approx(loaded.summary["after"]["volume"], rel=1e-11)
    loaded.widget("changes").canvas.setFocus()
    loaded.keys("Ctrl+C")
    assert QApplication.clipboard().image().size() == loaded.widget("changes").size()


@pytest.mark.slow
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_every_tab_fits_a_small_screen_and_shows_no_markup(loaded, theme):
    loaded.menu(f"theme {theme}")
    loaded.type_cell("renewal.probabilities grid", 0, 1, "90")
    loaded.pick("add renewal segment", "Channel", "<b>")
    loaded.go("Prices")
    loaded.pick("add limit", "Retention")
    loaded.choose("limits.1.each", "Age")
    for tabs in ("results", "inputs"):
        pages = loaded.find(LazyTabs, tabs)
        for title in [pages.tabText(at) for at in range(pages.count())]:
            loaded.tab(tabs, title)
            needed = loaded.window.minimumSizeHint()
            assert (needed.width() <= 1100, needed.height() <= 680) == (True, True), (title, needed)
            for label in loaded.window.findChildren(QLabel):
                assert "<b>" not in label.text() or label.textFormat() == Qt.TextFormat.PlainText


def test_the_manual_opens_from_the_help_menu(user):
    user.keys("F1")
    manual = user.window.findChild(Manual)
    assert manual.contents.count() >= 10
    for at in range(manual.contents.count()):
        manual.contents.setCurrentRow(at)
        assert len(manual.page.toPlainText()) > 500
