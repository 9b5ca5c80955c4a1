import numpy as np
import pandas as pd
import pytest

from renewdesk.cli import main
from renewdesk.scenario.paths import SETTINGS


@pytest.fixture
def book(tmp_path):
    """A portfolio that is its own history, in which the North is less loyal."""
    random, size = np.random.default_rng(5), 2_500
    old, change = random.uniform(300, 900, size).round(2), random.uniform(-0.1, 0.2, size)
    region = random.choice(["North", "South", "West"], size)
    odds = np.where(region == "North", 1.0, 2.2) - 6 * change
    frame = pd.DataFrame(
        {
            "Policy": [f"P{at}" for at in range(size)],
            "Premium": (old * (1 + change)).round(2),
            "Old premium": old,
            "Region": region,
            "Renewed": np.where(random.random(size) < 1 / (1 + np.exp(-odds)), "yes", "no"),
        }
    )
    frame.to_csv(tmp_path / "book.csv", index=False)
    return frame


@pytest.fixture
def estimated(user, book, tmp_path):
    user.open(tmp_path / "book.csv")
    user.go("Demand", "Estimate")
    user.click("use estimate")
    user.go("Prices")
    user.type("floor.min", "80")
    return user


def slope(user):
    return user.summary["estimate"]["slope"]


@pytest.mark.slow
def test_warnings_on_the_curves_are_fixed_with_one_click_each(estimated, book):
    assert estimated.draft["renewal"]["estimate"]["shrink"]
    estimated.pick("add changes segment", "Region", "North")
    assert "A segment uses 'Region'" in " ".join(estimated.summary["warnings"])
    estimated.go("Demand", "Estimate")
    estimated.choose("check of the fit", "By Region")
    assert estimated.rows("actual against expected")[0][::5] == ["North", "Significant"]
    estimated.fix("Control for Region")
    before = slope(estimated)
    estimated.fix("Leave out the lapsed")
    assert estimated.draft["renewal"]["estimate"]["factors"] == ["Region"]
    assert (estimated.summary["policies"], slope(estimated)) == (
        (book.Renewed == "yes").sum(),
        before,
    )
    assert "A segment uses 'Region'" not in estimated.issues()
    estimated.go("Prices", "Summary")
    assert " to " in estimated.rows("figures")[0][-1]


@pytest.mark.slow
def test_approved_curves_stay_until_they_are_estimated_again(estimated, book, tmp_path, capfd):
    approved = slope(estimated)
    book[:1_200].to_csv(tmp_path / "book.csv", index=False)
    estimated.menu("reload", tmp_path / "book.csv")
    estimated.click("accept import")
    assert (estimated.summary["rows"], slope(estimated)) == (1_200, approved)
    estimated.menu("export scenario", tmp_path / "s.toml")
    assert main(["solve", str(tmp_path / "book.csv"), "--scenario", str(tmp_path / "s.toml")]) == 2
    assert "no longer the file" in capfd.readouterr().err
    estimated.menu("save", tmp_path / "p.renewdesk")
    estimated.open(tmp_path / "p.renewdesk", accept=False)
    estimated.type("floor.min", "79")
    assert slope(estimated) == approved
    estimated.go("Demand", "Estimate")
    estimated.click("own history")
    _, old, new = estimated.rows("The curves")[2]
    assert (old, slope(estimated)) == (f"−{-approved:.4f}", approved)
    estimated.click("accept dialog")
    assert f"−{-slope(estimated):.4f}" == new != old


@pytest.mark.slow
def test_an_extract_without_outcomes_keeps_the_curves(estimated, book, tmp_path):
    estimated.fix("Leave out the lapsed")
    approved = slope(estimated)
    book[["Policy", "Premium"]][:50].to_csv(tmp_path / "may.csv", index=False)
    estimated.menu("reload", tmp_path / "may.csv")
    assert "Columns under other names" not in estimated.words()
    estimated.click("accept import")
    assert (estimated.summary["rows"], slope(estimated)) == (50, approved)


@pytest.mark.slow
def test_the_year_is_applied_back_tested_and_made_the_next_history(estimated, book, tmp_path):
    estimated.pick("add changes segment", "Region", "North")
    # Without a test group every policy goes to the cap, and next year has no slope to find.
    estimated.store.document.edit({SETTINGS.test_group: {"share": 0.5}})
    estimated.wait_until_idle()
    new = estimated.store.result.new_premium
    may = book[["Policy", "Premium", "Region"]][100:300]
    may.replace("West", "Mars").to_csv(tmp_path / "odd.csv", index=False)
    may.rename(columns={"Premium": "Prämie"}).to_csv(tmp_path / "may.csv", index=False)
    estimated.menu("apply", tmp_path / "odd.csv")
    estimated.choose("portfolio.levels.Region.Mars", "(a new level)")
    estimated.click("accept import")
    assert "never saw the level 'Mars'" in estimated.rows("rejection")[0][-1]
    assert not estimated.shows("export applied")
    estimated.answers.append(tmp_path / "may.csv")
    estimated.click("apply")
    estimated.click("accept import")
    estimated.duplicate("Another")
    estimated.menu("theme dark")
    assert "may.csv: Priced 200 policies by the decision 'Base'" in estimated.text(
        "applied outcome"
    )
    assert estimated.rows("Compared with the approved portfolio")[0] == ["Policies", "2,500", "200"]
    priced = pd.read_excel(estimated.export(tmp_path / "A.xlsx", "export applied"), "Policies")
    assert priced["New premium"].tolist() == new[100:300].tolist()

    chance = 1 / (1 + np.exp(-1.8 + 9 * (new / book.Premium - 1)))
    left = np.random.default_rng(1).random(len(book)) > chance
    book[["Policy"]].assign(Lapsed=1 * left).to_csv(tmp_path / "year.csv", index=False)
    estimated.go("Monitor", "Back-test")
    estimated.answers.append(tmp_path / "year.csv")
    estimated.click("load outcomes")
    estimated.click("accept import")
    assert f"{1 - left.mean():.2%} renewed" in estimated.text("backtest findings")
    estimated.export(tmp_path / "B.xlsx", "use as history")
    estimated.click("accept dialog")
    assert estimated.draft["renewal"]["estimate"]["history"] == str(tmp_path / "B.xlsx")
    assert estimated.store.result.fit.renewal_rate == pytest.approx(1 - left.mean())
    learnt = estimated.store.result.fit.slope
    assert learnt.low < -9 < learnt.high < 0


def test_an_extract_of_monthly_premiums_is_converted_with_one_click(user, book, tmp_path):
    user.open(tmp_path / "book.csv")
    user.wait_until_idle()
    book[:200].assign(Premium=book.Premium / 12).to_csv(tmp_path / "may.csv", index=False)
    user.menu("apply", tmp_path / "may.csv")
    user.click("import fix 0")
    user.click("accept import")
    average = user.rows("Compared with the approved portfolio")[1]
    assert average[2] == f"{book.Premium[:200].mean():,.2f}"
