import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from renewdesk.cli import main
from renewdesk.files.scenario_file import toml_text
from tests import marked_up
from tests.marked_up import COEFFICIENT, PREMIUMS, in_libreoffice, needs_libreoffice
from tests.ui.steps.test_plans import add_plan, plans

NEW, REASON = 3, 4


@pytest.mark.slow
def test_ones_own_column_is_scored_in_two_clicks(example):
    add_plan(example, "Column 'New business")
    offered = example.widget("add plan").menu().actions()
    assert not any("Expected cost" in action.text() for action in offered)
    (judged,) = example.summary["proposals"]
    said = example.text("proposal verdict")
    assert f"breaks Retention ({judged['after']['retention']:.2%})" in said
    assert f"falls short by EUR {judged['shortfall']:,.0f} of premium income" in said
    income = plans(example)[judged["name"]]["Premium income"]
    assert income.startswith(f"{judged['after']['volume']:,.0f} (")
    example.click("remove proposal")
    assert "proposals" not in example.summary


@pytest.mark.slow
def test_a_premium_is_typed_explained_exported_and_undone(loaded, policies, tmp_path):
    before, premium = loaded.store.result.new_premium, round(policies["Premium"][2] + 1.11, 2)
    loaded.go("Prices", "Policies")
    loaded.type_cell("policies", 2, NEW, str(premium))
    loaded.type_cell("policies", 2, REASON, "=agreed <b>")
    assert (loaded.store.result.new_premium != before).nonzero()[0].tolist() == [2]
    loaded.click("optimise again")
    assert loaded.draft["overrides"] == [
        {"policy": "00002", "premium": premium, "reason": "=agreed <b>"}
    ]
    assert loaded.store.result.new_premium[2] == premium
    loaded.go("Prices", "Summary")
    assert f"costs {loaded.summary['overrides']['cost']:,.2f}" in loaded.text("summary")
    loaded.go("Prices", "Policies")
    listed = pd.read_excel(loaded.export(tmp_path / "out.xlsx"), "Overrides", header=None)
    assert "=agreed <b>" in listed.to_numpy()
    loaded.type_cell("policies", 3, NEW, "9o")
    assert "'9o' is not a number" in loaded.words()
    for _ in range(3):
        loaded.keys("Ctrl+Z")
    assert loaded.store.result.new_premium.tolist() == before.tolist()


@pytest.mark.slow
def test_a_block_is_pasted_by_id_or_down_the_rows_and_deleted(loaded, policies):
    paid = policies["Premium"]
    loaded.go("Prices", "Policies")
    loaded.paste("policies", 0, NEW, f"Policy\tPremium\n00399\t{paid[399]}\n00010\t{paid[10]}\n")
    loaded.paste("policies", 4, NEW, f"{paid[4]}\n{paid[5]}\n")
    amended = loaded.draft["hold"]["amendments"]
    assert [entry["policy"] for entry in amended] == ["00399", "00010", "00004", "00005"]
    assert loaded.summary["overrides"]["policies"] == 4
    QTest.keyClick(loaded.cell("policies", 4, NEW), Qt.Key.Key_Delete)
    loaded.wait_until_idle()
    assert loaded.summary["overrides"]["policies"] == 3
    loaded.paste("policies", 0, NEW, "77777\t500\n")
    assert "There is no policy '77777'" in loaded.words()


@pytest.mark.slow
def test_over_65s_are_capped_by_a_range_and_a_channel_is_left_out(loaded, policies):
    loaded.go("Prices")
    loaded.pick("add changes segment", "Age", "Range")
    loaded.type("lower bound", "6s")
    assert "'6s' is not a number" in loaded.words()
    loaded.type("lower bound", "65")
    assert loaded.draft["changes"]["segments"] == [{"where": {"Age": {"min": 65}}}]
    loaded.type("changes.segments.0.max", "3")
    change = loaded.store.result.new_premium / policies["Premium"] - 1
    assert change[policies["Age"] >= 65].max() <= 0.03 < change.max()
    loaded.go("Data")
    loaded.pick("portfolio.only", "Channel", "All except", "Agent")
    agents = (policies["Channel"] == "Agent").sum()
    assert loaded.summary["policies"] == 400 - agents
    assert f"{agents} left out" in loaded.words()
    assert not any(menu.isVisible() for menu in loaded.window.findChildren(QMenu))


@pytest.mark.slow
def test_an_extract_with_other_names_is_matched_and_the_matches_are_kept(
    loaded, policies, tmp_path
):
    loaded.go("Prices")
    loaded.type("floor.min", "90")
    loaded.pick("add changes segment", "Channel", "Broker")
    loaded.type("changes.segments.0.max", "0")
    before = loaded.store.result.new_premium.tolist()
    german = policies.replace({"Broker": "Makler"})
    german = german.rename(columns={"Premium": "Prämie", "Channel": "Vertriebsweg"})
    german.to_excel(tmp_path / "april.xlsx", index=False)
    loaded.menu("reload", tmp_path / "april.xlsx")
    assert "Columns under other names" in loaded.words()
    loaded.click("accept import")
    assert loaded.store.result.new_premium.tolist() == before
    loaded.menu("save", tmp_path / "p.renewdesk")
    loaded.open(tmp_path / "p.renewdesk", accept=False)
    assert loaded.draft["portfolio"]["columns"] == {"Prämie": "Premium", "Vertriebsweg": "Channel"}
    assert loaded.draft["portfolio"]["levels"] == {"Channel": {"Makler": "Broker"}}
    assert loaded.summary["status"] == "optimal"


@pytest.mark.slow
def test_every_scenario_is_compared_with_its_difference(loaded):
    loaded.go("Prices")
    loaded.type("floor.min", "90")
    for floor in (91, 92, 93):
        loaded.duplicate(f"Keep {floor}")
        loaded.type("floor.min", str(floor))
    loaded.go("Compare")
    table = loaded.rows("plan table")
    points = [float(text.split("(")[1].split()[0]) for text in table[3][1:]]
    assert points == pytest.approx([1, 2, 3], abs=0.011)
    assert table[-1][-1] == "at least 93%"


@pytest.mark.slow
@needs_libreoffice
def test_edits_made_in_libreoffice_are_listed_and_taken(user, tmp_path):
    table, scenario, path = (tmp_path / name for name in ("in.xlsx", "Base.toml", "out.xlsx"))
    marked_up.portfolio().to_excel(table, index=False)
    scenario.write_text(toml_text(marked_up.SCENARIO), encoding="utf-8")
    assert main(["solve", str(table), "--scenario", str(scenario), "--out", str(path)]) == 0
    exported = pd.read_excel(path, "Policies")["New premium"].tolist()
    resorted, edited = in_libreoffice(path)
    user.open(resorted, accept=False)
    assert not user.shows("edits")
    assert user.store.exportable.new_premium.tolist() == exported
    user.open(edited, accept=False)
    assert {row[1] for row in user.rows("edits")} == {*PREMIUMS, "region: West"}
    user.click("take edits")
    assert user.summary["status"] == "amended"
    user.click("optimise again")
    assert {o["policy"]: o["premium"] for o in user.draft["overrides"]} == PREMIUMS
    result, summary = user.store.exportable, user.summary
    assert {policy: result.new_premium[int(policy)] for policy in PREMIUMS} == PREMIUMS
    typed = [(c.factor, c.level, c.new) for c in result.tariff.coefficients if c.typed]
    assert COEFFICIENT in typed
    assert {factor for factor, *_ in typed} == {"region"}
    assert all(limit["met"] for limit in summary["limits"] + summary["tariff"]["limits"])
    user.keys("Ctrl+Z")
    user.keys("Ctrl+Z")
    assert user.store.exportable.new_premium.tolist() == exported
