"""Drives the real window on the bundled example: load, solve, export, and read back."""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton, QTabBar, QWidget

from renewdesk.bundled import bundled
from renewdesk.files.reading import open_source, read_table
from renewdesk.ui.desktop import dialogs
from renewdesk.ui.shell.main_window import MainWindow
from renewdesk.ui.shell.rail import Rail
from renewdesk.ui.start import application
from renewdesk.ui.steps.catalogue import STEPS

_TIMEOUT = 120.0  # Seconds. Generous, for a slow desktop with a virus scanner.
_Widget = TypeVar("_Widget", bound=QWidget)


class _Failed(Exception):
    pass


def _require(holds: object, what: str) -> None:
    if not holds:
        raise _Failed(what)


class Driver:
    """Works the window as a user would."""

    def __init__(self, window: MainWindow) -> None:
        self.window = window

    def find(self, kind: type[_Widget], name: str) -> _Widget:
        found = [widget for widget in self.window.findChildren(kind, name) if widget.isVisible()]
        _require(found, f"'{name}' is on show")
        return found[0]

    def wait_until_idle(self) -> None:
        """Waits until the window has had nothing to do for a few turns."""
        deadline, quiet = time.monotonic() + _TIMEOUT, 0
        while quiet < 6:
            _require(time.monotonic() < deadline, "the work ends in time")
            QApplication.processEvents()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            time.sleep(0.003)
            quiet = quiet + 1 if self.window.runner.idle else 0

    def click(self, name: str) -> None:
        target = self.find(QPushButton, name)
        _require(target.isEnabled(), f"'{name}' can be clicked")
        QTest.mouseClick(target, Qt.MouseButton.LeftButton)
        self.wait_until_idle()

    def go(self, step: str, view: str = "") -> None:
        """Clicks a step on the rail, and then one of its views."""
        rail = self.find(Rail, "steps")
        (item,) = rail.findItems(step, Qt.MatchFlag.MatchExactly)
        if item is not rail.currentItem():
            at = rail.visualItemRect(item).center()
            QTest.mouseClick(rail.viewport(), Qt.MouseButton.LeftButton, pos=at)
            self.wait_until_idle()
        if view:
            self.page("views", view)

    def page(self, tabs: str, title: str) -> None:
        bar = self.find(QTabBar, tabs)
        at = [bar.tabText(index) for index in range(bar.count())].index(title)
        if at != bar.currentIndex():
            QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(at).center())
            self.wait_until_idle()


def _exercise(driver: Driver, scratch: Path, picture: Callable[[str], None]) -> None:
    window = driver.window
    picture("start")
    window.open_file(bundled("examples", "motor.xlsx"))
    driver.wait_until_idle()
    picture("import")
    driver.click("cancel import")
    driver.click("example")
    driver.click("solve")
    project = window.commands.files.open if window.commands else None
    result = project.store.exportable if project else None
    if not result or result.new_premium is None:
        raise _Failed("the example is solved")
    _require(result.status == "optimal", "the example's result is optimal")
    for step in STEPS:
        for view in step.views:
            driver.go(step.title, view)
            picture(f"{step.title}-{view}".lower().replace(" ", "-"))
    driver.go("Report")
    for name, target in (
        ("export", scratch / "result.xlsx"),
        ("export pdf", scratch / "result.pdf"),
    ):
        with patch.object(dialogs, "save_path", return_value=target):
            driver.click(name)
        _require(target.is_file(), f"{target.name} is written")
    table = read_table(open_source(scratch / "result.xlsx"), sheet="Policies").table
    written = table.numbers("New premium")
    _require(np.array_equal(written, result.new_premium), "the workbook holds the premiums found")
    kept = float(table.numbers("Renewal probability").mean())
    _require(
        abs(kept - result.summary()["after"]["retention"]) < 1e-9, "its retention is the one shown"
    )
    _require(not window.notice.text(), window.notice.text())


def self_test(screenshots: Path | None) -> int:
    headless = not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    if sys.platform == "linux" and headless:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    # A profile of its own keeps the user's preferences out of the test, and the test out of them.
    with (
        # On Windows a virus scanner may still hold a file, which is no failure of ours.
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        patch.dict(os.environ, RENEWDESK_HOME=scratch),
    ):
        application()
        window, errors = MainWindow(), list[BaseException]()
        window.runner.crashed.connect(errors.append)
        room = window.screen().availableSize()
        offscreen = QApplication.platformName() == "offscreen"
        window.resize(*((1366, 768) if offscreen else (room.width(), room.height())))
        window.show()

        def picture(name: str) -> None:
            if screenshots is not None:
                screenshots.mkdir(parents=True, exist_ok=True)
                _require(
                    window.grab().save(str(screenshots / f"{name}.png")), "pictures can be saved"
                )

        try:
            with (
                patch.object(sys, "excepthook", lambda _kind, error, _trace: errors.append(error)),
                patch.object(dialogs, "decide", return_value=None),
            ):
                _exercise(Driver(window), Path(scratch), picture)
        except _Failed as failure:
            if not errors:
                print(f"Self-test failed. Expected: {failure}", file=sys.stderr)
                return 1
        finally:
            window.runner.close()
            window.close()
    if errors:
        raise errors[0]
    print("Self-test passed.")
    return 0
