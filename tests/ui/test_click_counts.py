"""The main jobs on the real portfolio, from the opened window, in few clicks and with no dead end.

A field that is typed in or ticked counts as one click, and so does a file dialog.
"""

import pandas as pd
import pytest
from PySide6.QtTest import QTest

from tests.ui.steps.test_plans import plans

pytestmark = pytest.mark.slow


@pytest.fixture
def counted(user, shared, monkeypatch):
    clicks = []

    def count(owner, name):
        act = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: (clicks.append(name), act(*a, **k))[1])

    count(QTest, "mouseClick")
    count(user, "type")
    count(user, "tick")
    user.clicks = lambda: len(clicks) + len(user.questions)
    user.answers.append(shared / "data" / "eudirectlapse.csv")
    user.click("open")
    user.click("accept import")
    return user


def estimate(user):
    user.click("start estimate")
    user.fix("Control for polholder_BMCevol")
    assert "lowest change to -5% and highest change to +10%" in user.words()
    user.click("use estimate")


def test_prices_on_estimated_curves(counted):
    estimate(counted)
    counted.go("Prices")
    before, after = (counted.summary[key] for key in ("before", "after"))
    assert counted.summary["estimate"]["slope"] < 0
    assert counted.text("proof") == "✓ Limits met"
    assert after["profit"] > before["profit"]
    assert counted.shows("figures")
    assert counted.clicks() == 7


def test_a_tariff_with_an_age_band_exported(counted, tmp_path):
    estimate(counted)
    counted.go("Tariff")
    counted.tick("tariff.factors", "polholder_age")
    book = pd.read_excel(counted.export(tmp_path / "out.xlsx"), ["Policies", "Tariff"])
    assert list(book["Tariff"].Factor) == ["Base", *["polholder_age band"] * 8]
    assert book["Policies"]["New premium"].equals(book["Policies"]["Tariff premium"])
    assert counted.clicks() == 10


def test_three_what_ifs_side_by_side(counted):
    counted.go("Prices")
    for floor in ("94", "93"):
        counted.click("duplicate")
        counted.type("floor.min", floor)
    counted.go("Compare")
    assert [plan["Customers kept"][:6] for plan in plans(counted).values()] == [
        f"{23_060 * floor:,.0f}" for floor in (0.95, 0.94, 0.93)
    ]
    assert counted.clicks() == 9
