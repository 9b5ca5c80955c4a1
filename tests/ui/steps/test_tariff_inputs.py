import pandas as pd
import pytest
from PySide6.QtWidgets import QApplication

from renewdesk.bundled import bundled
from renewdesk.files.scenario_file import toml_text

GRID = "tariff.multipliers grid"


@pytest.fixture
def tariff(loaded):
    loaded.go("Tariff")
    loaded.tick("tariff.factors", "Channel")
    return loaded


@pytest.mark.slow
def test_a_new_tariff_is_what_the_header_shows_and_the_export_holds(tariff, tmp_path):
    fitted = tariff.summary["tariff"]
    assert fitted["fit"] == "direct"
    assert tariff.text("change") == f"{fitted['after']['weighted_change']:+.2%}"
    tariff.go("Prices")
    tariff.choose("tariff.delivery", "Individual")
    assert tariff.summary["after"] != fitted["after"]
    tariff.go("Tariff")
    tariff.click("deliver tariff")
    sheet = pd.read_excel(tariff.export(tmp_path / "out.xlsx"), "Policies")
    assert sheet["New premium"].tolist() == sheet["Tariff premium"].tolist()


@pytest.mark.slow
def test_a_pasted_tariff_that_lacks_a_level_names_it(tariff):
    QApplication.clipboard().setText(
        "Factor\tLevel\tCurrent\nBase\t\t900\nChannel\tAgent\t1\nChannel\tBroker\t1,1\n"
    )
    tariff.click("paste tariff")
    assert "<b>Web</b> & co" in tariff.issues()


@pytest.mark.slow
def test_the_template_loads_back(tariff, tmp_path):
    tariff.export(tmp_path / "template.xlsx", "tariff template")
    tariff.export(tmp_path / "template.xlsx", "load tariff")
    assert set(tariff.draft["tariff"]["multipliers"]["Channel"]) == {
        "Agent",
        "Broker",
        "<b>Web</b> & co",
    }


def test_todays_tariff_loads_from_a_sheet_and_shows_its_fit(example):
    example.go("Tariff")
    example.answers += [bundled("examples", "motor.xlsx"), "Tariff"]
    example.click("load tariff")
    assert "of today's premiums to within 1%" in example.words()
    assert example.summary["tariff"]["coefficients"][0]["current"] > 100


@pytest.mark.slow
def test_a_formula_is_typed_and_its_error_pointed_at(tariff):
    tariff.choose("tariff.shape", "A formula")
    tariff.paste("tariff.coefficients grid", 0, 0, "m\t100\nk\t1\n")
    tariff.type("tariff.formula", "m + k * [Expected cost] + Agee")
    assert "Did you mean 'Age'?" in tariff.issues()
    (mark,) = tariff.widget("tariff.formula").extraSelections()
    assert mark.cursor.selectionStart() == 26
    tariff.type("tariff.formula", "m + k * [Expected cost]")
    assert [row[0] for row in tariff.rows(GRID)] == ["m", "k"]


@pytest.mark.slow
def test_a_sheet_with_two_candidate_columns_asks_which(tariff):
    rows = "".join(f"Channel\t{name}\t1\t1.25\n" for name in ("Agent", "Broker", "<b>Web</b> & co"))
    QApplication.clipboard().setText(f"Factor\tLevel\tRelativity A\tRelativity B\n{rows}")
    tariff.answers.append("Relativity B")
    tariff.click("paste tariff")
    assert tariff.draft["tariff"]["multipliers"]["Channel"]["Agent"] == 1.25


@pytest.mark.slow
def test_a_new_tariff_starts_near_its_caps_and_without_sex(user, policies, tmp_path):
    policies.assign(Gender=["f", "m"] * 200).to_csv(tmp_path / "book.csv", index=False)
    user.open(tmp_path / "book.csv")
    user.go("Tariff")
    user.tick("tariff.factors", "Channel")
    assert (user.draft["tariff"]["beyond_caps"], user.draft["tariff"]["never"]) == (
        0.05,
        ["Gender"],
    )


@pytest.mark.slow
def test_an_unticked_tariff_survives_saving_and_reopening(tariff, tmp_path):
    given = tariff.draft["tariff"]
    tariff.tick("tariff.enabled")
    assert "tariff" not in tariff.summary
    tariff.menu("save", tmp_path / "a.renewdesk")
    tariff.open(tmp_path / "a.renewdesk", accept=False)
    tariff.go("Tariff")
    tariff.tick("tariff.enabled")
    assert tariff.draft["tariff"] == given


def test_an_imported_scenario_brings_its_tariff_file_along(example, tmp_path):
    keys = {"file": str(bundled("examples", "motor.xlsx")), "sheet": "Tariff"}
    (tmp_path / "s.toml").write_text(toml_text(example.draft | {"tariff": keys}), encoding="utf-8")
    example.menu("import scenario", tmp_path / "s.toml")
    assert "file" not in example.draft["tariff"]
    assert example.summary["tariff"]["coefficients"][0]["current"] > 100


@pytest.mark.slow
def test_a_number_is_banded_as_it_is_ticked_and_its_edges_are_edited_there(tariff):
    tariff.tick("tariff.factors", "Age")
    assert tariff.draft["tariff"]["factors"] == ["Channel", "Age band"]
    assert tariff.widget("tariff factor").currentText() == "Age band"
    assert len(tariff.rows(GRID)) - 1 == len(tariff.draft["bands"]["Age band"]["edges"]) + 1 == 8
    tariff.type("edges of Age band", "30; 60")
    assert [row[0] for row in tariff.rows(GRID)] == [
        "under 30",
        "30 to under 60",
        "60 and over",
        "",
    ]
    tariff.type("edges of Age band", "60; 30")
    assert tariff.widget("edges of Age band").property("wrong")
    tariff.type("edges of Age band", "")
    assert tariff.draft["tariff"]["factors"] == ["Channel", "Age"]
    assert tariff.rows(GRID)[0][0] == "18"
    tariff.type("edges of Age", "50")
    assert [row[0] for row in tariff.rows(GRID)] == ["under 50", "50 and over", ""]


def test_loading_todays_tariff_starts_a_tariff(user):
    user.open(bundled("examples", "motor.xlsx"))
    user.go("Tariff")
    user.answers += [bundled("examples", "motor.xlsx"), "Tariff"]
    user.click("load tariff")
    assert user.store.exportable.delivers_tariff
    user.keys("Ctrl+Z")
    assert "tariff" not in user.draft
