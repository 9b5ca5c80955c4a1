"""Time to first paint, against an empty PySide6 window with one pyqtgraph plot."""

import os
import subprocess
import sys
import tempfile

from tests.benchmarks.timing import best_of, report

EXIT_ON_PAINT = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QMainWindow
class Watcher(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False
program, watcher = QApplication([]), Watcher()
program.installEventFilter(watcher)
"""
EMPTY = """
import pyqtgraph
window = QMainWindow()
window.setCentralWidget(pyqtgraph.PlotWidget())
window.show()
program.exec()
"""
OURS = "from renewdesk.cli import main\nmain([])"


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"RENEWDESK_HOME": folder}
        if not os.environ.get("DISPLAY") and os.name == "posix":
            environment.setdefault("QT_QPA_PLATFORM", "offscreen")

        def first_paint(code):
            command = [sys.executable, "-c", EXIT_ON_PAINT + code]
            return best_of(lambda: subprocess.run(command, env=environment, check=True))

        ours, empty = first_paint(OURS), first_paint(EMPTY)
    detail = f"{ours:.2f} s, {empty:.2f} s"
    report(
        "First paint, over an empty window with a plot",
        ours / empty,
        "times",
        at_most=1.5,
        detail=detail,
    )
