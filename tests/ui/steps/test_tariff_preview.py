"""Selecting a tariff's cells in the preview of its sheet."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from renewdesk.ui.steps.tariff.loading import ALL_SHEETS
from tests.files.tariffs.test_rate_manuals import write_sheets
from tests.ui.user import LEFT

WEB = "<b>Web</b> & co"
CHANNELS = {"Agent": 1.0, "Broker": 0.95, WEB: 0.8}


@pytest.fixture
def panel(loaded):
    loaded.go("Tariff")
    return loaded


def paste(user, text):
    QApplication.clipboard().setText(text.replace("|", "\t").replace(";", "\n"))
    user.click("paste tariff")


def pick(user, role, first, last):
    view = user.cell("tariff sheet", *first)
    corner = view.visualRect(view.model().index(*last)).center()
    QTest.mouseClick(view.viewport(), LEFT, Qt.KeyboardModifier.ShiftModifier, corner)
    user.click(f"pick {role}")


@pytest.mark.slow
def test_the_user_selects_the_cells_of_an_unknown_layout(panel):
    paste(panel, f"900|Lähtöhinta;;0|Agent;5|Broker;20|{WEB}")
    assert not panel.find(QPushButton, "accept tariff").isEnabled()
    panel.choose("cells factor", "Channel")
    pick(panel, "levels", (2, 1), (4, 1))
    pick(panel, "values", (2, 0), (4, 0))
    assert "run from 0 to 20" in panel.text("tariff trouble")
    panel.choose("cells meaning", "Discounts in points")
    assert panel.rows("tariff read")[2] == ["Channel", WEB, "A5", "20", "0.8"]
    assert "cell A1: '900'" in panel.text("tariff remarks")
    panel.choose("cells factor", "Base")
    pick(panel, "values", (0, 0), (0, 0))
    panel.click("accept tariff")
    tariff = panel.draft["tariff"]
    assert (tariff["base"], tariff["multipliers"]) == (900, {"Channel": CHANNELS})
    assert panel.summary["tariff"]["coefficients"][0]["current"] == 900


@pytest.mark.slow
def test_a_blank_base_is_left_out_or_the_load_cancelled(panel):
    text, before = f"Base|;;Channel|Factor;Agent|1;Broker|0.95;{WEB}|0.8", panel.draft
    paste(panel, text)
    assert "cell B1: 'Base' lacks a value" in panel.text("tariff trouble").replace("Cell", "cell")
    panel.click("cancel tariff")
    assert panel.draft == before
    paste(panel, text)
    panel.click("leave out cells")
    panel.click("accept tariff")
    assert panel.draft["tariff"]["multipliers"] == {"Channel": CHANNELS}
    assert "base" not in panel.draft["tariff"]


@pytest.mark.slow
def test_a_manual_with_a_sheet_for_each_factor_loads_and_can_be_corrected(panel, tmp_path):
    sheets = {
        "Base": "Base rate|900",
        "Channel": f"Channel|Factor;Agent|0.01;Broker|0.05;{WEB}|0.2",
        "Age": "From|To|Rate;18|24|1.5;25|99|1",
    }
    assert not panel.shows("review tariff")
    panel.answers += [write_sheets(tmp_path / "manual.xlsx", sheets), ALL_SHEETS]
    panel.click("load tariff")
    assert not panel.shows("tariff sheet")
    assert panel.draft["bands"] == {"Age band": {"column": "Age", "edges": [25]}}
    assert "⚠ Today's tariff does not reproduce today's premiums" in panel.words()
    panel.click("review tariff")
    panel.cell("tariff read", 1, 0)
    assert panel.rows("tariff sheet")[1] == ["Agent", "0.01"]
    panel.choose("cells meaning", "Discounts:")
    panel.click("accept tariff")
    assert panel.draft["tariff"]["multipliers"] == {
        "Channel": CHANNELS | {"Agent": 0.99},
        "Age band": {"under 25": 1.5, "25 and over": 1},
    }
