"""A plan that is held in the window: amended, put right, reported, and optimised again."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.ui.steps.test_plans import add_plan, edit_in_excel

pytestmark = pytest.mark.slow
GRID, LIST = "tariff.multipliers grid", "hold.amendments grid"
NEW, PREMIUMS, NEW_PREMIUM, REASON = 2, 5, 3, 5
BROKER = 2  # Its row.


@pytest.fixture
def tariff(loaded):
    loaded.go("Tariff")
    loaded.tick("tariff.factors", "Channel")
    loaded.choose("tariff.lead", "The tariff")
    assert loaded.rows(GRID)[BROKER][0] == "Broker"
    return loaded


def premiums(user):
    return user.store.exportable.new_premium


def texts(path, sheet):
    cells = pd.read_excel(path, sheet, header=None).to_numpy().ravel()
    return "\n".join(cell for cell in cells if isinstance(cell, str))


def test_a_coefficient_moves_its_level_alone_until_base_is_moved(tariff, policies):
    before, header = premiums(tariff), tariff.widget("header").height()
    brokers, first = (policies["Channel"] == "Broker").to_numpy(), tariff.store.result
    assert not tariff.shows("hold bar")
    tariff.type_cell(GRID, BROKER, NEW, "1.04")
    after = premiums(tariff)
    assert np.array_equal(after != before, brokers)
    paid = after[brokers].sum() / policies["Premium"][brokers].sum() - 1
    assert tariff.rows(GRID)[BROKER][PREMIUMS] == f"{paid:+.2%}"
    assert f"premium of {brokers.sum()} policies changes" in tariff.text("difference")
    assert "No longer met: Retention" in tariff.text("held limits")
    assert (tariff.text("proof"), tariff.widget("header").height()) == ("✕ Amended", header)
    assert "No longer met: Retention" in tariff.issues()
    tariff.fix("Move Base")
    assert all(limit["met"] for limit in tariff.summary["limits"])
    assert "Amended" in tariff.text("proof")
    assert not tariff.shows("move base")
    tariff.click("optimise again")
    assert (tariff.text("proof"), tariff.shows("hold bar")) == ("✓ Limits met", False)
    assert tariff.rows(GRID)[BROKER][NEW] == "✎ 1.0400"
    tariff.keys("Ctrl+Z")
    tariff.keys("Ctrl+Z")
    assert np.array_equal(premiums(tariff), after)
    QTest.keyClick(tariff.cell(GRID, BROKER, NEW), Qt.Key.Key_Delete)
    tariff.wait_until_idle()
    assert "hold" not in tariff.draft
    assert np.array_equal(premiums(tariff), first.new_premium)


def test_the_pack_has_the_amendment_its_reason_and_the_missed_limit(tariff, tmp_path):
    tariff.type_cell(GRID, BROKER, NEW, "1.04")
    tariff.click("amendments")
    tariff.type_cell(LIST, 0, REASON, "=theft <b>")
    assert tariff.rows(LIST)[0][::2] == ["Channel: Broker", "1.0400", tariff.rows(GRID)[BROKER][6]]
    assert tariff.rows("against the plan before")[-1][-1] == "No longer met"
    tariff.click("close dialog")
    path = tariff.export(tmp_path / "out.xlsx")
    page_one = texts(path, "Summary")
    assert "Amended. No longer met: Retention" in page_one
    assert not any(claim in page_one for claim in ("Proof", "is proved", "optimal", "binding"))
    assert "=theft <b>" in texts(path, "Amendments")
    assert "held and amended (Channel: Broker)" in texts(path, "Review")
    tariff.click("amendments")
    tariff.click("remove amendment")
    assert not tariff.shows(LIST)
    assert not tariff.shows("hold bar")


def test_a_floor_only_tests_held_prices_and_no_base_may_meet_it(tariff):
    tariff.type_cell(GRID, BROKER, NEW, "1.04")
    held = premiums(tariff)
    tariff.go("Prices")
    tariff.type("floor.min", "99.9")
    assert np.array_equal(premiums(tariff), held)
    assert "limits only test its prices" in tariff.words()
    tariff.click("move base")
    assert "No Base meets the limits" in tariff.text("held limits")
    assert not tariff.shows("move base")
    tariff.tick("frontier as table")
    tariff.cell("frontier points", 1, 0, double=True)
    assert "hold" not in tariff.draft


def test_faults_of_a_hold_offer_the_ways_out(loaded, policies, tmp_path):
    loaded.go("Prices", "Policies")
    loaded.type_cell("policies", 2, NEW_PREMIUM, str(policies["Premium"][2]))
    loaded.paste("policies", 0, NEW_PREMIUM, "77777\t500\n")
    loaded.fix("Remove this amendment")
    assert loaded.summary["amendment"]["policies"] == 1
    policies.head(300).to_excel(tmp_path / "april.xlsx", index=False)
    loaded.menu("reload", tmp_path / "april.xlsx")
    loaded.click("accept import")
    assert "A held plan keeps its prices only if" in loaded.text("notice")
    loaded.fix("Optimise again")
    assert (loaded.text("proof"), premiums(loaded)[2]) == ("✓ Limits met", policies["Premium"][2])


def test_an_amended_workbook_is_amended_further_as_a_plan(loaded, policies, tmp_path):
    loaded.go("Prices", "Policies")
    loaded.type_cell("policies", 5, NEW_PREMIUM, str(policies["Premium"][5]))
    path, wanted = loaded.export(tmp_path / "out.xlsx"), premiums(loaded)
    assert "Overrides" not in openpyxl.load_workbook(path, read_only=True).sheetnames
    loaded.keys("Ctrl+Z")
    loaded.store.cache.held.clear()  # As in a project that never had this hold.
    wanted[2] = policies["Premium"][2]
    edit_in_excel(path, wanted[2])
    add_plan(loaded, "Prices from a file", path)
    loaded.click("take edits")
    assert loaded.store.cache.held_plan(loaded.draft) is not None
    assert np.array_equal(premiums(loaded), wanted)
    assert loaded.shows("optimise again")
