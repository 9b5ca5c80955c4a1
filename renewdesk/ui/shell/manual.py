"""The manual, read from the pages that come with the program."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextTable
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from renewdesk.bundled import bundled
from renewdesk.ui.widgets.basics import row

_INDEX = "README.md"
_PICTURE_WIDTH = 760


class _Page(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Pictures are scaled to the page. Nothing is ever fetched from elsewhere."""
        image = QImage(str(bundled("docs", QUrl(name).path())))
        ratio = self.devicePixelRatioF()
        if image.width() > _PICTURE_WIDTH * ratio:
            image = image.scaledToWidth(
                int(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
            )
        image.setDevicePixelRatio(max(image.width() / _PICTURE_WIDTH, 1))
        return image


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("RenewDesk manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1080, 680)
        index = bundled("docs", _INDEX).read_text(encoding="utf-8")
        self.pages: dict[str, str] = {
            name: title for title, name in re.findall(r"\[([^\]]+)\]\(([\w-]+\.md)\)", index)
        }
        self.contents, self.page = QListWidget(), _Page()
        self.contents.setAccessibleName("Contents")
        self.page.setAccessibleName("Page of the manual")
        self.contents.addItems(list(self.pages.values()))
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 24)
        self.page.setOpenLinks(False)
        self.page.anchorClicked.connect(self._follow)
        self.contents.currentRowChanged.connect(self._show)
        layout = row(self.contents, (self.page, 1))
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)
        self.contents.setCurrentRow(0)

    def _follow(self, link: QUrl) -> None:
        if (name := Path(link.path()).name) in self.pages:
            self.contents.setCurrentRow(list(self.pages).index(name))

    def _show(self, at: int) -> None:
        document = self.page.document()
        self.page.setMarkdown(bundled("docs", list(self.pages)[at]).read_text(encoding="utf-8"))
        document.setDocumentMargin(16)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setCellPadding(4)
                style.setBottomMargin(10)
                frame.setFormat(style)
        self.page.moveCursor(QTextCursor.MoveOperation.Start)


def show_manual(window: QWidget) -> None:
    manual = window.findChild(Manual) or Manual(window)
    manual.show()
    manual.raise_()
