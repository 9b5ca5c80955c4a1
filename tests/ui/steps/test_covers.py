import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QPushButton

from renewdesk.analysis.exhibits.exhibit import Alert, Exhibit, Figure
from renewdesk.analysis.results.headline import COST_OF_A_POINT
from renewdesk.bundled import bundled
from renewdesk.ui.pages.shortfalls import with_shortfalls
from tests.ui.user import CONTROL, LEFT

GRID, EDITOR = "covers grid", "tariff.multipliers grid"


@pytest.fixture
def book():
    rows = pd.read_csv(bundled("examples", "motor-covers.csv"), nrows=500)
    rows["Glass"] = rows.Glass.replace(0, np.nan)
    claimed = np.random.default_rng(2).random(len(rows)) < 0.3
    return rows.assign(Paid=(claimed * rows["Liability cost"] / 0.3).round(2))


@pytest.fixture
def plain(user, book, tmp_path):
    book.to_csv(path := tmp_path / "covers.csv", index=False)
    user.open(path)
    return user


@pytest.fixture
def covered(plain):
    plain.menu("import scenario", bundled("examples", "motor-covers.toml"))
    plain.go("Tariff")
    return plain


def untick(user, row):
    QTest.keyClick(user.cell(GRID, row, 0), Qt.Key.Key_Space)


def coefficients(user, cover):
    every = user.store.result.tariff.coefficients
    return {(c.own_factor, c.level): c for c in every if c.cover == cover}


def test_covers_are_offered_grouped_and_undone(plain, book):
    user = plain
    user.go("Tariff")
    user.tick("tariff.factors", "Channel")
    assert not user.shows("cover")
    before = user.draft
    user.click("set up covers")
    assert [row[1] for row in user.rows(GRID)] == ["Liability", "Damage", "Glass"]
    view = user.cell(GRID, 1, 1)
    QTest.mouseClick(
        view.viewport(), LEFT, CONTROL, view.visualRect(view.model().index(2, 1)).center()
    )
    user.answers.append("Own car")
    user.click("group covers")
    user.click("accept covers")
    covers = user.store.result.problem.covers
    assert [cover.name for cover in covers] == ["Liability", "Own car"]
    assert covers[1].current == pytest.approx(book.Damage + book.Glass.fillna(0))
    assert ("Channel", "Agent") in coefficients(user, "Own car")
    assert user.draft["tariff"]["max_move"] == 0.1
    assert "blank" not in user.issues()
    assert not user.shows("tariff.enabled")
    assert not user.shows("tariff.lead")
    user.keys("Ctrl+Z")
    assert user.draft == before
    assert not user.shows("cover")


def test_one_cover_shows_nothing_of_covers_in_the_results(plain):
    user = plain
    user.go("Tariff")
    user.click("set up covers")
    user.choose("other column", "Liability cost")
    assert "counted twice" in user.text("covers total")
    assert not user.widget("accept covers").isEnabled()
    for row in (1, 2, 3):
        untick(user, row)
    user.click("accept covers")
    user.go("Prices", "Who pays")
    assert user.widget("who pays", QComboBox).findText("By cover") < 0
    user.go("Prices", "Policies")
    assert user.widget("filter column", QComboBox).findText("New premium: Liability") < 0


def test_renaming_keeps_a_cover_and_removing_asks_first(covered):
    user = covered
    before = user.draft
    user.click("change covers")
    user.type_cell(GRID, 0, 3, "Third party")
    untick(user, 1)
    user.answers.append(None)
    user.click("accept covers")
    assert "'Damage' is removed" in user.questions[-1]
    assert user.draft == before
    user.answers.append("Use these covers")
    user.click("accept covers")
    assert user.draft["covers"][0] == before["covers"][0] | {"name": "Third party"}
    assert user.draft["limits"][1]["cover"] == "Third party"
    assert user.store.is_current
    user.answers.append("Back to one tariff")
    user.click("one tariff")
    assert "Loss ratio of Third party" in user.questions[-1]
    assert user.store.result.delivers_tariff
    assert not user.store.result.problem.covers


def test_the_editor_locks_and_amends_the_chosen_cover_alone(covered):
    user = covered
    user.cell("by cover", 1, 0)
    user.choose("tariff factor", "Channel")
    level = "Channel", user.rows(EDITOR)[0][0]
    today = coefficients(user, "Damage")[level].current
    assert float(user.rows(EDITOR)[0][1]) == pytest.approx(today, abs=5e-5)
    user.tick("tariff.locked", "Vehicle group")
    assert user.draft["covers"][1]["tariff"]["locked"] == ["Vehicle group"]
    other = coefficients(user, "Liability")[level].new
    user.type_cell(EDITOR, 0, 2, "1.01")
    assert user.draft["hold"]["amendments"][0]["cover"] == "Damage"
    assert [coefficients(user, c)[level].new for c in ("Damage", "Liability")] == [1.01, other]
    user.choose("cover", "Liability")
    user.choose("tariff factor", "Channel")
    assert "✎" not in user.rows(EDITOR)[0][2]


def test_a_premium_stays_and_gets_its_tariff_back(covered):
    user = covered
    user.choose("cover", "Liability")
    before = coefficients(user, "Liability")
    user.tick("cover rated")
    assert user.store.is_current
    assert not coefficients(user, "Liability")
    assert "its premium stays" in user.words()
    user.tick("cover rated")
    assert coefficients(user, "Liability") == before


def test_a_fault_leads_to_its_cover_and_field(covered):
    user = covered
    user.choose("cover", "Damage")
    user.type("tariff.max_move", "much")
    user.choose("cover", "Liability")
    assert not user.widget("tariff.max_move").property("wrong")
    user.go("Prices")
    user.open_issues()
    links = user.widget("issues drawer").findChildren(QPushButton)
    QTest.mouseClick(next(link for link in links if "Tariff" in link.text()), LEFT)
    user.wait_until_idle()
    assert user.widget("cover", QComboBox).currentText() == "Damage"
    assert user.widget("tariff.max_move").property("wrong")


@pytest.mark.slow
def test_a_manual_is_loaded_for_all_covers_and_a_table_pasted_for_one(covered, tmp_path):
    user = covered
    user.choose("cover", "Glass")
    user.tick("cover rated")
    QApplication.clipboard().setText("Channel\tMultiplier\nAgent\t1\nBroker\t1.2\nDirect\t0.9")
    user.click("paste tariff")
    assert coefficients(user, "Glass")["Channel", "Broker"].current == 1.2
    workbook, fitted = user.export(tmp_path / "out.xlsx"), coefficients(user, "Damage")
    pd.read_excel(workbook, "Tariff", header=None).to_csv(
        manual := tmp_path / "manual.csv", header=False, index=False
    )
    user.choose("cover", "All covers")
    user.answers += [manual]
    user.click("load manual")
    assert "Loaded: Liability, Damage, Glass." in user.text("manual message")
    loaded = coefficients(user, "Damage")
    assert {k: c.current for k, c in loaded.items()} == pytest.approx(
        {k: c.current for k, c in fitted.items()}
    )
    assert user.draft["covers"][1]["tariff"]["multipliers"].keys() == {"Vehicle group", "Channel"}


@pytest.mark.slow
def test_a_suggestion_is_adopted_in_its_cover(covered):
    user = covered
    user.go("Tariff", "Suggestions")
    name, before = user.widget("adopt suggestion 0").accessibleName(), user.draft["covers"]
    user.click("adopt suggestion 0")
    cover = user.widget("cover", QComboBox).currentText()
    assert name.endswith(f" in {cover}")
    assert user.store.is_current
    assert user.shows(EDITOR)
    assert user.draft["covers"] != before


@pytest.mark.slow
def test_a_cover_has_its_own_indication_target_and_claims_model(covered, book, tmp_path):
    user = covered
    user.go("Costs")
    user.choose("cover", "Damage")
    ratio = 1.04 * book["Damage cost"].sum() / book.Damage.sum()
    assert f"Damage. At a projected loss ratio of {ratio:.1%}" in user.text("indication")
    user.click("make target")
    assert user.draft["limits"][-1]["cover"] == "Damage"
    user.keys("Ctrl+Z")
    user.choose("cover", "Liability")
    user.choose("cost.source", "An estimate")
    user.choose("cost.estimate.amount", "Paid")
    assert "estimate" not in user.draft["cost"]
    assert "cost" not in user.draft["covers"][0]
    assert "Cover 'Liability'" in user.issues()
    user.tick("cost.estimate.factors", "Region")
    assert user.store.result.problem.claims_models["Liability"].factors == ["Region"]
    assert user.shows("model table")
    user.go("Prices")
    user.click("remove limit 1")
    workbook = user.export(tmp_path / "out.xlsx")
    user.answers.append("Don't save")
    user.open(workbook, accept=False)
    user.go("Costs")
    user.choose("cover", "Liability")
    user.click("estimate again")
    user.click("accept dialog")
    assert "sha256" not in user.draft["covers"][0]["estimate"]
    assert user.store.is_current


def test_a_limit_moves_to_a_cover_at_that_covers_value(covered):
    user = covered
    user.go("Prices", "Who pays")
    user.pick("add limit", "Retention")
    assert not user.shows("limits.2.cover")
    user.click("remove limit 2")
    user.pick("add limit", "Expected volume")
    user.choose("limits.2.cover", "Damage")
    income = float(user.rows("by cover")[1][4].replace(",", ""))
    assert user.draft["limits"][2]["min"] == pytest.approx(income, rel=0.01)
    assert user.store.result.solved


def test_ageing_is_chosen_reported_and_shown_in_a_policys_waterfall(plain, book):
    user = plain
    user.go("Demand")
    user.choose("renewal.model", "Logistic")
    user.go("Tariff")
    user.tick("tariff.factors", "Driver age")
    user.type("edges of Driver age band", "25")
    user.choose("tariff.start", "Inferred")
    assert not user.shows("previous Driver age band")
    assert not user.shows("ageing effect")
    user.click("ageing")
    user.choose("previous Driver age band", "Age last year")
    aged = np.flatnonzero((book["Driver age"] >= 25) & (book["Age last year"] < 25))
    assert f"premiums of {len(aged)} policies" in user.text("ageing effect")
    user.go("Prices", "Policies")
    user.click("step by step")
    user.cell("policies", int(aged[0]), 0)
    steps = user.widget("waterfall").chart.rows
    assert [row[0] for row in steps[:2]] == ["Today", "Ageing"]
    new = user.store.result.prices.premium[aged[0]]
    assert book.Premium[aged[0]] + sum(row[1].value for row in steps[1:-1]) == pytest.approx(new)
    assert user.widget("filter column", QComboBox).findText("Ageing") > 0
    table = user.widget("policies")
    at = table.cells.headers.index("New premium")
    assert table.columnViewportPosition(at) + table.columnWidth(at) <= table.viewport().width()


def test_a_covers_own_ageing_shows_for_all_and_a_fixed_cover_takes_no_target(covered):
    user = covered
    user.choose("cover", "Liability")
    user.choose("previous Region", "Channel")
    user.choose("cover", "All")
    assert user.widget("previous Region", QComboBox).currentText() == "(set for Liability)"
    user.keys("Ctrl+Z")
    user.go("Costs")
    for cover, can_move in (("Glass", False), ("Liability", True)):
        user.choose("cover", cover)
        assert user.widget("make target", QPushButton).isEnabled() == can_move
        assert ("cannot move" in user.words()) != can_move


def test_a_limit_broken_by_less_than_its_digits_says_by_how_much():
    headers = ("Limit", "At least", "At most", "Value", "State", COST_OF_A_POINT)
    rows = tuple(
        ("Retention", Figure(0.874, "rate"), None, Figure(value, "rate"), Alert("BROKEN"), None)
        for value in (0.873988, 0.86)
    )
    shown = with_shortfalls(Exhibit("Limits", headers, rows))
    assert [row[4] for row in shown.rows] == ["BROKEN by 0.0012 pts", "BROKEN"]


def test_the_preview_of_an_extract_says_that_a_covers_column_is_missing(covered, book, tmp_path):
    book.drop(columns="Glass").to_csv(path := tmp_path / "extract.csv", index=False)
    covered.go("Monitor", "Apply")
    covered.answers.append(path)
    covered.click("apply")
    choice = covered.widget("portfolio.columns.Glass", QComboBox)
    assert choice.currentText() == "(not in this file)"
    assert "Profit needs a cost" not in covered.words()
