"""The window's frame: menus, status bar and pages. It is on show before NumPy has loaded."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QProgressBar, QStackedWidget, QWidget

from renewdesk.bundled import bundled
from renewdesk.error_log import log_error
from renewdesk.model.errors import InputError
from renewdesk.ui.jobs import Job, Runner
from renewdesk.ui.menus import Menus
from renewdesk.ui.start_screen import StartScreen
from renewdesk.ui.widgets.basics import Label, button, holder, note, row, shrinkable, stack

if TYPE_CHECKING:
    from renewdesk.ui.project_files import ProjectFiles

# Loaded while the user looks at the start screen: these in the worker, so that nothing stalls.
_WITHOUT_QT = (
    "api.projects",
    "api.exporting",
    "api.importing",
    "api.curves",
    "files.reading.sheets",
)
_QUIET_MS = 150  # A job that ends sooner needs no progress bar.


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("RenewDesk")
        self.setWindowIcon(QIcon(str(bundled("resources", "icon.png"))))
        self.setAcceptDrops(True)
        self.runner = Runner(self)
        self.files: ProjectFiles | None = None
        self._pending: list[Callable[[ProjectFiles], object]] = []
        self.pages, self.notice = QStackedWidget(), note(role="bad")
        self.notice.setObjectName("notice")
        self._banner = holder(
            row((self.notice, 1), button("Close", lambda: self.tell(""))), 8, "card"
        )
        self._banner.hide()
        self.setCentralWidget(holder(stack(self._banner, (self.pages, 1))))
        self._add_status_bar()
        self.menus = Menus(self)
        self.runner.refused.connect(self._refuse)
        self.runner.broke.connect(self.apologise)
        self.show_page(
            StartScreen(
                lambda: self.command("open"),
                lambda name: self.when_ready(lambda files: files.open_example(name)),
                self.open_file,
                lambda leftover: self.when_ready(lambda files: files.recover(leftover)),
            )
        )

    def _add_status_bar(self) -> None:
        self.status, self.doing, self.progress = Label(), Label(), QProgressBar()
        self.status.setObjectName("status")
        self.progress.setRange(0, 1000)
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(180)
        self.cancel = button("Cancel", self.runner.cancel, name="cancel")
        self._busy = holder(row(self.doing, self.progress, self.cancel))
        self.statusBar().setMinimumHeight(self.cancel.sizeHint().height() + 6)
        self.status.setIndent(8)
        self.statusBar().addWidget(shrinkable(self.status), 1)
        self.statusBar().addPermanentWidget(self._busy)
        self._busy.hide()
        self._patience = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._patience.timeout.connect(self._busy.show)
        self.runner.changed.connect(self._follow_runner)
        self.runner.progressed.connect(self._show_progress)

    def _follow_runner(self) -> None:
        if not (label := self.runner.label):
            self._patience.stop()
            self._busy.hide()
            self.progress.reset()
        elif self._busy.isHidden() and not self._patience.isActive():
            self.doing.setText(label)
            self._patience.start()

    def _show_progress(self, done: float, doing: str) -> None:
        self.doing.setText(doing)
        self.progress.setValue(round(1000 * min(done, 1)))

    def load_the_rest(self) -> None:
        def work(_: object) -> None:
            for name in _WITHOUT_QT:
                import_module(f"renewdesk.{name}")

        if self.files is None and not self.runner.has("loading"):
            self.runner.submit(Job("loading", work, lambda _: self._become_ready()))

    def _become_ready(self) -> None:
        from renewdesk.ui.project_files import ProjectFiles

        self.files = ProjectFiles(self)
        self.status.setText("")
        while self._pending:
            self._pending.pop(0)(self.files)

    def when_ready(self, action: Callable[["ProjectFiles"], object]) -> None:
        """Does this now, or as soon as the rest of the program has loaded."""
        self.tell("")
        if self.files is not None:
            action(self.files)
            return
        self._pending = [action]
        self.status.setText("Starting…")
        self.load_the_rest()

    def command(self, name: str) -> None:
        self.when_ready(lambda files: files.commands[name]())

    def open_file(self, path: Path) -> None:
        self.when_ready(lambda files: files.open_file(path))

    def show_page(self, page: QWidget) -> None:
        if self.pages.indexOf(page) < 0:
            self.pages.addWidget(page)
        self.pages.setCurrentWidget(page)

    def drop_page(self, page: QWidget) -> None:
        self.pages.removeWidget(page)
        page.hide()
        page.deleteLater()

    def tell(self, words: str) -> None:
        """Something that went wrong, in a banner that does not stop the work."""
        self.notice.say(words)
        self._banner.setHidden(not words)

    def _refuse(self, error: InputError) -> None:
        more = f"\n… and {len(error.faults) - 5:,} more." if error.faults[5:] else ""
        self.tell("\n".join(f"⚠ {fault}" for fault in error.faults[:5]) + more)

    def apologise(self, error: BaseException) -> None:
        self.tell(f"⚠ {log_error(error)} Your work is still here, and you can save it.")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = next(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        # A question asked during the drop would freeze the program that the file came from.
        QTimer.singleShot(0, self, partial(self.open_file, path))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.files is not None and not self.files.may_close():
            event.ignore()
            return
        self.hide()
        self.runner.close()
        if self.files is not None:
            self.files.close_project()
        event.accept()
