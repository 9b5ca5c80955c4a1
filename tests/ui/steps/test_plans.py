"""Compare's table of plans, and the ways to add one."""

import openpyxl
import pandas as pd
import pytest
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QMenu, QScrollArea, QTableView

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.project.autosave import recover
from tests.ui.user import LEFT

pytestmark = pytest.mark.slow


def plans(user):
    """The table's texts, by plan and then by row."""
    model = user.find(QTableView, "plan table").model()
    labels = [model.headerData(at, Qt.Orientation.Vertical) for at in range(model.rowCount())]
    columns = zip(*user.rows("plan table"), strict=True)
    return {
        model.headerData(at, Qt.Orientation.Horizontal): dict(zip(labels, cells, strict=True))
        for at, cells in enumerate(columns)
    }


def add_plan(user, entry, *answers):
    """Through the header's button, with the mouse."""
    user.answers += answers
    button = user.widget("add plan")
    QTest.mouseClick(button, LEFT)
    menu = button.menu()
    (action,) = (action for action in menu.actions() if action.text().startswith(entry))
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
    user.wait_until_idle()


def edit_in_excel(path, premium, column=4):
    book = openpyxl.load_workbook(path)
    book["Policies"].cell(4, column, premium)
    book.save(path)


def names(user):
    return [scenario.name for scenario in user.store.document.project.scenarios]


class Clicks(QObject):
    count = 0

    def eventFilter(self, watched, event):
        pressed = event.type() == QEvent.Type.MouseButtonPress
        self.count += pressed and isinstance(watched, QAbstractButton | QMenu)
        return False


def test_export_edit_and_compare_with_the_original_takes_few_clicks(loaded, policies, tmp_path):
    original, asked, clicks = loaded.summary, len(loaded.questions), Clicks()
    QApplication.instance().installEventFilter(clicks)
    path = loaded.export(tmp_path / "out.xlsx")
    edit_in_excel(path, premium := round(policies["Premium"][2] * 0.9, 2))
    add_plan(loaded, "Prices from a file", path)
    assert [row[1] for row in loaded.rows("edits")] == ["00002"]
    loaded.click("take edits")
    QApplication.instance().removeEventFilter(clicks)
    assert clicks.count + len(loaded.questions) - asked == 6  # Of the 8 allowed.
    table = plans(loaded)
    assert list(table) == ["Base", "Base, edited"]
    assert table["Base"]["Premium income"] == f"{original['after']['volume']:,.0f}"
    assert table["Base, edited"]["Overridden"] == "1"
    assert loaded.store.result.new_premium[2] == premium
    loaded.keys("Ctrl+Z")
    assert names(loaded) == ["Base"]


def test_an_opened_workbook_joins_the_project_or_opens_on_its_own(loaded, policies, tmp_path):
    path, exported = loaded.export(tmp_path / "out.xlsx"), loaded.store.result.new_premium
    add_plan(loaded, "Prices from a file", path)
    assert "it is the plan 'Base'" in loaded.text("notice")
    edit_in_excel(path, policies["Premium"][2])
    edit_in_excel(path, 1.0, column=7)
    loaded.go("Prices")
    loaded.type("floor.min", "92")
    loaded.open(path, accept=False)
    assert loaded.widget("take edits").isDefault()
    loaded.click("take edits")
    assert list(plans(loaded)) == ["Base", "Base, as exported", "Base, edited"]
    assert "keeps the project's own" in loaded.text("notice")
    again = loaded.store.current_results()["Base, as exported"]
    assert again.new_premium.tolist() == exported.tolist()
    loaded.keys("Ctrl+Z")
    assert names(loaded) == ["Base"]
    loaded.open(path, accept=False)
    loaded.answers.append("Don't save")
    loaded.click("open alone")
    assert loaded.store.document.table.file_name == "out.xlsx"
    assert loaded.shows("edits")
    loaded.click("leave edits")


def test_a_workbook_of_another_portfolio_is_only_matched_by_id(loaded, policies, tmp_path):
    path, exported = loaded.export(tmp_path / "out.xlsx"), loaded.store.result.new_premium
    policies[::-1].head(300).to_excel(tmp_path / "april.xlsx", index=False)
    loaded.menu("reload", tmp_path / "april.xlsx")
    loaded.click("accept import")
    add_plan(loaded, "Prices from a file", path)
    assert "another portfolio" in loaded.text("notice")
    assert "100 rows of the file" in loaded.text("import notes")
    loaded.click("accept import")
    (proposal,) = loaded.store.result.proposals
    assert proposal.prices.premium.tolist() == exported[::-1][:300].tolist()


def test_prices_from_a_file_are_previewed_compared_and_autosaved(loaded, policies, tmp_path):
    ours = pd.DataFrame(
        {"Ref": policies["Policy"].astype(int), "A": 1, "B": policies["Premium"] + 5}
    )
    ours[10:].to_csv(path := tmp_path / "broker.csv", index=False)
    add_plan(loaded, "Prices from a file", path)
    accept = loaded.widget("accept import")
    assert (accept.text(), accept.isEnabled()) == ("Add these prices as a plan", False)
    loaded.choose("proposals.0.premium", "B")
    assert loaded.text("prices matched") == "390 of the 400 policies get a price."
    loaded.click("accept import")
    assert plans(loaded)["broker"]["Without a price"] == "10"
    assert "10 not in the file ('00000'" in loaded.issues()
    loaded.menu("export scenario", path, None)
    assert "it is an input" in loaded.questions[-1]
    path.unlink()
    loaded.type("proposals.0.name", "Theirs")
    autosave = loaded.window.commands.files.open.autosave
    autosave.save()
    loaded.wait_until_idle()
    project, cache, *_ = recover(autosave.folder, lambda *_: None)
    recovered = cache.solve(project, project.scenario.draft, lambda *_: None).result
    assert recovered.summary()["proposals"] == loaded.summary["proposals"]


def test_five_plans_have_every_headline_figure_in_view(loaded, policies):
    loaded.go("Prices")
    for floor in ("91", "92"):
        loaded.duplicate(f"Keep {floor}")
        loaded.type("floor.min", floor)
    for _ in range(2):
        add_plan(loaded, "A flat change")
    table, grid = plans(loaded), loaded.widget("plan table")
    assert list(table) == ["Base", "Keep 91", "Keep 92", "Flat +3%", "Flat +4%"]
    assert grid.horizontalScrollBar().maximum() == 0
    last = list(table["Base"]).index("Settings that differ") - 1
    assert grid.viewport().rect().contains(grid.visualRect(grid.model().index(last, 4)))
    page = next(area for area in loaded.window.findChildren(QScrollArea) if area.isAncestorOf(grid))
    assert page.verticalScrollBar().maximum() == 0
    result = loaded.store.result
    flat = result.proposals[1].prices
    income = (flat.premium * flat.probability).sum()
    fewer = round(result.prices.probability.sum() - flat.probability.sum())
    loaded.choose("differences from", "Keep 92")
    shown = plans(loaded)["Flat +4%"]
    assert shown["Premium income"].startswith(f"{income:,.0f} (")
    assert shown["Customers kept"].endswith(f"({-fewer:+})".replace("-", "−"))
    assert shown["Largest increase"].startswith("+4.00%")
    assert (
        f"{abs(fewer)} {'fewer' if fewer > 0 else 'more'} customers than 'Keep 92'"
        in loaded.text("proposal verdict")
    )
    loaded.cell("plan table", 0, 4)
    loaded.keys("Ctrl+C")
    assert float(QApplication.clipboard().text()) == pytest.approx(income, abs=0.01)


def test_a_stale_or_impossible_plan_is_never_shown_as_solved(loaded):
    loaded.menu("live")
    document = loaded.store.document
    for minimum in (0.9999, "ninety", 0.91):
        loaded.duplicate()
        document.edit({SETTINGS.limits: [{"measure": "retention", "min": minimum}]})
    loaded.go("Compare")
    table = plans(loaded)
    assert [plan["Limits"] for plan in table.values()] == [
        "✓ Met",
        "✗ Impossible",
        "Not solved",
        "✓ Met",
    ]
    assert [bool(plan["Premium income"]) for plan in table.values()] == [True, False, False, True]
    document.edit({SETTINGS.limits[0].min: 0.92})
    assert plans(loaded)["Base 4"]["Premium income"] == ""
    loaded.click("solve others")
    assert plans(loaded)["Base 4"]["Limits"] == "✓ Met"


def test_a_proposal_that_copies_share_is_one_column_and_is_edited_in_all(loaded):
    loaded.go("Compare")
    assert list(plans(loaded)) == ["Base", "No change", "One change for all"]
    add_plan(loaded, "A flat change")
    loaded.duplicate()
    loaded.type("proposals.0.change", "50")
    assert "beyond the renewal table" in loaded.words()
    loaded.type("proposals.0.change", "2")
    assert list(plans(loaded)) == ["Base", "Base 2", "Flat +2%"]
    assert all(plan["Premium income"] for plan in plans(loaded).values())
    loaded.click("remove proposal")
    assert list(plans(loaded)) == ["Base", "Base 2"]
    loaded.keys("Ctrl+Z")
    assert "Flat +2%" in plans(loaded)


def test_the_methods_are_compared_on_request(loaded):
    loaded.go("Compare", "Methods")
    loaded.click("compare methods")
    assert loaded.rows("methods")[0][1] == f"{loaded.summary['objective']:,.0f}"
    assert loaded.widget("method gains").chart is not None
