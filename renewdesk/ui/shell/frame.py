"""What surrounds every page: the worker's progress, the status bar, and the notice banner."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QProgressBar, QStackedWidget, QWidget

from renewdesk.bundled import bundled
from renewdesk.error_log import log_error
from renewdesk.model.errors import InputError
from renewdesk.ui.desktop.jobs import Runner
from renewdesk.ui.shell.tab_order import move_focus
from renewdesk.ui.widgets.basics import Label, button, holder, note, row, shrinkable

_PROGRESS_DELAY_MS = 150  # A job that ends sooner needs no progress bar.
_BANNER_DIGITS = 110  # Its width.


class Frame(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("RenewDesk")
        self.setWindowIcon(QIcon(str(bundled("resources", "icon.png"))))
        self.runner = Runner(self)
        self.pages, self.notice = QStackedWidget(), note(role="bad")
        self.notice.setObjectName("notice")
        self.setCentralWidget(self.pages)
        self._banner = holder(
            row((self.notice, 1), button("Close", lambda: self.show_notice(""))), 10, "notice"
        )
        self._banner.setParent(self)
        self._banner.hide()
        self._add_status_bar()
        self.runner.rejected.connect(self._reject)
        self.runner.crashed.connect(self.report_error)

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
        self._progress_delay = QTimer(self, singleShot=True, interval=_PROGRESS_DELAY_MS)
        self._progress_delay.timeout.connect(self._busy.show)
        self.runner.changed.connect(self._follow_runner)
        self.runner.progressed.connect(self._show_progress)

    def _follow_runner(self) -> None:
        self.cancel.setEnabled(self.runner.can_cancel)
        if not (label := self.runner.label):
            self._progress_delay.stop()
            self._busy.hide()
            self.progress.reset()
        elif self._busy.isHidden() and not self._progress_delay.isActive():
            self.doing.setText(label)
            self._progress_delay.start()

    def _show_progress(self, done: float, doing: str) -> None:
        self.doing.setText(doing)
        self.progress.setValue(round(1000 * min(done, 1)))

    def focusNextPrevChild(self, forward: bool) -> bool:
        return move_focus(self, forward) or super().focusNextPrevChild(forward)

    def show_page(self, page: QWidget) -> None:
        if self.pages.indexOf(page) < 0:
            self.pages.addWidget(page)
        self.pages.setCurrentWidget(page)

    def drop_page(self, page: QWidget) -> None:
        self.pages.removeWidget(page)
        page.hide()
        page.deleteLater()

    def show_notice(self, text: str) -> None:
        """What went wrong, or after a ✓ what was done, in a banner that does not stop the work."""
        self.notice.show_text(text, "" if text.startswith("✓") else "bad")
        self._banner.setHidden(not text)
        self._place_banner()

    def _place_banner(self) -> None:
        """It lies over the foot of the page, so that nothing moves when it comes or goes."""
        page = self.pages.geometry()
        width = min(self.fontMetrics().horizontalAdvance("0") * _BANNER_DIGITS, page.width())
        height = max(self._banner.heightForWidth(width), self._banner.minimumSizeHint().height())
        # Above the row of buttons at the foot of an import preview.
        bottom = page.bottom() - 2 * self.cancel.sizeHint().height()
        self._banner.setGeometry(page.center().x() - width // 2, bottom - height, width, height)
        self._banner.raise_()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_banner()

    def _reject(self, error: InputError) -> None:
        more = f"\n… and {len(error.faults) - 5:,} more." if error.faults[5:] else ""
        self.show_notice("\n".join(f"⚠ {fault}" for fault in error.faults[:5]) + more)

    def report_error(self, error: BaseException) -> None:
        self.show_notice(f"⚠ {log_error(error)} Your work is still here, and you can save it.")
