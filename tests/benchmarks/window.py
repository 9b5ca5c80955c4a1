"""The real window at 50,000 policies: from an edit to repainted results, and its stalls."""

import os
import statistics
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit, QPushButton, QSlider, QTableView

from renewdesk.api.editing.edits import first_draft
from renewdesk.api.editing.factors import factor_choices, with_factors
from renewdesk.files.frames import table_from_frame
from renewdesk.files.projects.project import NamedScenario, Project
from renewdesk.model.progress import silent
from renewdesk.scenario.drafts import edited
from renewdesk.scenario.paths import SETTINGS
from renewdesk.tariff.fit.fitting import fit_tariff
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.self_test import Driver
from renewdesk.ui.shell.main_window import MainWindow
from renewdesk.ui.start import application
from renewdesk.ui.steps.catalogue import STEPS
from tests.benchmarks import peer, reading
from tests.benchmarks.solver import STEPPED
from tests.benchmarks.timing import peer_seconds, report


def longest_stall(window, action):
    """The longest time between two ticks of a 1 ms timer, until the work that follows is done."""
    ticks, quiet, loop = [time.perf_counter()], [], QEventLoop()

    def tick():
        ticks.append(time.perf_counter())
        quiet.append(window.runner.idle)
        if len(quiet) > 100 and all(quiet[-100:]):
            loop.quit()

    timer = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    QTimer.singleShot(0, action)
    loop.exec()
    timer.stop()
    return 1000 * np.diff(ticks).max()


class Repainted(QObject):
    """Ends a loop once a widget has been painted with a current result."""

    def __init__(self, store):
        super().__init__()
        self.store, self.loop = store, QEventLoop()

    def eventFilter(self, _watched, event):
        if event.type() == QEvent.Type.Paint and self.store.is_current:
            QTimer.singleShot(0, self.loop.quit)
        return False


def slider_to_paint(driver):
    slider, watcher = (
        driver.find(QSlider, "floor slider"),
        Repainted(driver.window.commands.files.open.store),
    )
    driver.find(ChartView, "changes").canvas.viewport().installEventFilter(watcher)
    times = []
    for _ in range(25):
        started = time.perf_counter()
        QTest.keyClick(slider, Qt.Key.Key_Right)
        watcher.loop.exec()
        times.append(time.perf_counter() - started)
        driver.wait_until_idle()
    return statistics.median(times)


def typing_to_paint(driver):
    """From Enter on a coefficient until its table is painted with the amended result."""
    driver.go("Tariff", "Coefficients")
    grid = driver.find(QTableView, "tariff.multipliers grid")
    store = driver.window.commands.files.open.store
    grid.viewport().installEventFilter(watcher := Repainted(store))
    cell, times = grid.model().index(1, 2), []
    fitted = grid.model().rows[1][2]
    for step in range(1, 16):
        grid.setCurrentIndex(cell)
        grid.edit(cell)
        field = next(f for f in grid.findChildren(QLineEdit) if f.isVisible())
        field.setText(f"{fitted * (1 + step / 500):.4f}")
        driver.wait_until_idle()
        started = time.perf_counter()
        QTest.keyClick(field, Qt.Key.Key_Return)
        watcher.loop.exec()
        times.append(time.perf_counter() - started)
        assert store.result.status == "amended"
        driver.wait_until_idle()
    return times


def report_amending(driver):
    frame = reading.frame(50_000)
    table, draft = table_from_frame(frame), first_draft({"premium": "Premium", "id": "Policy"})
    draft = edited(draft, with_factors(table, draft, list(factor_choices(table, draft))[:3]))
    draft = edited(draft, {SETTINGS.tariff.fit: "direct", SETTINGS.tariff.lead: "tariff"})
    show(driver, frame, draft)
    result, started = driver.window.commands.files.open.store.result, time.perf_counter()
    fit_tariff(result.problem, result.solution, silent)
    fit, times = time.perf_counter() - started, typing_to_paint(driver)
    name, seconds = "From a typed coefficient to repainted results", statistics.median(times)
    first = f"the first, which holds the plan, {1000 * times[0]:.0f} ms"
    report(f"{name}, 50,000", 1000 * seconds, "ms", at_most=100, detail=first)
    detail = f"{len(result.tariff.coefficients)} coefficients fitted in {fit:.2f} s"
    report(name, seconds / fit, "x a direct fit", at_most=0.2, detail=detail)


def scrolling(driver):
    driver.go("Prices", "Policies")
    table, times = driver.find(QTableView, "policies"), []
    for position in np.random.default_rng(1).integers(0, table.model().rowCount(), 40).tolist():
        started = time.perf_counter()
        table.verticalScrollBar().setValue(position)
        table.viewport().repaint()
        times.append(time.perf_counter() - started)
    return 1000 * statistics.median(times)


def show(driver, frame, draft):
    project = Project(table_from_frame(frame), "", (NamedScenario(1, "Base", draft),), 1)
    driver.window.commands.files.start(project).store.solve()
    driver.wait_until_idle()


def report_views(window):
    """Each view as it is first shown, with a tariff and a second plan."""
    commands, stalls = window.commands, {}
    document = commands.files.open.document
    factor = next(name for name in factor_choices(document.table, document.draft))
    stalls["Adding a factor"] = longest_stall(
        window, lambda: document.edit(with_factors(document.table, document.draft, [factor]))
    )
    stalls["Adding a plan"] = longest_stall(window, commands.by_name["duplicate"])
    for step in STEPS:
        stalls[step.title] = longest_stall(window, partial(commands.workspace.open, step.title))
        for view in list(step.views)[1:]:
            show = partial(commands.workspace.go, step.title, view)
            stalls[f"{step.title} > {view}"] = longest_stall(window, show)
    stalls["Issues"] = longest_stall(window, commands.workspace.toggle_issues)
    worst = max(stalls, key=stalls.get)
    name = f"Opening each view, 50,000 x 12, longest stall of {len(stalls)}"
    report(name, stalls[worst], "ms", at_most=100, detail=worst)


def run() -> None:
    unit = peer_seconds()
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, RENEWDESK_HOME=folder):
        if not os.environ.get("DISPLAY") and os.name == "posix":
            os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        print(f"Qt platform: {application().platformName()}")
        source, window = reading.write(Path(folder, "in.xlsx"), 50_000), MainWindow()
        driver = Driver(window)
        window.resize(1366, 768)
        window.show()
        report(
            "Loading the rest of the program, longest stall",
            longest_stall(window, window.load_the_rest),
            "ms",
        )

        def click(name):
            return lambda: driver.find(QPushButton, name).click()

        with patch.object(dialogs, "save_path", return_value=Path(folder, "out.xlsx")):
            for name, action in (
                ("Load", lambda: window.open_file(source)),
                ("Open the workspace and solve", click("accept import")),
                ("Solve", click("solve")),
                ("Export", click("export")),
            ):
                stall = longest_stall(window, action)
                report(f"{name}, 50,000 x 12, longest stall", stall, "ms", at_most=100)
        assert Path(folder, "out.xlsx").is_file()
        report_views(window)
        show(driver, peer.book(50_000), STEPPED)
        seconds = slider_to_paint(driver)
        name, detail = "From moving the floor to repainted results", f"{1000 * seconds:.0f} ms"
        report(name, seconds / unit, "x price-contour", at_most=0.5, detail=detail)
        report_amending(driver)
        show(driver, reading.frame(1_000_000), first_draft({"premium": "Premium", "id": "Policy"}))
        report("1,000,000 rows, one page of the policies", scrolling(driver), "ms")
        window.close()
