"""Starts the window."""

import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from renewdesk.ui.desktop.preferences import Preferences
from renewdesk.ui.desktop.theme import apply_theme
from renewdesk.ui.shell.main_window import MainWindow


def application() -> QApplication:
    existing = QApplication.instance()
    program = existing if isinstance(existing, QApplication) else QApplication(sys.argv[:1])
    program.setApplicationName("RenewDesk")
    apply_theme(Preferences().get("theme", "system"))
    return program


def open_window(path: Path | None) -> int:
    program, window = application(), MainWindow()
    sys.excepthook = lambda _kind, error, _trace: window.report_error(error)
    room = window.screen().availableSize()
    window.resize(min(1440, room.width()), min(900, room.height()))
    if room.height() < 950:
        window.showMaximized()
    else:
        window.show()
    QTimer.singleShot(50, window, window.load_the_rest)
    if path is not None:
        window.open_file(path)
    try:
        return program.exec()
    finally:
        window.runner.close()
