"""The hand-off, the reconciliation and the year's extracts, in the window."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from renewdesk.scenario.paths import SETTINGS
from tests.analysis.handoff.engine import read
from tests.cli.test_handing_over import without_records

SIZE = 9_000


@pytest.fixture
def book(tmp_path):
    random = np.random.default_rng(8)
    frame = pd.DataFrame(
        {
            "Policy": [f"P{at}" for at in range(SIZE)],
            "Premium": random.uniform(300, 900, SIZE).round(2),
            "Region": random.choice(["North", "<b>South</b>"], SIZE),
            "Status": "in force",
        }
    )
    frame[:300].to_csv(tmp_path / "book.csv", index=False)
    return frame


@pytest.fixture
def approved(user, book, tmp_path):
    """North goes up by 20%, and South down by 10%."""
    user.open(tmp_path / "book.csv")
    levels = {"North": 1.2, "<b>South</b>": 0.9}
    new = [{"factor": "Region", "level": level, "value": v} for level, v in levels.items()]
    plan = {
        SETTINGS.renewal: {"model": "logistic", "base": 0.85, "slope": -3.0},
        SETTINGS.changes: {"min": -0.2, "max": 0.25},
        SETTINGS.limits: [
            {"measure": "retention", "each": "Region", "basis": "shift", "min": -0.2}
        ],
        SETTINGS.portfolio.only: {"Status": "in force"},
        SETTINGS.tariff: {"factors": ["Region"], "lead": "tariff", "fit": "none", "new": new},
    }
    user.store.document.edit(plan)
    user.wait_until_idle()
    return user


def load(user, frame, path, button, *answers):
    frame.to_csv(path, index=False)
    user.answers += [path, *answers]
    user.click(button)
    user.click("accept import")


@pytest.mark.slow
def test_a_plan_is_handed_over_and_the_engine_reconciled(approved, book, tmp_path):
    user = approved
    user.go("Report")
    user.type("report.effective", "next April")
    assert "Give a date with the year first" in user.words()
    user.type("report.effective", "1.4.2027")
    user.export(tmp_path, "hand over")
    folder = tmp_path / "book - Base - hand-off"
    assert "Effective date:    2027-04-01" in (folder / "rule.txt").read_text("utf-8")
    engine = pd.DataFrame(read(folder / "premiums.csv")).astype({"New premium": float})
    assert engine["New premium"].tolist() == user.store.result.new_premium.tolist()

    user.go("Monitor", "Reconcile")
    load(user, engine.assign(Premium=book.Premium), tmp_path / "engine.csv", "load engine")
    assert "agrees to the cent" in user.text("reconciliation")
    north = book.Region[:300] == "North"
    engine.loc[north, "New premium"] = (book.Premium * 1.21).round(2)
    load(user, engine.assign(Premium=book.Premium), tmp_path / "engine.csv", "load engine")
    assert "use 1.21 for Region: North, in place of 1.2." in user.text("causes")
    assert user.rows("differences")[0][-1] == "Region: North"
    user.choose("engine premium", "Premium")
    assert "gives the old premium" in user.text("causes")


@pytest.mark.slow
def test_the_year_is_followed_saved_and_learnt_from(approved, book, tmp_path):
    user, change = approved, np.where(book.Region == "North", 0.2, -0.1)
    stays = np.random.default_rng(1).random(SIZE) < expit(logit(0.85) - 1.5 * 3 * change)
    year = book[["Policy"]].assign(Flag=1 * stays, Amount=book.Premium * (1 + change))
    user.go("Monitor", "Apply")
    book.loc[SIZE - 1, "Status"] = "cancelled"
    load(user, book[300:400], tmp_path / "april.csv", "apply")
    load(user, book[390:], tmp_path / "may.csv", "apply")
    assert "'april.csv' also holds 10 policies" in user.window.notice.text()
    user.go("Monitor", "Back-test")
    load(user, year[300:400], tmp_path / "first.csv", "load outcomes")
    assert user.widget("outcome column").currentText() == "Flag"
    assert "hold 10 policies: 'P390'" in user.text("backtest findings")
    user.choose("backtest against", "april.csv")
    assert "cannot tell" in user.text("backtest findings")
    assert not user.shows("rescale")

    user.go("Monitor", "Apply")
    load(user, book[400:], tmp_path / "may.csv", "apply")
    user.go("Monitor", "Back-test")
    load(user, year[400:], tmp_path / "second.csv", "load outcomes", "Add to them")
    user.choose("outcome charged", "Amount")
    shown = user.text("backtest findings"), user.rows("backtest")
    assert f"{stays[300:-1].mean():.2%} renewed" in shown[0]
    assert [row[:2] for row in shown[1]] == [["april.csv", "100"], ["may.csv", "8,599"]]
    assert shown[1][1][5] == "Beyond chance"
    summary = user.store.shown_extract.applied.summary()

    user.menu("save", tmp_path / "p.renewdesk")
    for name in ("april", "may", "first", "second"):
        (tmp_path / f"{name}.csv").unlink()
    user.open(tmp_path / "p.renewdesk", accept=False)
    user.go("Monitor", "Back-test")
    assert (user.text("backtest findings"), user.rows("backtest")) == shown
    assert user.widget("outcome charged").currentText() == "Amount"
    reopened = user.store.shown_extract.applied
    assert (reopened.summary(), reopened.priced[-2:].tolist()) == (summary, [True, False])
    user.click("rescale")
    assert user.draft["renewal"]["sensitivity"] == pytest.approx(1.5, abs=0.2)
    assert len(user.store.document.project.scenarios) == 2

    user.go("Monitor", "Apply")
    user.choose("extracts", "april.csv")
    user.export(tmp_path, "hand over extract")
    assert len(read(tmp_path / "april - hand-off" / "premiums.csv")) == 100
    user.click("remove extract")
    assert user.text("applied outcome").startswith("may.csv")
    user.menu("undo")
    assert user.text("applied outcome").startswith("april.csv")


@pytest.mark.slow
def test_workbooks_that_were_priced_already_join_with_their_premiums(approved, book, tmp_path):
    user, sent = approved, []
    user.go("Monitor", "Apply")
    for name, rows in (("A", book[300:340]), ("B", book[340:400])):
        load(user, rows, tmp_path / f"{name}.csv", "apply")
        sent += user.store.shown_extract.applied.new_premium.tolist()
        limits = user.rows("Limits")
        user.export(tmp_path / f"{name}.xlsx", "export applied")
        user.click("remove extract")
    without_records(tmp_path / "A.xlsx")
    user.store.document.edit({SETTINGS.changes.max: 0.01})
    user.wait_until_idle()
    for name in "AB":
        user.menu("apply", tmp_path / f"{name}.xlsx")
    assert user.rows("Limits") == limits
    user.menu("save", tmp_path / "p.renewdesk")
    user.open(tmp_path / "p.renewdesk", accept=False)
    user.go("Monitor", "Apply")
    user.choose("extracts", "A.xlsx")
    assert ("earlier RenewDesk" in user.words(), user.shows("export applied")) == (True, False)
    user.go("Monitor", "Back-test")
    load(user, book[300:400].assign(Renewed=[1, 0] * 50), tmp_path / "year.csv", "load outcomes")
    assert f"Volume was {sum(sent[::2]):,.0f}," in user.text("backtest findings")
