"""The Data step's dialogs for calculated columns, and its view of any column."""

import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from renewdesk.api.editing.recipe_questions import RECIPES
from renewdesk.bundled import bundled
from renewdesk.data import prepare
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.columns.completion import completions, function_help
from renewdesk.ui.project import document
from tests.ui.user import LEFT


def write(user, formula, name=""):
    """Types into the open dialog without accepting it."""
    for field, text in (("column name", name), ("column formula", formula)):
        if text:
            box = user.widget(field)
            box.setFocus()
            box.selectAll()
            QTest.keyClicks(box, text)
    user.widget("column formula").completer.popup().hide()
    user.wait_until_idle()


def add(user, name, formula):
    user.pick("add column", "Your own formula")
    write(user, formula, name)
    user.click("accept column")


def click_header(user, name):
    view = user.widget("rows")
    at, header = view.names.index(name), view.horizontalHeader()
    view.scrollTo(view.model().index(0, at))
    place = header.rect().center()
    place.setX(header.sectionViewportPosition(at) + header.sectionSize(at) // 2)
    QTest.mouseClick(header.viewport(), LEFT, pos=place)
    user.wait_until_idle()


@pytest.mark.slow
def test_the_french_reference_table_comes_from_the_window_alone(user, shared):
    user.open(shared / "data" / "fremotor-policies.csv")
    assert user.draft["portfolio"]["premium"] == "PremTot"
    user.go("Data")
    user.add_table(shared / "data" / "fremotor-claims.csv")
    user.pick("add column", "Total from another table")
    assert "A column 'Year', the year of 'OccurDate', is added to the table claims" in user.words()
    user.type("column name", "Paid")
    user.add_column("Total from another table", Calculate="Number of rows")
    user.add_column("There a year later")
    user.choose("totals by", "Year")
    found = {}
    for name in ("Claims", "Paid", "Stayed"):
        click_header(user, name)
        found[name] = [row[:3] for row in user.rows("totals")[:2]]
    assert found == {
        "Claims": [["2003", "32,117", "4,534"], ["2004", "19,832", "3,398"]],
        "Paid": [["2003", "32,117", "5,496,932"], ["2004", "19,832", "3,854,608"]],
        "Stayed": [["2003", "32,117", "19,826"], ["2004", "19,832", "0"]],
    }
    assert "claims" in user.text("join warning")
    user.click("see joins")
    lost = [f"{9_246 - 4_534 - 3_398:,}", f"{11_102_932 - 5_496_932 - 3_854_608:,}", "15.77%"]
    assert user.rows("joins")[1][1:6] == ["⚠ claims, by SUMIFS", "9,246", *lost]

    offer = "AVERAGEIFS(portfolio[PremTot], portfolio[IDpol], [IDpol], portfolio[Year], [Year] + 1)"
    add(user, "Offer", f'IFERROR({offer}, "")')
    user.go("Demand", "Estimate")
    user.pick("renewal.estimate.only", "Year", "2003")
    user.choose("renewal.estimate.old_premium", "PremTot")
    assert f"'Offer' has no offer for {32_117 - 19_826:,} of" in user.words()
    assert user.words().count("Ask IT") == 1


@pytest.mark.slow
def test_each_recipe_guesses_the_formula_in_the_manual(raw):
    manual = bundled("docs", "recipes.md").read_text("utf-8")
    for name in ("claims", "zones"):
        raw.add_table(bundled("examples", f"motor-{name}.csv"))
    for recipe in RECIPES:
        raw.pick("add column", recipe.title)
        if recipe.title == "Group levels":
            raw.choose("Column", "Channel")
            raw.paste("groups", 0, 1, "Advised\nAdvised")
        assert raw.text("formula status").startswith("✓ All 600 rows")
        assert f"## {recipe.title}" in manual
        assert f"\n{raw.widget('column formula').toPlainText()}\n" in manual
        raw.click("accept column")
    assert raw.draft["portfolio"]["only"] == {"Latest": True}
    policies = pd.read_csv(raw.store.document.project.source)["Policy"].nunique()
    assert raw.text("rows priced").startswith(f"{policies} rows to price")


def test_the_editor_completes_marks_errors_and_counts_failures(loaded, policies):
    loaded.go("Data")
    loaded.pick("add column", "Your own formula")
    write(loaded, "", "Margin")
    box = loaded.widget("column formula")
    box.setFocus()
    for typed in ("rou", "[prem", " / ([Age] - 30), 2"):
        QTest.keyClicks(box, typed)
        if (popup := box.completer.popup()).isVisible():
            QTest.keyClick(popup, Qt.Key.Key_Tab)
    loaded.wait_until_idle()
    assert box.toPlainText() == "ROUND([Premium] / ([Age] - 30), 2"
    assert "ROUND(" in loaded.words()
    assert not loaded.widget("accept column").isEnabled()
    QTest.keyClicks(box, ")")
    loaded.wait_until_idle()
    failing = (policies["Age"] == 30).sum()
    assert f"fails in {failing} of 400 rows" in loaded.text("formula status")
    first = policies.iloc[0]
    assert loaded.rows("first values")[0][0] == f"{first.Premium / (first.Age - 30):,.2f}".replace(
        "-", "−"
    )
    write(loaded, "1 + [Agee]")
    assert "Did you mean 'Age'?" in loaded.text("formula status")
    assert [mark.cursor.selectionStart() for mark in box.extraSelections()] == [4]
    QTest.keyClick(box, Qt.Key.Key_Return)
    write(loaded, "1", "age")
    assert "already a column 'age'" in loaded.text("formula status")
    loaded.click("cancel column")
    assert "calculated" not in loaded.draft


def test_a_column_is_added_renamed_and_removed_in_every_plan(loaded, policies, monkeypatch):
    def in_the_window(table, draft, wait=True):
        assert not wait
        return prepare.named_for_draft(table, draft, wait)

    monkeypatch.setattr(document, "named_for_draft", in_the_window)
    loaded.duplicate("Other")
    loaded.go("Data")
    add(loaded, "Net", "[Premium] * 0.8")
    add(loaded, "Half", "[Net] / 2")
    loaded.choose("portfolio.premium", "Net")
    assert loaded.store.result.problem.portfolio.current == pytest.approx(policies["Premium"] * 0.8)
    loaded.go("Data", "Formulas")
    loaded.cell("formulas", 0, 0)
    loaded.click("edit column")
    loaded.type("column name", "Net [of tax]")
    renamed = {"Net [of tax]": "[Premium] * 0.8", "Half": "[[Net '[of tax']]] / 2"}
    plans = loaded.store.document.project.scenarios
    assert [plan.draft["calculated"] for plan in plans] == [renamed] * 2
    assert [plan.draft["portfolio"]["premium"] for plan in plans] == ["Premium", "Net [of tax]"]
    assert loaded.store.exportable
    loaded.answers.append("Remove it anyway")
    loaded.click("remove column")
    assert loaded.questions[-1].endswith("is used by 'Half', the plan 'Other'.")
    assert loaded.rows("formulas")[0][:2] == ["Half", "✕ Error"]
    loaded.keys("Ctrl+Z")
    assert loaded.draft["calculated"] == renamed


def test_an_issue_leads_to_its_formula(loaded):
    formulas = {"Fine": "[Age] + 1", "Broken": "[Age] / 0"}
    loaded.store.document.edit({SETTINGS.calculated: formulas})
    loaded.wait_until_idle()
    loaded.click("go to issue")
    assert loaded.rows("formulas")[1][:2] == ["Broken", "⚠ 400 rows fail"]
    assert loaded.widget("formulas").currentIndex().row() == 1
    assert "Broken" in loaded.text("formula fault")


def test_a_file_opens_and_reloads_with_a_premium_that_is_calculated(user, tmp_path):
    path = tmp_path / "covers.csv"
    path.write_text("Policy,Fire,Theft\nA,100,0\nB,0,50\nC,70,30\n")
    user.open(path, accept=False)
    user.tick("premium later")
    user.click("accept import")
    add(user, "Total", "[Fire] + [Theft]")
    user.choose("portfolio.premium", "Total")
    assert list(user.store.result.problem.portfolio.current) == [100, 50, 100]
    path.write_text("Policy,Fire,Theft\nA,100,5\nB,0,60\n")
    user.menu("reload", path)
    assert user.widget("portfolio.premium").currentText() == "Total"
    user.click("accept import")
    assert list(user.store.result.problem.portfolio.current) == [105, 60]


def test_a_click_on_any_column_shows_what_it_holds(raw):
    frame = pd.read_csv(raw.store.document.project.source)
    assert raw.widget("column on show").currentText() == "Premium"
    click_header(raw, "Offer")
    facts = dict(raw.rows("statistics"))
    assert facts["Blank"] == str(frame["Offer"].isna().sum())
    assert facts["Total"] == f"{frame['Offer'].sum():,.2f}"
    assert sum(raw.widget("distribution").chart.values(1)) == frame["Offer"].count()
    raw.cell("rows", 2, raw.widget("rows").names.index("Born"))
    assert dict(raw.rows("statistics"))["Earliest"] == frame["Born"].min()
    raw.choose("column on show", "Channel")
    counts = frame["Channel"].value_counts().sort_index()
    assert raw.widget("distribution").chart.values(1) == list(counts)


@pytest.mark.parametrize(
    ("before", "replaced", "first"),
    [
        ("1 + [a", "[a", "[[A']b]]"),
        ("claims[", "[", "[Paid]"),
        ("[x(] & cla", "cla", "claims["),
        ("sumi", "sumi", "SUMIFS("),
        ('"su', "", None),
        ("[Age]", "", None),
        ("1e", "", None),
    ],
)
def test_what_is_completed(before, replaced, first):
    columns = {"portfolio": ["A]b", "Age"], "claims": ["Paid"]}
    typed, offered = completions(before, "portfolio", columns)
    assert (typed, offered[0].inserted if offered else None) == (replaced, first)


def test_the_help_is_of_the_function_that_is_open():
    assert function_help('IF(LEN([a(]) > (1), ")", (').startswith("IF(")
    assert function_help("LEN([a]) + ") == ""
