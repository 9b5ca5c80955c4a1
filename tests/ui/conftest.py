import gc

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import QEvent, QLocale, QThread
from PySide6.QtWidgets import QApplication

from renewdesk.bundled import bundled
from renewdesk.solver.frontiers.one_limit import individual_frontier
from renewdesk.ui.shell.main_window import MainWindow
from renewdesk.ui.start import application
from tests.ui.user import User

pd.set_option("io.excel.xlsx.reader", "calamine")


@pytest.fixture
def user(qtbot, monkeypatch):
    """A window that must end with no error logged, and no thread or widget left."""
    QLocale.setDefault(QLocale("en_US"))
    application()
    before = set(QApplication.allWidgets())
    window = MainWindow()
    errors = []
    window.runner.crashed.connect(errors.append)
    window.resize(1366, 768)
    window.show()
    qtbot.waitExposed(window)
    driver = User(window, monkeypatch)
    yield driver
    driver.answers = ["Stop writing"] * window.runner.writing + ["Don't save"]
    assert window.close()
    assert not any(thread.isRunning() for thread in window.findChildren(QThread))
    window.deleteLater()
    for _ in range(2):
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        gc.collect()
    if errors:
        raise errors[0]
    left = set(QApplication.allWidgets()) - before
    # Older Qt makes a widget of its own to stand for the desktop, and keeps it.
    assert [type(w).__name__ for w in left if w.windowType().name != "Desktop"] == []


@pytest.fixture(autouse=True)
def short_frontiers(request, monkeypatch):
    """Each plan has its frontier traced, but coarsely: that is half of a window test's time."""
    if request.node.get_closest_marker("full_frontiers"):
        return

    def coarse(sweep, _points, progress):
        return individual_frontier(sweep, 3, progress)

    monkeypatch.setattr("renewdesk.api.run.frontiers.individual_frontier", coarse)
    monkeypatch.setattr("renewdesk.solver.frontiers.one_limit._HALVINGS", 1)


@pytest.fixture
def example(user):
    user.click("example")
    return user


@pytest.fixture
def policies():
    random = np.random.default_rng(3)
    premium = np.round(random.uniform(300, 1500, 400), 2)
    return pd.DataFrame(
        {
            "Policy": [f"{number:05d}" for number in range(400)],
            "Premium": premium,
            "Expected cost": np.round(premium * random.uniform(0.6, 0.9, 400), 2),
            "Channel": random.choice(["Agent", "Broker", "<b>Web</b> & co"], 400),
            "Age": random.integers(18, 80, 400),
            "Lowest": np.round(premium * np.where(np.arange(400) < 3, 1.5, 0.5), 2),
        }
    )


@pytest.fixture
def workbook(policies, tmp_path):
    path = tmp_path / "motor é.xlsx"
    policies.to_excel(path, sheet_name="Policies", index=False)
    return path


@pytest.fixture
def loaded(user, workbook):
    user.open(workbook)
    return user


@pytest.fixture
def raw(user, tmp_path):
    """On Data, with the first of the example's raw policies. Nothing is solved unless asked."""
    lines = bundled("examples", "motor-policies.csv").read_text("utf-8").splitlines()
    path = tmp_path / "motor-policies.csv"
    path.write_text("\n".join(lines[:601]), "utf-8")
    user.open(path)
    user.store.set_live(False)
    user.go("Data")
    return user
