"""Further tables: added, reloaded, kept, estimated from, and replaced for an extract."""

import shutil

import pandas as pd
import pytest

from renewdesk.bundled import bundled
from renewdesk.model.progress import silent
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.project.autosave import recover

LOADING = "XLOOKUP([Channel], loads[Channel], loads[Load]) * [Premium]"


def loads(path, agent):
    channels = ["Agent", "Broker", "<b>Web</b> & co"]
    pd.DataFrame({"Channel": channels, "Load": [agent, 0.7, 0.6]}).to_csv(path, index=False)
    return path


@pytest.fixture
def joined(loaded, tmp_path):
    """The cost rests on a further table."""
    loaded.go("Data")
    loaded.add_table(loads(tmp_path / "Loads 2027.csv", 0.8))
    edits = {SETTINGS.calculated: {"Cost": LOADING}, SETTINGS.portfolio.cost: "Cost"}
    loaded.store.document.edit(edits)
    loaded.wait_until_idle()
    return loaded


def agents_load(table):
    costs, premiums = (table.numbers(name) for name in ("Cost", "Premium"))
    at = table.column("Channel").texts().index("Agent")
    return round(costs[at] / premiums[at], 6)


def test_a_table_is_named_and_added_from_another_sheet_in_one_step(user, policies, tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        policies.to_excel(book, sheet_name="Policies", index=False)
        policies[["Policy", "Age"]][:7].to_excel(book, sheet_name="Large claims", index=False)
    user.open(path)
    user.duplicate()
    user.go("Data")
    user.answers.append(path)
    user.click("add table")
    assert user.widget("accept import").text() == "Add this table"
    assert user.widget("table name").text() == "large_claims"
    for wrong in ("large claims", "Portfolio"):
        user.type("table name", wrong)
        assert not user.widget("accept import").isEnabled()
    user.type("table name", "large")
    user.click("accept import")
    document = user.store.document
    assert user.text("rows priced") == "7 rows"
    wanted = {"large": {"sheet": "Large claims"}}
    assert [plan.draft["tables"] for plan in document.project.scenarios] == [wanted] * 2

    user.menu("reload", shutil.copy(path, tmp_path / "next.xlsx"))
    user.click("accept import")
    assert len(document.project.table.related["large"]) == 7
    assert user.draft["tables"]["large"]["file"] == str(path)
    for _ in range(2):
        user.keys("Ctrl+Z")
    assert not document.project.table.related
    assert "tables" not in user.draft
    assert user.text("rows priced") == "400 rows to price"


def test_a_table_is_reloaded_autosaved_protected_and_removed(joined, tmp_path):
    document, autosave = joined.store.document, joined.window.commands.files.open.autosave
    assert agents_load(joined.store.result.problem.table) == 0.8
    autosave.save()
    joined.wait_until_idle()
    newer = loads(tmp_path / "Loads 2027.csv", 0.9)
    joined.pick("tables.loads", "Review how")
    joined.click("accept import")
    assert agents_load(joined.store.result.problem.table) == 0.9
    autosave.save()
    joined.wait_until_idle()
    recovered = recover(autosave.folder, silent)[0]
    assert recovered.table.related["loads"].numbers("Load")[0] == 0.9
    assert newer in document.inputs

    joined.answers.append("Remove it anyway")
    joined.pick("tables.loads", "Remove")
    assert joined.questions[-1] == "The table 'loads' is used by 'Cost'."
    assert document.faults[0].setting == "calculated.Cost"
    joined.keys("Ctrl+Z")
    assert agents_load(joined.store.result.problem.table) == 0.9


def test_an_extract_is_priced_with_a_newer_table(joined, workbook, tmp_path):
    joined.go("Costs")
    joined.choose("portfolio.cost", "Cost")
    joined.go("Prices")
    joined.choose("objective.kind", "Highest expected profit")
    joined.go("Monitor", "Apply")
    joined.answers.append(loads(tmp_path / "newer.csv", 0.5))
    joined.click("newer loads")
    joined.click("accept import")
    assert "The table loads comes from newer.csv (3 rows)." in joined.words()
    for load in (0.5, 0.8):
        joined.answers.append(workbook)
        joined.click("apply")
        joined.click("accept import")
        assert agents_load(joined.store.shown_extract.applied.result.problem.table) == load
        if load == 0.5:
            joined.click("older loads")
    assert agents_load(joined.store.result.problem.table) == 0.8


def test_an_extract_takes_a_policys_other_rows_from_a_fuller_file(
    loaded, workbook, policies, tmp_path
):
    formulas = {"Cost": "AVERAGEIFS(portfolio[Premium], portfolio[Channel], [Channel]) / 2"}
    loaded.store.document.edit({SETTINGS.calculated: formulas, SETTINGS.portfolio.cost: "Cost"})
    policies[:9].to_csv(tmp_path / "month.csv", index=False)
    loaded.go("Monitor", "Apply")
    assert "other rows come from the extract itself" in loaded.words()
    loaded.answers.append(workbook)
    loaded.click("newer portfolio")
    loaded.click("accept import")
    loaded.answers.append(tmp_path / "month.csv")
    loaded.click("apply")
    loaded.click("accept import")
    costs = loaded.store.shown_extract.applied.result.problem.table.numbers("Cost")
    means = policies.groupby("Channel")["Premium"].transform("mean")
    assert costs == pytest.approx(means[:9].to_numpy() / 2)


@pytest.mark.slow
def test_a_scenario_file_brings_its_tables_and_its_offers_can_be_another_table(user):
    path = bundled("examples", "motor-policies.csv")
    user.open(path)
    user.store.set_live(False)
    user.menu("import scenario", bundled("examples", "motor-raw.toml"))
    project = user.store.document.project
    assert (
        set(project.table.related)
        == set(project.scenarios[0].draft["tables"])
        == {"claims", "zones"}
    )
    user.go("Demand", "Estimate")
    frame = pd.read_csv(path)
    offers = frame[frame["Year"] == 2025]
    assert f"from {len(offers):,} past offers" in user.text("estimate verdict")
    user.pick("renewal.estimate.only", "Cover", "Liability")
    liability = (offers["Cover"] == "Liability").sum()
    assert f"from {liability:,} past offers" in user.text("estimate verdict")

    # With the outcome turned round by its formula, the estimate must follow.
    turned = user.draft["calculated"]["Stayed"].replace("> 0", "= 0")
    user.store.document.edit({SETTINGS.calculated["Stayed"]: turned})
    user.wait_until_idle()
    assert "wrong sign" in user.text("estimate verdict")


@pytest.mark.slow
def test_past_offers_come_from_a_further_table_with_a_filter_on_its_own_columns(loaded, tmp_path):
    frame = pd.read_csv(bundled("examples", "motor-policies.csv"))
    later = set(frame.loc[frame["Year"] == 2026, "Policy"])
    offers = frame[frame["Year"] == 2025].rename(columns={"Premium": "Old premium"})
    offers = offers.assign(Renewed=offers["Policy"].isin(later))
    offers.to_csv(tmp_path / "offers.csv", index=False)
    loaded.go("Data")
    loaded.add_table(tmp_path / "offers.csv")
    loaded.go("Demand", "Estimate")
    loaded.pick("offers table", "offers")
    loaded.pick("renewal.estimate.only", "Cover", "Liability")
    liability = (offers["Cover"] == "Liability").sum()
    assert f"from {liability:,} past offers" in loaded.text("estimate verdict")
    loaded.click("use estimate")
    assert loaded.draft["renewal"]["estimate"]["table"] == "offers"
    assert loaded.store.result.fit.observations == liability


@pytest.mark.slow
def test_a_workbook_made_from_raw_files_opens_on_its_own(user, tmp_path):
    user.open(bundled("examples", "motor-policies.csv"))
    user.menu("import scenario", bundled("examples", "motor-raw.toml"))
    premiums = user.store.exportable.new_premium
    user.export(tmp_path / "approved.xlsx")
    user.window.commands.files.close_project()
    user.open(tmp_path / "approved.xlsx", accept=False)
    assert not user.store.document.faults
    assert user.store.exportable.new_premium == pytest.approx(premiums)
    user.go("Data", "Formulas")
    assert [cells[2] for cells in user.rows("formulas")] == ["✓"] * 5 + ["Table not read"]


@pytest.fixture
def estimated(raw):
    """The curves rest on calculated columns, of which one is looked up."""
    raw.add_table(bundled("examples", "motor-zones.csv"))
    for recipe in ("Age from", "Look up", "There a year"):
        raw.add_column(recipe)
    roles = {"renewed": "Stayed", "old_premium": "Premium", "offered_premium": "Offer"}
    estimate = roles | {"only": {"Year": 2025}, "factors": ["Age", "Zone"]}
    renewal = {"model": "logistic", "estimate": estimate}
    raw.store.set_live(True)
    edits = {SETTINGS.renewal: renewal, SETTINGS.portfolio.only: {"Year": 2026}}
    raw.store.document.edit(edits | {SETTINGS.changes: {"min": -0.05, "max": 0.1}})
    raw.wait_until_idle()
    return raw


def open_editor(user, name):
    user.go("Data", "Formulas")
    user.widget("formulas").selectRow([row[1] for row in user.rows("formulas")].index(name))
    user.click("edit column")


@pytest.mark.slow
def test_a_reloaded_portfolios_old_offers_follow_the_formulas(estimated, tmp_path):
    user, document = estimated, estimated.store.document
    retention = user.summary["before"]["retention"]
    frame = pd.read_csv(document.project.source, dtype=str)
    frame[frame.Year == "2026"].to_csv(tmp_path / "next.csv", index=False)
    user.menu("reload", tmp_path / "next.csv")
    user.click("accept import")
    assert user.draft["renewal"]["estimate"]["history"].endswith("motor-policies.csv")
    assert not [warning for warning in user.summary["warnings"] if "repeated ids" in warning]
    # A linear control that is shifted on both sides predicts the same.
    document.edit({SETTINGS.calculated["Age"]: user.draft["calculated"]["Age"] + " + 30"})
    open_editor(user, "Zone")
    user.type("column name", "Region")
    assert user.draft["renewal"]["estimate"]["factors"] == ["Age", "Region"]
    assert user.store.exportable is not None
    assert user.summary["before"]["retention"] == pytest.approx(retention, abs=1e-7)
    user.go("Demand", "Estimate")
    user.choose("renewal.estimate.slope_by", "Region")
    assert "not found" not in user.widget("renewal.estimate.slope_by").currentText()


@pytest.mark.slow
def test_a_workbook_keeps_its_formulas_and_is_backtested_on_a_raw_file(estimated, tmp_path):
    user, source = estimated, estimated.store.document.project.source
    user.export(tmp_path / "approved.xlsx")
    user.menu("save as", tmp_path / "p.renewdesk")
    user.open(tmp_path / "approved.xlsx", accept=False)
    draft = user.draft
    open_editor(user, "Stayed")
    assert "'Stayed' cannot be changed here" in user.words()
    user.pick("tables.zones", "Reload")
    assert "'zones' cannot be changed here" in user.words()
    assert user.draft == draft
    user.pick("add column", "Last year's value")
    assert "holds only the rows priced" in user.words()
    user.click("cancel column")

    frame = pd.read_csv(source, dtype={"Postcode": str})
    renewed = frame[frame.Year == 2026][:250].assign(Year=2027)
    pd.concat([frame, renewed]).to_csv(tmp_path / "later.csv", index=False)
    user.go("Monitor", "Back-test")
    user.answers.append(tmp_path / "later.csv")
    user.click("load outcomes")
    user.click("accept import")
    assert user.widget("outcome column").currentText() == "Stayed"
    assert f"{250 / (frame.Year == 2026).sum():.2%}" in user.text("backtest findings")
