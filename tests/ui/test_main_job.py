import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QPushButton

import renewdesk
from renewdesk.bundled import bundled
from tests import reference
from tests.screenshots import first_renewal
from tests.ui.user import LEFT, PLAIN


def start_long_solve(user, qtbot):
    """A million draws take minutes."""
    user.go("Prices")
    user.choose("solver.method", "Simulation")
    user.type("solver.draws", "1000000", wait=False)
    QTest.mouseClick(user.widget("solve"), LEFT)
    qtbot.waitUntil(user.window.cancel.isVisible)


@pytest.mark.slow
def test_open_edit_solve_cancel_solve_and_export(user, workbook, policies, tmp_path, qtbot):
    user.open(workbook)
    user.menu("live")
    user.type_cell("renewal.probabilities grid", 5, 1, "91")
    user.go("Prices")
    user.type("floor.min", "92")
    user.type("changes.max", "10%")
    assert "out of date" in user.text("state")
    assert not user.widget("export").isEnabled()
    user.click("solve")
    first = user.summary

    start_long_solve(user, qtbot)
    user.click("cancel")
    assert user.store.result.summary() == first
    assert "out of date" in user.text("state")

    user.choose("solver.method", "Automatic")
    user.click("solve")
    sheet = pd.read_excel(user.export(tmp_path / "out.xlsx"), "Policies", dtype={"Policy": str})
    chances = [0.999, 0.995, 0.990, 0.975, 0.950, 0.91, 0.900, 0.875, 0.825]
    scenario = {
        "portfolio": {"premium": "Premium"},
        "renewal": reference.TABLE | {"probabilities": chances},
        "changes": {"max": 0.1},
        "limits": [{"measure": "retention", "min": 0.92}],
    }
    assert sheet["Policy"].tolist() == policies["Policy"].tolist()
    assert sheet["New premium"].tolist() == renewdesk.solve(policies, scenario).new_premium.tolist()
    change = sheet["New premium"] / policies["Premium"] - 1
    renews = np.interp(change, reference.TABLE["changes"], chances)
    assert sheet["Renewal probability"].to_numpy() == pytest.approx(renews, abs=1e-12)
    assert renews.mean() >= 0.92 - 1e-12
    assert change.max() <= 0.1 + 1e-12
    assert user.text("retention") == f"{renews.mean():.2%}"
    assert (
        user.text("money")
        == f"{renews @ sheet['New premium'] - user.summary['before']['volume']:+,.0f}"
    )


@pytest.mark.slow
def test_closing_in_the_middle_of_a_job_is_clean(loaded, qtbot):
    start_long_solve(loaded, qtbot)
    assert not loaded.window.runner.idle  # The fixture closes the window, and checks what is left.


def test_a_dropped_file_is_opened(user, workbook):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(workbook))])
    user.window.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    user.wait_until_idle()
    assert "00000" in user.rows("preview")[0]


@pytest.mark.slow
def test_the_real_portfolio_goes_through_the_window(user, shared, tmp_path):
    frame = pd.read_csv(shared / "data" / "eudirectlapse.csv")
    frame.to_excel(tmp_path / "real.xlsx", index=False)
    user.open(tmp_path / "real.xlsx")
    assert user.draft["portfolio"]["premium"] == "prem_final"

    def exported(name, renews):
        assert user.summary["status"] == "optimal"
        assert user.summary["gap"] <= 1e-5
        sheet = pd.read_excel(user.export(tmp_path / name), "Policies", engine="calamine")
        chances = renews(sheet["New premium"] / frame["prem_final"] - 1)
        assert chances.mean() == pytest.approx(user.summary["after"]["retention"], rel=1e-12)
        assert chances @ sheet["New premium"] == pytest.approx(user.summary["objective"], rel=1e-12)

    table = reference.TABLE
    exported("table.xlsx", lambda x: np.interp(x, table["changes"], table["probabilities"]))
    user.choose("renewal.model", "Logistic")
    exported("logistic.xlsx", lambda x: 1 / (1 + np.exp(4 * x) / 9))

    user.click("start estimate")
    assert user.rows("slopes")[0][1] == "0.7111"
    assert "Control for polholder_BMCevol" in user.fixes()
    assert not user.widget("use estimate", QPushButton).isEnabled()
    user.tick(
        "renewal.estimate.factors",
        "polholder_BMCevol",
        "polholder_age",
        "policy_age",
        "vehicl_region",
    )
    assert user.rows("slopes")[0][1] == "−1.2027"
    user.click("use estimate")
    user.go("Prices")
    user.type("floor.min", "87")
    assert user.text("money detail") == "+2.56%"


def test_the_window_is_on_show_before_the_heavy_libraries_load():
    code = """
import sys
from renewdesk.ui.start import MainWindow, application
application()
window = MainWindow()
window.show()
window.grab()
window.close()
print(sorted({"numpy", "pandas", "scipy", "pyqtgraph", "pydantic"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_an_unexpected_error_is_calm_and_the_work_survives(loaded, monkeypatch, profile):
    def explode(*_):
        raise ValueError("policy 00017 pays 812.40")

    loaded.window.runner.crashed.disconnect()
    loaded.window.runner.crashed.connect(loaded.window.report_error)
    with monkeypatch.context() as patch:
        patch.setattr("renewdesk.api.run.run_cache.run", explode)
        loaded.type_cell("renewal.probabilities grid", 5, 1, "91")
    assert "Your work is still here" in loaded.text("notice")
    log = (profile / "errors.log").read_text(encoding="utf-8")
    assert "ValueError" in log
    assert "812.40" not in log
    loaded.click("solve")
    assert loaded.store.exportable is not None
    assert loaded.draft["renewal"]["probabilities"][5] == 0.91


@pytest.mark.slow
def test_the_manuals_first_renewal_gives_what_it_says(user, tmp_path):
    proofs = {}

    def look(name):
        proofs[name] = user.words()
        for label in user.window.findChildren(QLabel):
            if label.isVisible() and label.wordWrap():
                assert label.height() >= label.heightForWidth(label.width()), label.text()

    first_renewal(user, look)
    page = " ".join(bundled("docs", "first-renewal.md").read_text(encoding="utf-8").split())
    assert re.search(r"88.00%.*optimal: within [\d.]+ of the best", proofs["prices"], re.S)
    assert set(re.findall(r"images/(\w+)\.png", page)) == {*proofs, "pack"} - {"issues"}
    tariff = user.summary["tariff"]
    assert user.store.exportable.delivers_tariff
    assert user.summary["exceptions"] == []
    assert (len(user.summary["limits"]), tariff["capped"]) == (1, 0)
    assert all(round(c["new"], 3) == c["new"] for c in tariff["coefficients"] if c["level"])
    user.go("Monitor", "Back-test")
    user.answers.append(bundled("examples", "motor-outcomes.xlsx"))
    user.click("load outcomes")
    user.click("accept import")
    user.answers += [tmp_path / "history.xlsx", None]
    user.click("use as history")
    assert "cannot identify the slope" in user.questions[-1]
    assert user.store.exportable is not None
