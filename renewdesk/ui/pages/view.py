"""What every results view is: drawn only while on show, and never from a superseded result."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QLayout, QScrollArea, QWidget

from renewdesk.analysis.results.result import Result
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, stack
from renewdesk.ui.widgets.tables import CellTable


class Scroller(QScrollArea):
    """Its content fills it, and scrolls only where the window is too small for that."""

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Page of results")

    def _fit(self) -> None:
        """Qt's own resizing would hold wrapped text at its preferred height, and scroll."""
        if (content := self.widget()) is not None:
            content.resize(self.viewport().size().expandedTo(content.minimumSizeHint()))

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            for table in self.findChildren(CellTable):
                table.fit()
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._fit()
        return super().viewportEvent(event)


class View(QWidget):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self.store = store
        self._stale = True
        self._jobs: dict[str, Job] = {}
        self._absent = Label(role="faint", wrap=True)
        self._absent.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._absent.setContentsMargins(60, 0, 60, 0)
        self._content = Scroller()
        store.result_changed.connect(self.redraw)

    def lay_out(self, layout: QLayout, margin: int = 10) -> None:
        # On a small screen a view scrolls rather than push the window off the edge.
        self.setLayout(stack(self._content, self._absent))
        # From the outside in: each change of parent styles every widget below it again.
        self._content.setWidget(page := QFrame())
        layout.setContentsMargins(margin, margin, margin, margin)
        page.setLayout(layout)

    def draw(self, result: Result, prices: Prices) -> None:
        raise NotImplementedError

    def draw_without_prices(self, result: Result) -> None:
        self.explain_absence("There are no prices to show. The Summary of Prices says why.")

    def draw_without_result(self) -> None:
        self.explain_absence("There is no result yet.")

    def explain_absence(self, text: str) -> None:
        self._content.setHidden(bool(text))
        self._absent.show_text(text)

    def redraw(self) -> None:
        for kind in self._jobs:
            self.store.runner.drop(kind)
        self._jobs.clear()
        self._stale = not self.isVisible()
        if self._stale:
            return
        result = self.store.result
        if result is None:
            self.draw_without_result()
            return
        self.explain_absence("")
        if result.prices is not None:
            self.draw(result, result.prices)
        else:
            self.draw_without_prices(result)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._stale:  # In a turn of its own, since the view may only just have been built.
            QTimer.singleShot(2, self, self._draw_if_stale)

    def _draw_if_stale(self) -> None:
        if self._stale:
            self.redraw()

    def hideEvent(self, event: QHideEvent) -> None:
        """Unfinished work for a view that was left must not hold up the one now on show."""
        super().hideEvent(event)
        for kind, job in () if event.spontaneous() else self._jobs.items():
            if not job.label and self.store.runner.has(kind):
                self.store.runner.drop(kind)
                self._stale = True

    def compute(
        self,
        work: Callable[[Progress], Any],
        done: Callable[[Any], None],
        label: str = "",
        part: str = "",
        reported: Callable[[float], None] | None = None,
        yields: bool = False,
    ) -> None:
        """Background work for the result on show; it is dropped when that is replaced."""
        kind = f"project {type(self).__name__} {part}"

        def failed(error: InputError) -> None:
            self.explain_absence(str(error))

        self._jobs[kind] = Job(kind, work, done, failed, label, reported=reported, yields=yields)
        self.store.runner.submit(self._jobs[kind])
