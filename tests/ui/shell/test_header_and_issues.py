"""The header, the rail and the Issues drawer, and defaults that do no harm."""

import re

import pytest
from PySide6.QtCore import QPoint

from renewdesk.scenario.paths import SETTINGS


def place_of_results(user):
    chart = user.widget("views")
    return user.widget("header").height(), chart.mapTo(user.window, QPoint()), chart.size()


@pytest.mark.slow
def test_no_message_moves_the_results(loaded):
    loaded.go("Prices")
    place = place_of_results(loaded)
    for field, text in (("floor.min", "99.99"), ("floor.min", "99.8"), ("changes.max", "ten")):
        loaded.type(field, text)
        assert loaded.issues()
        assert place_of_results(loaded) == place
    loaded.window.show_notice("⚠ A long notice. " * 30)
    loaded.open_issues()
    assert place_of_results(loaded) == place


def test_the_floor_follows_todays_retention_until_it_is_typed(loaded):
    loaded.choose("renewal.model", "Logistic")
    assert "lowest change to -5% and highest change to +10%" in loaded.words()
    loaded.type("renewal.base", "70")
    loaded.go("Prices")
    assert loaded.widget("floor.min").text() == "70%"
    assert loaded.summary["limits"][0]["min"] == pytest.approx(0.7)
    assert loaded.summary["after"]["volume"] >= loaded.summary["before"]["volume"]
    loaded.type("floor.min", "68")
    assert loaded.draft["limits"] == [{"measure": "retention", "min": 0.68}]
    loaded.click("floor as today")
    assert loaded.summary["limits"][0]["min"] == pytest.approx(0.7)
    loaded.type("floor.min", "")
    assert loaded.draft["limits"] == []


@pytest.mark.slow
def test_a_fix_says_what_it_costs_and_a_loss_is_never_green(example):
    example.type("floor.min", "99")
    harm = re.search(
        r"⚠ It would keep (\S+), with premium income (\S+) and profit (\S+) ", example.words()
    )
    assert "Retention: at least 99% → at least 91.08%" in example.words()
    example.fix("Relax")
    assert tuple(map(example.text, ("retention", "money", "profit"))) == harm.groups()
    assert (example.text("proof"), example.widget("proof").property("tone")) == (
        "! Profit falls",
        "warning",
    )
    assert "lower profit by" in example.issues()
    example.fix("Keep today's")
    assert example.text("proof") == "✓ Limits met"
    assert example.widget("issues").text() == "No issues"


def test_an_issue_leads_to_its_step(loaded):
    loaded.go("Report")
    loaded.open_issues()
    loaded.click("go to issue")
    assert loaded.shows("renewal.model")
    assert not loaded.shows("issues drawer")


def test_bad_input_elsewhere_opens_the_drawer_and_its_fold(example):
    example.go("Outlook")
    example.store.document.edit(
        {SETTINGS.solver.draws: "many", SETTINGS.solver.method: "simulation"}
    )
    example.wait_until_idle()
    example.click("go to issue")
    assert example.shows("solver.draws")


def test_the_fixes_of_a_stale_result_are_withdrawn(example):
    example.type("floor.min", "99")
    example.menu("live")
    example.type("floor.min", "98")
    assert not any(fix.isEnabled() for fix in example.fixes().values())


@pytest.mark.slow
def test_saved_work_opens_on_the_step_that_decides_its_prices(example, tmp_path):
    def reopened_on():
        example.menu("save as", tmp_path / "p.renewdesk")
        example.open(tmp_path / "p.renewdesk", accept=False)
        return example.widget("steps").currentItem().text()

    assert reopened_on() == "Prices"
    example.choose("tariff.delivery", "The tariff")
    assert reopened_on() == "Tariff"
    example.go("Demand")
    example.type("renewal.slope", "")
    example.store.document.edit({SETTINGS.renewal.model: "curved"})
    assert reopened_on() == "Demand"
