import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QLocale, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.ui.user import CONTROL, LEFT

GRID = "renewal.probabilities grid"


@pytest.mark.parametrize(
    "text",
    [
        "-10%\t98%\n0%\t95 %\n10%\t88.5%\n",
        "Change\tRenews\r\n-0,1\t0,98\r\n0\t0,95\r\n0,1\t0,885\r\n",
        "-10%\t0%\t10%\n0.98\t0.95\t0.885\n",
    ],
)
def test_a_table_pasted_from_excel_is_one_undoable_edit(loaded, text):
    before = loaded.draft
    loaded.paste(GRID, 0, 0, text)
    assert loaded.draft["renewal"]["changes"] == [-0.1, 0, 0.1]
    assert loaded.draft["renewal"]["probabilities"] == [0.98, 0.95, 0.885]
    assert loaded.summary["status"] == "optimal"
    loaded.keys("Ctrl+Z")
    assert loaded.draft == before


def test_a_bare_95_is_rejected_with_a_hint(loaded):
    before = loaded.draft
    loaded.paste(GRID, 0, 1, "99\n95\n")
    assert "Give it as 99%" in loaded.words()
    assert loaded.draft == before


@pytest.mark.slow
def test_the_grid_answers_keys_as_excel_does(loaded):
    view = loaded.type_cell(GRID, 9, 0, "25")
    assert "⚠" in loaded.rows(GRID)[9][1]  # The row is not whole yet.
    loaded.type_cell(GRID, 9, 1, "0,7")
    assert loaded.rows(GRID)[9] == ["25%", "70%"]
    assert view.currentIndex().row() == 10
    QTest.keyClick(view, Qt.Key.Key_Up)
    QTest.keyClick(view, Qt.Key.Key_Left, Qt.KeyboardModifier.ShiftModifier)
    QTest.keyClick(view, Qt.Key.Key_C, CONTROL)
    assert QApplication.clipboard().text() == "25%\t70%\n"
    QTest.keyClick(view, Qt.Key.Key_Delete)
    assert len(loaded.draft["renewal"]["changes"]) == 9


@pytest.mark.slow
def test_a_probability_above_one_is_an_error_and_a_rising_curve_a_warning(loaded):
    loaded.type_cell(GRID, 0, 1, "104%")
    assert loaded.rows(GRID)[0][1] == "⚠ 104%"
    assert "not a probability" in loaded.issues()
    assert not loaded.widget("export").isEnabled()
    loaded.type_cell(GRID, 0, 1, "90%")
    assert "rises with price" in loaded.issues()
    assert loaded.widget("export").isEnabled()


def test_numbers_follow_the_locale(user, workbook):
    QLocale.setDefault(QLocale("de_DE"))
    user.open(workbook)
    assert user.rows(GRID)[0] == ["-20%", "99,9%"]
    assert user.text("retention") == f"{user.summary['after']['retention']:.2%}".replace(".", ",")
    user.type_cell(GRID, 5, 1, "92.25")
    assert user.rows(GRID)[5][1] == "92,25%"


@pytest.mark.slow
def test_dragging_a_point_changes_the_table_in_one_step(loaded):
    before = loaded.draft
    canvas, start = loaded.point("curves", 0.10, 0.90)
    sixteen_pixels = (
        16 * 0.1 / (loaded.point("curves", 0.1, 0.85)[1] - loaded.point("curves", 0.1, 0.95)[1]).y()
    )
    QTest.mouseMove(canvas, start)
    QTest.mousePress(canvas, LEFT, pos=start)
    for down in (4, 8, 12, 16):
        QTest.qWait(20)
        QTest.mouseMove(canvas, start + QPoint(0, down))
    # The results of the earlier moves come when they will, and may give the plot another size.
    loaded.widget("curves").setMaximumHeight(300)
    loaded.wait_until_idle()
    QTest.mouseRelease(canvas, LEFT, pos=start + QPoint(0, 16))
    loaded.wait_until_idle()
    dragged = loaded.draft["renewal"]["probabilities"][6]
    assert dragged == pytest.approx(0.9 - sixteen_pixels, abs=1e-4)
    assert 0.86 < dragged < 0.899
    loaded.keys("Ctrl+Z")
    assert loaded.draft == before


@pytest.mark.slow
def test_a_segment_gets_a_curve_of_its_own(loaded, policies):
    loaded.pick("add renewal segment", "Channel", "Broker")
    loaded.choose("renewal.segments.0.model", "Logistic")
    loaded.type("renewal.segments.0.slope", "-9")
    brokers = (policies["Channel"] == "Broker").to_numpy()
    prices = loaded.store.result.prices
    change = prices.premium / policies["Premium"].to_numpy() - 1
    assert prices.probability[brokers] == pytest.approx(1 / (1 + np.exp(9 * change[brokers]) / 9))
    assert f"Channel: Broker: {brokers.sum()}" in loaded.widget("curves").chart.exhibit.headers
    loaded.click("remove segment")
    assert "segments" not in loaded.draft["renewal"]


def test_a_table_converts_to_the_papers_quadratic(loaded):
    loaded.click("convert curve")
    base, a, b = (loaded.draft["renewal"][key] for key in ("base", "a", "b"))
    assert (base, base * a, base * b) == pytest.approx((0.9534, -0.4287, -0.9775), abs=6e-5)
    assert "The largest error is" in loaded.words()
    loaded.choose("renewal.model", "A table")
    assert loaded.rows(GRID)[0] == ["-20%", "99.9%"]


def test_a_table_loads_from_a_sheet(loaded, tmp_path):
    curve = pd.DataFrame({"Change": [-0.05, 0, 0.1], "Renewal": [0.97, 0.95, 0.9]})
    curve.to_excel(tmp_path / "curve.xlsx", index=False, startrow=2, startcol=1)
    loaded.answers.append(tmp_path / "curve.xlsx")
    loaded.click("load curve")
    assert loaded.draft["renewal"]["probabilities"] == [0.97, 0.95, 0.9]


@pytest.mark.slow
def test_curves_from_another_file_travel_with_the_project(loaded, tmp_path):
    random = np.random.default_rng(1)
    change = random.uniform(-0.1, 0.2, 6000)
    renewed = random.random(6000) < 1 / (1 + np.exp(-2.5 + 5 * change))
    offers = {
        "Old premium": 500.0,
        "Offered premium": 500 * (1 + change),
        "Renewed": np.where(renewed, "yes", "no"),
    }
    pd.DataFrame(offers).to_csv(tmp_path / "offers.csv", index=False)
    loaded.click("start estimate")
    loaded.answers.append(tmp_path / "offers.csv")
    loaded.click("choose history")
    loaded.click("accept import")
    loaded.click("use estimate")
    slope = loaded.summary["estimate"]["slope"]
    assert slope == pytest.approx(-5, abs=1.2)
    loaded.menu("save", tmp_path / "p.renewdesk")
    (tmp_path / "offers.csv").unlink()
    loaded.open(tmp_path / "p.renewdesk", accept=False)
    loaded.type("floor.min", "91")
    assert loaded.summary["estimate"]["slope"] == slope
