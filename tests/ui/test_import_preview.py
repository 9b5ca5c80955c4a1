import pandas as pd
import pytest
from PySide6.QtWidgets import QComboBox, QLineEdit

from renewdesk.api.inputs.loading import load_inputs
from renewdesk.cli import main
from renewdesk.data.prepare import priced_rows
from renewdesk.scenario.paths import SETTINGS
from tests.files.samples import text_file, workbook

MESSY = """Extract of March;;;
;;;
Police;Prämie;Kanal;Notiz
001;1.204,50;Makler;x
002;980,00;Agent;#N/A
003;n/a;Makler;
004;0;Agent;
005;2.000,00;makler ;
"""


def test_it_asks_three_things_with_their_columns_first(user, tmp_path):
    others = ",".join(f"x{at}" for at in range(30))
    rows = [f"{','.join('a' * 30)},{200 + at},{190 + at},{150 + at}" for at in range(5)]
    text = "\n".join([f"{others},prem_final,prem_last,prem_pure", *rows])
    user.open(text_file(tmp_path, text), accept=False)
    fields = [*user.window.findChildren(QComboBox), *user.window.findChildren(QLineEdit)]
    assert {field.objectName(): field.currentText() for field in fields if field.isVisible()} == {
        "portfolio.premium": "prem_final",
        "portfolio.id": "(the row number)",
        "portfolio.cost": "prem_pure",
    }
    headers = user.widget("preview").model().headers
    assert headers[:2] == ("Premium: prem_final\nnumber", "Cost: prem_pure\nnumber")
    assert user.widget("accept import").text() == "Use this portfolio"


def test_a_guessed_further_role_is_not_folded_away(user, tmp_path):
    user.open(text_file(tmp_path, "Premium,Commission\n100,0.1\n200,0.1\n"), accept=False)
    assert user.shows("portfolio.commission")


def test_the_button_says_what_the_file_is_for(loaded, workbook):
    for command, answers, label in (
        ("reload", [workbook], "Reload the portfolio"),
        ("review import", [], "Read it this way"),
        ("apply", [workbook], "Price this extract"),
    ):
        loaded.answers += answers
        loaded.window.commands.by_name[command]()
        loaded.wait_until_idle()
        assert loaded.widget("accept import").text() == label
        loaded.click("cancel import")
    loaded.go("Monitor", "Back-test")
    loaded.answers.append(workbook)
    loaded.click("load outcomes")
    assert loaded.widget("accept import").text() == "Use these outcomes"


def test_the_data_step_shows_the_rows_as_they_are_priced(loaded, policies):
    loaded.go("Data")
    bands = {"Ages": {"column": "Age", "edges": [40]}}
    loaded.store.document.edit(
        {SETTINGS.bands: bands, SETTINGS.portfolio.only: {"Channel": "Agent"}}
    )
    loaded.wait_until_idle()
    agents = policies[policies["Channel"] == "Agent"]
    assert (
        loaded.text("rows priced") == f"{len(agents)} rows to price, {400 - len(agents)} left out"
    )
    first = agents.iloc[0]
    band = "under 40" if first["Age"] < 40 else "40 and over"
    assert loaded.rows("rows")[0][1::2][:2] == [first["Policy"], band]
    assert dict(loaded.rows("statistics"))["Median"] == f"{agents['Premium'].median():,.2f}"
    assert sum(loaded.widget("distribution").chart.values(1)) == len(agents)


def test_problems_come_as_one_list_and_the_overrides_reach_a_batch_run(user, tmp_path):
    path = tmp_path / "messy.csv"
    path.write_text(MESSY, encoding="cp1252")
    user.open(path, accept=False)
    assert "header in row 3" in user.words()
    assert [row[1] for row in user.rows("import problems")] == ["B6", "B7", "D5"]
    assert not user.widget("accept import").isEnabled()
    assert user.shows("portfolio.read.leave_out_bad_premiums")
    user.tick("portfolio.read.leave_out_bad_premiums")
    assert "2 left out" in user.words()
    user.click("accept import")
    assert user.store.result.problem.portfolio.current.tolist() == [1204.5, 980, 2000]
    user.menu("export scenario", tmp_path / "s.toml")
    out = tmp_path / "out.xlsx"
    assert (
        main(["solve", str(path), "--scenario", str(tmp_path / "s.toml"), "--out", str(out)]) == 0
    )
    assert (
        pd.read_excel(out, "Policies")["New premium"].tolist()
        == user.store.result.new_premium.tolist()
    )


@pytest.mark.parametrize(("mark", "premiums"), [("Comma:", [1000, 2500]), ("Point:", [1, 2.5])])
def test_an_ambiguous_column_is_asked_about(user, tmp_path, mark, premiums):
    (tmp_path / "a.csv").write_text("id;premium\na;1.000\nb;2.500\n", encoding="utf-8")
    user.open(tmp_path / "a.csv", accept=False)
    assert not user.widget("accept import").isEnabled()
    user.cell("preview", 0, 0)
    user.choose("portfolio.read.columns.premium.decimal", mark)
    user.click("accept import")
    assert user.store.result.problem.portfolio.current.tolist() == premiums


def test_another_sheet_and_range_can_be_chosen(user, policies, tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        policies.to_excel(book, sheet_name="Motor", index=False)
        pd.DataFrame({"Prime": [100, 200, 300]}).to_excel(book, sheet_name="Home", index=False)
    user.open(tmp_path / "two.xlsx", accept=False)
    user.choose("portfolio.sheet", "Home")
    user.type("portfolio.read.range", "A1:A3")
    user.click("accept import")
    assert user.draft["portfolio"] == {
        "sheet": "Home",
        "premium": "Prime",
        "read": {"range": "A1:A3"},
    }
    assert user.summary["policies"] == 2


def test_a_file_that_cannot_be_read_says_why_and_keeps_the_project(loaded, tmp_path):
    (tmp_path / "bad.xlsx").write_bytes(b"PK\x03\x04 nonsense")
    loaded.open(tmp_path / "bad.xlsx", accept=False)
    assert "bad.xlsx" in loaded.text("notice")
    assert loaded.summary["policies"] == 400


@pytest.mark.slow
def test_next_months_extract_keeps_the_scenarios_and_can_be_undone(loaded, policies, tmp_path):
    loaded.duplicate()
    policies.head(300).to_excel(tmp_path / "april.xlsx", sheet_name="April", index=False)
    loaded.menu("reload", tmp_path / "april.xlsx")
    loaded.click("accept import")
    assert loaded.summary["policies"] == 300
    assert [
        scenario.draft["portfolio"]["sheet"] for scenario in loaded.store.document.project.scenarios
    ] == ["April"] * 2
    loaded.keys("Ctrl+Z")
    assert loaded.summary["policies"] == 400


def test_each_warning_has_its_fix_and_the_fixes_reach_a_batch_run(user, tmp_path):
    rows = [["" if at % 3 else f"R{at}", f"P{at}", 500 + 9 * at, 30_000 + at] for at in range(9)]
    rows[1][2] = 999_999_999
    header = ["Region", "Policy", "Premium", "Cost"]
    path = workbook(tmp_path, rows[6:], before=[("Export", [header, *rows[:6]])])
    user.open(path)
    user.open_issues()
    user.click("fix import")
    offered = []
    while user.shows("import fix 0"):
        offered.append(user.widget("import fix 0").text())
        user.click("import fix 0")
    assert offered == [
        "Leave out the rows where Premium is 999999999",
        "Read Cost as cents",
        "Join 'Data' to this sheet",
        "Fill the labels of Region down",
    ]
    user.click("accept import")
    user.open_issues()
    assert not user.shows("fix import")
    user.menu("export scenario", tmp_path / "s.toml")
    inputs = load_inputs(path, tmp_path / "s.toml")
    for table in (user.store.result.problem.table, priced_rows(inputs.table, inputs.scenario)):
        assert table.column("Region").texts() == ["R0"] * 2 + ["R3"] * 3 + ["R6"] * 3
        assert table.numbers("Cost")[-1] == 300.08


def test_a_stray_quotation_mark_can_be_read_as_text(user, tmp_path):
    user.open(text_file(tmp_path, 'Car,Premium\n"Van,100\nBus,250\nRims 17",300\n'), accept=False)
    user.click("import fix 0")
    assert [row[1] for row in user.rows("preview")] == ['"Van', "Bus", 'Rims 17"']


def test_an_age_of_999_can_be_read_as_blank(user, tmp_path):
    text = "Age,Premium\n20,100\n999,250\n35,300\n61,170\n"
    user.open(text_file(tmp_path, text), accept=False)
    user.click("import fix 0")
    user.click("accept import")
    assert user.store.document.table.column("Age").texts() == ["20", "", "35", "61"]


def test_leaving_out_a_placeholder_keeps_another_scenarios_own_rows(user, tmp_path):
    user.open(text_file(tmp_path, "Region,Premium\nN,100\nN,999999\nS,300\nS,170\n"))
    document = user.store.document
    first = document.project.current
    document.edit({SETTINGS.portfolio.only: {"Region": "N"}})
    user.duplicate()
    document.edit({SETTINGS.portfolio.only: None})
    user.wait_until_idle()
    user.open_issues()
    user.click("fix import")
    user.click("import fix 0")
    user.click("accept import")
    document.switch_to(first)
    assert user.draft["portfolio"]["only"] == {"Region": "N", "Premium": {"not": [999999]}}
