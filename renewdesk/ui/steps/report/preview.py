"""The pack's pages as the PDF will have them, kept in step with the plan."""

from functools import partial

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from renewdesk.analysis.pack.contents import build_pack
from renewdesk.analysis.results.result import Result
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.report.pdf.pictures import PagePicture, page_pictures
from renewdesk.ui.desktop import theme
from renewdesk.ui.pages.unready import why_unready
from renewdesk.ui.pages.view import View
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, holder, named, row, stack

_WIDEST = 900  # Pixels, at which a page's text is as large as the window's.
_MARGIN = 10


class _Sheet(QWidget):
    def __init__(self, number: int) -> None:
        super().__init__()
        named(self, f"page {number}")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # So that a screen reader reads it.
        self.image, self.faded = QImage(), False

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setOpacity(0.25 if self.faded else 1.0)
            painter.drawImage(QRectF(self.rect()), self.image)
            painter.setOpacity(1.0)
            painter.setPen(QColor(colours.accent if self.hasFocus() else colours.edge))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))


class _Sheets(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        named(self, "pack preview")
        self.sheets: list[_Sheet] = []
        self._column = stack()
        self._column.setSpacing(_MARGIN)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWidget(holder(stack(row(None, self._column, None), None)))

    @property
    def page_width(self) -> int:
        return min(max(self.viewport().width() - _MARGIN, 200), _WIDEST)

    def show_pages(self, pages: list[PagePicture], complete: bool) -> None:
        """Until the pack is complete, later pages keep their places, faded."""
        while len(self.sheets) < len(pages):
            self.sheets.append(_Sheet(len(self.sheets) + 1))
            self._column.addWidget(self.sheets[-1])
        while complete and len(self.sheets) > len(pages):
            self.sheets.pop().deleteLater()
        for sheet, page in zip(self.sheets, pages, strict=False):
            sheet.image, sheet.faded = page.image, False
            sheet.setAccessibleDescription(page.text)
            sheet.update()
        self._fit()

    def fade(self) -> None:
        for sheet in self.sheets:
            sheet.faded = True
            sheet.setAccessibleDescription("Out of date.")
            sheet.update()

    def _fit(self) -> None:
        width = self.page_width
        for sheet in self.sheets:
            sheet.setFixedSize(
                QSize(width, round(width * sheet.image.height() / sheet.image.width()))
            )

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()


class PackPreview(View):
    def __init__(self, store: ResultStore) -> None:
        super().__init__(store)
        self.status, self.pages = Label(wrap=True), _Sheets()
        self.status.setObjectName("preview status")
        self._drawn_from: object = None
        self.lay_out(stack(self.status, (self.pages, 1)))
        store.state_changed.connect(self._follow)
        store.document.changed.connect(self._follow)

    def _sources(self) -> object:
        """All that the pack is made from. It may change while the result stays the same."""
        store, result = self.store, self.store.exportable
        if result is None:
            return why_unready(store)
        frontiers = store.frontiers_for_the_pack(result)
        traced = [*map(id, (*(frontiers or ()), store.map_for_the_pack(result)))]
        return store.document.project.scenario.name, result, store.current_results(), traced

    def _follow(self) -> None:
        if self._sources() != self._drawn_from:
            self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def draw_without_result(self) -> None:
        self._drawn_from = self._sources()
        self.pages.fade()
        what = "This preview is out of date." if self.pages.sheets else "There is no pack yet."
        self.status.show_text(f"⚠ {what} {why_unready(self.store)}", "warning")

    def draw_without_prices(self, result: Result) -> None:
        self.draw_without_result()

    def draw(self, result: Result, prices: Prices) -> None:
        store = self.store
        if store.exportable is not result:
            self.draw_without_result()
            return
        self._drawn_from = self._sources()
        name = store.document.project.scenario.name
        others = {n: other for n, other in store.current_results().items() if n != name}
        traced = store.frontiers_for_the_pack(result), store.map_for_the_pack(result)
        width = round(_WIDEST * self.devicePixelRatioF())

        def work(complete: bool, progress: Progress) -> list[PagePicture]:
            pack = build_pack(name, result, others, progress, *traced, page_one_only=not complete)
            return page_pictures(pack, width, progress)

        def show_first(pages: list[PagePicture]) -> None:
            self.pages.show_pages(pages, complete=False)
            self.status.show_text("Page one is up to date. Preparing the other pages…", "faint")
            self.compute(partial(work, True), show_all, part="rest", yields=True)

        def show_all(pages: list[PagePicture]) -> None:
            self.pages.show_pages(pages, complete=True)
            self.status.show_text(f"The PDF's {len(pages)} pages, up to date.", "faint")

        self.pages.fade()
        self.status.show_text("Preparing page one…", "faint")
        self.compute(partial(work, False), show_first)
