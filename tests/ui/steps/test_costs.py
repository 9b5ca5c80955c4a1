"""The Costs step: a column or a claims model, the indication, and what follows from it."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtWidgets import QPushButton

from renewdesk.api.run import run_cache
from renewdesk.bundled import bundled
from tests.estimate.claims import experience
from tests.ui.shell.test_keyboard import faults_of_view
from tests.ui.steps.test_prices_views import number

GRID = "tariff.multipliers grid"


def lines(user):
    return {
        name.strip("+ "): [*map(number, cells)] for name, *cells in user.rows("indication lines")
    }


def is_enabled(user, name):
    return user.widget(name, QPushButton).isEnabled()


@pytest.fixture
def costs(loaded):
    loaded.go("Costs")
    return loaded


@pytest.fixture
def book():
    names = {"years": "Exposure", "claims": "Claims", "paid": "Paid", "premium": "Premium"}
    return experience(1_500, spread=0.8).drop(columns="true").rename(columns=names)


def open_book(user, book, path):
    book.to_csv(path, index=False)
    user.open(path)
    user.go("Costs")


@pytest.fixture
def modelled(user, book, tmp_path):
    open_book(user, book, tmp_path / "book.csv")
    user.choose("cost.source", "An estimate")
    user.tick("cost.estimate.factors", "zone")
    return user


def test_a_column_is_projected_line_by_line_even_without_prices(costs, policies):
    costs.go("Prices")
    costs.type("changes.max", "lots")
    costs.go("Costs")
    typed = {"development": "1.1", "inflation": "4", "years": "2", "expenses": "60"}
    for key, text in (typed | {"target_margin": "5"}).items():
        costs.type(f"cost.{key}", text)
    costs.type("portfolio.commission", "10")

    def indicated(rows):
        needed = (rows["Expected cost"] * 1.1 * 1.04**2 + 60).sum() / 0.85
        return pytest.approx(100 * (needed / rows["Premium"].sum() - 1), abs=0.005)

    found = lines(costs)
    assert found["Indicated change"][2] == indicated(policies)
    parts = "Projected claims", "Expenses", "Commission", "Target margin"
    assert sum(found[p][0] for p in parts) == pytest.approx(found["Premium needed"][0], abs=2)
    assert "Proposed change" not in found
    costs.cell("indication segments", 1, 0)
    assert costs.text("indication").startswith("Channel: Agent.")
    assert lines(costs)["Indicated change"][2] == indicated(policies[policies.Channel == "Agent"])
    costs.type("cost.development", "105")
    assert "105 is not a development factor" in costs.words()
    assert not costs.shows("indication lines")


@pytest.mark.slow
def test_the_indication_becomes_a_target_or_a_proposal(costs, policies):
    assert "the allowed changes average at least −20.00%" in costs.words()
    assert not is_enabled(costs, "make proposal")  # It lies beyond the renewal table.
    costs.type("cost.target_margin", "26")
    assert "cannot be met" not in costs.words()
    costs.choose("indication column", "Age")
    band, loss_ratio, *_ = costs.rows("indication segments")[1]
    low, high = map(float, band.split(" to under "))
    rows = (policies.Age >= low) & (policies.Age < high)
    ratio = policies["Expected cost"][rows].sum() / policies.Premium[rows].sum()
    assert number(loss_ratio) == pytest.approx(100 * ratio, abs=0.005)
    costs.cell("indication segments", 1, 0)
    costs.click("make target")
    assert not is_enabled(costs, "make target")
    costs.type("cost.target_margin", "27")
    assert costs.widget("make target").text() == "Update the target"
    costs.click("make target")
    assert len(costs.draft["limits"]) == 2
    offered = costs.store.exportable.new_premium[rows].sum()
    needed = policies["Expected cost"][rows].sum() / 0.73
    assert abs(offered - needed) <= 0.00055 * policies.Premium[rows].sum()
    change = offered / policies.Premium[rows].sum() - 1
    assert lines(costs)["Proposed change"][2] == pytest.approx(100 * change, abs=0.005)
    costs.click("all policies")
    costs.click("make proposal")
    assert costs.shows("plan table")
    (proposal,) = costs.store.result.proposals
    needed = policies["Expected cost"].sum() / 0.73
    assert proposal.prices.premium.sum() == pytest.approx(needed, rel=1e-4)


def test_actual_claims_as_the_cost_are_noticed_and_modelled(user, book, tmp_path):
    book["Year"] = np.where(book.index < 1_000, 2025, 2026)
    book.loc[book.Year == 2026, ["Claims", "Paid"]] = 0
    open_book(user, book.rename(columns={"Paid": "Cost"}), tmp_path / "book.csv")
    assert "looks like actual claims" in user.words()
    user.fix("Estimate the cost from it")
    guessed = {"amount": "Cost", "claims": "Claims", "exposure": "Exposure", "shrink": True}
    assert (user.draft["cost"]["estimate"], user.draft["portfolio"].get("cost")) == (guessed, None)
    assert "Without risk factors" in user.issues()
    user.fix("Leave out 2026")
    known = book[book.Year == 2025]
    each = known.Paid.sum() / known.Exposure.sum()
    assert lines(user)["Expected claims"][1] == pytest.approx(each, abs=0.005)


@pytest.mark.slow
def test_a_model_shows_its_relativities_and_its_checks(modelled, book):
    assert modelled.text("model verdict").startswith("✓")
    modelled.tick("cost.estimate.shrink")
    modelled.choose("model part", "Frequency")
    zones = book.groupby("zone")[["Exposure", "Claims", "Paid"]].sum()
    reference, frequency = zones.Exposure.idxmax(), zones.Claims / zones.Exposure
    for zone, _, claims, relativity, low, _ in modelled.rows("model table"):
        expected = frequency[zone] / frequency[reference]
        assert number(claims) == zones.Claims[zone]
        assert number(relativity) == pytest.approx(expected, abs=1e-4)
        if zone != reference:
            se = np.sqrt(1 / zones.Claims[zone] + 1 / zones.Claims[reference])
            assert number(low) == pytest.approx(expected * np.exp(-1.96 * se), rel=0.05)
    modelled.choose("model check", "Actual")
    modelled.choose("model column", "By zone")
    actual = [number(cells[2]) for cells in modelled.rows("model table")]
    assert actual == pytest.approx([*(zones.Paid / zones.Exposure)], abs=0.005)
    modelled.tick("cost.estimate.factors", "age")
    modelled.choose("model check", "Relativities")
    modelled.type("edges of age band", "40")
    assert [cells[0] for cells in modelled.rows("model table")] == ["under 40", "40 and over"]
    modelled.type("edges of age band", "")
    assert [cells[0] for cells in modelled.rows("model table")][::2] == [
        "18 (lowest)",
        "79 (highest)",
    ]
    assert not faults_of_view(modelled, "Claims model")
    model = modelled.draft["cost"]
    modelled.choose("cost.source", "A column")
    assert "profit" not in modelled.summary["after"]
    modelled.choose("cost.source", "An estimate")
    assert modelled.draft["cost"] == model


def test_a_model_outlasts_a_reload_that_has_a_cost_column(raw):
    raw.add_table(bundled("examples", "motor-claims.csv"))
    raw.go("Costs")
    raw.choose("cost.source", "An estimate")
    raw.choose("cost.estimate.table", "claims")
    assert "cost" not in raw.draft  # A row for each claim is no experience, so nothing is guessed.
    raw.click("total claims")
    raw.click("accept column")
    estimate = {"amount": "Claims paid", "claims": "Claim count", "shrink": True}
    assert raw.draft["cost"]["estimate"] == estimate
    raw.menu("reload", bundled("examples", "motor-policies.csv"))
    raw.click("accept import")
    raw.click("solve")
    assert raw.summary["experience"]["rows"] == 600


def test_a_model_of_noise_says_so(user, book, tmp_path):
    open_book(user, book.assign(noise=[f"N{at % 40}" for at in book.index]), tmp_path / "book.csv")
    user.choose("cost.source", "An estimate")
    user.tick("cost.estimate.shrink")
    user.tick("cost.estimate.factors", "noise")
    assert "predicts no better than the mean" in user.text("model verdict")


def test_a_fit_can_be_cancelled_and_started_again(modelled, monkeypatch):
    def endless(_table, _scenario, progress):
        while True:
            progress(0.0, "")

    with monkeypatch.context() as patch:
        patch.setattr(run_cache, "estimate_claims", endless)
        modelled.type("cost.estimate.large_loss", "5000", wait=False)
        modelled.window.menus.actions["cancel"].trigger()
        modelled.wait_until_idle()
    assert "The estimate was stopped" in modelled.words()
    modelled.click("solve")
    assert "The cap cuts" in modelled.words()


def test_a_kept_model_is_estimated_again_only_on_request(modelled, book, tmp_path):
    fitted = modelled.rows("model table")
    book[:700].to_csv(tmp_path / "fewer.csv", index=False)
    modelled.menu("reload", tmp_path / "fewer.csv")
    modelled.click("accept import")
    modelled.go("Costs", "Claims model")
    assert "kept as it was fitted on book.csv" in modelled.words()
    assert not modelled.shows("cost.estimate.factors")
    modelled.click("estimate again")
    assert modelled.rows("The claims model")[0] == ["Rows of experience", "1,500", "700"]
    assert "only 700 are here" in modelled.words()
    modelled.click("close dialog")
    assert (modelled.summary["rows"], modelled.rows("model table")) == (700, fitted)
    modelled.click("estimate again")
    modelled.click("accept dialog")
    assert (
        sum(number(cells[2]) for cells in modelled.rows("model table")) == book.Claims[:700].sum()
    )
    assert modelled.shows("cost.estimate.factors")


def test_a_tariff_shows_the_indicated_multipliers_only_with_a_cost(costs, policies):
    costs.go("Tariff")
    costs.tick("tariff.factors", "Channel")
    costs.tick("tariff.toward_indicated")
    means = policies.groupby("Channel")["Expected cost"].mean() / policies["Expected cost"].mean()
    for level, _, new, indicated, *_ in costs.rows(GRID)[:-1]:
        assert number(indicated) == pytest.approx(means[level], abs=1e-4)
        assert min(1, number(indicated)) <= number(new) <= max(1, number(indicated))
    assert "They are not moves" in costs.words()
    costs.tick("tariff.toward_indicated")
    costs.go("Costs")
    costs.choose("portfolio.cost", "(none)")
    assert not costs.shows("cost.inflation")
    costs.go("Tariff")
    assert costs.widget(GRID).isColumnHidden(3)
    assert not costs.shows("tariff.toward_indicated")


@pytest.mark.slow
def test_from_the_french_files_to_profit_optimal_prices(user, shared):
    policies, claims = (shared / "data" / f"fremotor-{name}.csv" for name in ("policies", "claims"))
    user.open(policies)
    user.go("Data")
    user.pick("portfolio.only", "Year", "2004")
    user.go("Costs")
    user.choose("cost.source", "An estimate")
    user.answers.append(claims)
    for name in ("add claims", "accept import", "accept column"):
        user.click(name)
    assert "(15.8%), because no row of 'portfolio' matches" in user.words()
    user.type("cost.estimate.large_loss", "50000")
    user.tick("cost.estimate.factors", "VehAge", "VehGas")
    assert user.text("model verdict").startswith("✓")
    user.type("cost.inflation", "4")
    user.go("Prices")
    user.choose("objective.kind", "Highest expected profit")
    summary, held, paid = user.summary, pd.read_csv(policies), pd.read_csv(claims)
    paid["Year"] = paid.OccurDate.str[:4].astype(int)
    matched = held.merge(paid, on=["IDpol", "Year"])
    assert (summary["status"], summary["rows"]) == ("optimal", (held.Year == 2004).sum())
    assert summary["experience"]["paid"] == pytest.approx(matched.Payment.sum())
    assert summary["experience"]["claims"] == len(matched)
    assert summary["objective"] == summary["after"]["profit"] > summary["before"]["profit"]
