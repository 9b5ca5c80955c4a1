"""The window. It is on show before NumPy has loaded, and then loads the rest."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent

from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.shell.frame import Frame
from renewdesk.ui.shell.menus import Menus
from renewdesk.ui.shell.start_screen import StartScreen
from renewdesk.ui.widgets.basics import (
    finish_typing,
)

if TYPE_CHECKING:
    from renewdesk.ui.shell.commands import Commands

# Loaded while the user looks at the start screen: these in the worker, so that nothing stalls.
_WITHOUT_QT = (
    "api.projects.storing",
    "api.run.exporting",
    "api.projects.importing",
    "api.run.draft_curves",
    "files.reading.sheets",
)


class MainWindow(Frame):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.commands: Commands | None = None
        self._pending: list[Callable[[Commands], object]] = []
        self.menus = Menus(self, self.command, self.open_file)
        self.show_page(
            StartScreen(
                lambda: self.command("open"),
                lambda name: self.when_ready(lambda ready: ready.files.open_example(name)),
                self.open_file,
                lambda leftover: self.when_ready(lambda ready: ready.files.recover(leftover)),
            )
        )

    def load_the_rest(self) -> None:
        def work(_: object) -> None:
            for name in _WITHOUT_QT:
                import_module(f"renewdesk.{name}")

        if self.commands is None and not self.runner.has("loading"):
            self.runner.submit(Job("loading", work, lambda _: self._become_ready()))

    def _become_ready(self) -> None:
        from renewdesk.ui.shell.commands import Commands

        import_module("renewdesk.report.pdf")  # Qt's classes must load in this thread.
        self.commands = Commands(self, self.menus)
        self.status.setText("")
        while self._pending:
            self._pending.pop(0)(self.commands)

    def when_ready(self, action: Callable[["Commands"], object]) -> None:
        """Does this now, or as soon as the rest of the program has loaded."""
        self.show_notice("")
        finish_typing()
        if self.commands is not None:
            action(self.commands)
            return
        self._pending = [action]
        self.status.setText("Starting…")
        self.load_the_rest()

    def command(self, name: str) -> None:
        self.when_ready(lambda ready: ready.by_name[name]())

    def open_file(self, path: Path) -> None:
        self.when_ready(lambda ready: ready.files.open_file(path))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        # A question asked during the drop would freeze the program that the file came from.
        QTimer.singleShot(0, self, partial(self.open_file, path))

    def closeEvent(self, event: QCloseEvent) -> None:
        finish_typing()
        if self.commands is not None and not self.commands.files.may_leave(self.close):
            event.ignore()
            return
        self.hide()
        self.runner.close()
        if self.commands is not None:
            self.commands.files.close_project()
        event.accept()
