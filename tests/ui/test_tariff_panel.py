import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from renewdesk.bundled import bundled

GRID = "tariff.multipliers grid"


@pytest.fixture
def tariff(loaded):
    loaded.tab("inputs", "Tariff")
    loaded.tick("tariff")
    loaded.tick("tariff.factors", "Channel")
    loaded.tab("results", "Tariff")
    return loaded


def test_the_tariff_can_lead_the_headline_and_the_export(tariff, tmp_path):
    tariff.choose("tariff.fit", "Optimise")
    names = [row[0].split(" (")[0] for row in tariff.rows("approaches")]
    assert names == [
        "No change",
        "One change for all",
        "Refitted tariff",
        "Directly optimised tariff",
        "Individual optimum",
    ]
    tariff.choose("tariff.lead", "The tariff")
    assert tariff.text("money") == tariff.rows("approaches")[3][1]
    sheet = pd.read_excel(tariff.export(tmp_path / "out.xlsx"), "Policies")
    assert sheet["New premium"].tolist() == sheet["Tariff premium"].tolist()


def test_a_multiplier_is_edited_and_locked(tariff):
    at = [row[1] for row in tariff.rows(GRID)].index("Broker")
    tariff.type_cell(GRID, at, 2, "1.2")
    QTest.keyClick(tariff.cell(GRID, at, 3), Qt.Key.Key_Space)
    tariff.wait_until_idle()
    broker = next(
        coefficient
        for coefficient in tariff.summary["tariff"]["coefficients"]
        if coefficient["level"] == "Broker"
    )
    assert (broker["current"], broker["new"]) == (1.2, 1.2)


def test_a_pasted_tariff_that_lacks_a_level_names_it(tariff):
    QApplication.clipboard().setText(
        "Factor\tLevel\tCurrent\nBase\t\t900\nChannel\tAgent\t1\nChannel\tBroker\t1,1\n"
    )
    tariff.click("paste tariff")
    assert "<b>Web</b> & co" in tariff.text("first fault")


def test_the_template_loads_back(tariff, tmp_path):
    tariff.export(tmp_path / "template.xlsx", "tariff template")
    tariff.export(tmp_path / "template.xlsx", "load tariff")
    assert set(tariff.draft["tariff"]["multipliers"]["Channel"]) == {
        "Agent",
        "Broker",
        "<b>Web</b> & co",
    }


def test_todays_tariff_loads_from_a_sheet_and_shows_its_fit(example):
    example.tab("inputs", "Tariff")
    example.answers += [bundled("examples", "motor.xlsx"), "Tariff"]
    example.click("load tariff")
    assert "of today's premiums to within 1%" in example.words()
    assert example.summary["tariff"]["coefficients"][0]["current"] > 100


def test_a_formula_is_typed_and_its_error_pointed_at(tariff):
    tariff.choose("tariff.shape", "A formula")
    tariff.paste("tariff.coefficients grid", 0, 0, "m\t100\nk\t1\n")
    tariff.type("tariff.formula", "m + k * [Expected cost] + Agee")
    assert "Did you mean 'Age'?" in tariff.text("first fault")
    (mark,) = tariff.widget("tariff.formula").extraSelections()
    assert mark.cursor.selectionStart() == 26
    tariff.type("tariff.formula", "m + k * [Expected cost]")
    assert [row[0] for row in tariff.rows("coefficients")] == ["m", "k"]
