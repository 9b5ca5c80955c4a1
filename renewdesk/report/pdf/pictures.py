"""The PDF's pages as images, for a preview. A worker thread can paint them."""

from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPageSize, QPainter

from renewdesk.analysis.pack.contents import Pack
from renewdesk.model.progress import Progress
from renewdesk.report.pdf.canvas import DOTS, Canvas
from renewdesk.report.pdf.document import draw_page, lay_out


class PagePicture(NamedTuple):
    image: QImage
    text: str  # Its words and tables, for a screen reader.


def page_pictures(pack: Pack, width: int, progress: Progress) -> list[PagePicture]:
    """`width` is in pixels."""
    paper, pages = QPageSize(QPageSize.PageSizeId.A4).sizePoints(), lay_out(pack, progress)
    scale, pictures = width / paper.width(), []
    for number in range(len(pages)):
        image = QImage(width, round(scale * paper.height()), QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(scale / DOTS, scale / DOTS)
            canvas = Canvas(painter)
            draw_page(canvas, pack, pages, number, progress)
        pictures.append(PagePicture(image, " ".join(filter(None, canvas.written))))
    return pictures
