"""Sets the blocks on A4 pages and writes the file."""

import sys
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF
from PySide6.QtGui import QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from renewdesk.analysis.pack import Pack
from renewdesk.model.progress import Progress
from renewdesk.model.wording import shortened
from renewdesk.report.cells import RULE
from renewdesk.report.pdf.abridging import chapters
from renewdesk.report.pdf.blocks import LEFT, NOTE, WIDTH, Block
from renewdesk.report.pdf.canvas import DOTS, Canvas
from renewdesk.version import __version__

_TOP, _BOTTOM, _FOOT, _GAP = 42.0, 796.0, 806.0, 11.0
_MOST_PAGES = 5
_DOING = "Writing the PDF"

Page = list[tuple[float, Block]]


def _paginated(parts: list[list[Block]]) -> list[Page]:
    pages: list[Page] = []
    top = _BOTTOM
    for number, chapter in enumerate(parts):
        if len(pages) <= number:  # A chapter that ran over is followed on the same page.
            top = _BOTTOM
        for block in (candidate for candidate in chapter if candidate.height):
            if top + block.height > _BOTTOM:
                pages.append([])
                top = _TOP
            pages[-1].append((top, block))
            top += block.height + _GAP
    return pages


def lay_out(pack: Pack, progress: Progress) -> list[Page]:
    """The fullest version that is still short, if possible without a nearly empty last page."""
    for most in (16, 14, 12, 10, 8, 6, 4, 2):
        progress(0.1, _DOING)
        pages = _paginated(chapters(pack.sections, most))
        top, last = pages[-1][-1]
        if len(pages) <= _MOST_PAGES and (top + last.height > _BOTTOM / 3 or most <= 12):
            break
    return pages


def _provide_fonts() -> None:
    """Qt needs an application for its fonts, which a batch run lacks."""
    if QApplication.instance() is None:
        # Off screen, Qt does not ask Windows for its fonts; elsewhere there may be no display.
        QApplication(
            ["RenewDesk", *([] if sys.platform == "win32" else ["-platform", "offscreen"])]
        )


def write_pdf(path: Path, pack: Pack, progress: Progress) -> None:
    _provide_fonts()
    pages, name = lay_out(pack, progress), shortened(pack.name, 70)
    # Qt does not report a full disk, so Python writes the bytes.
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(0, 0, 0, 0))
    writer.setResolution(72 * DOTS)
    writer.setTitle(f"Renewal prices: {name}")
    writer.setCreator(f"RenewDesk {__version__}")
    with QPainter(writer) as painter:
        canvas = Canvas(painter)
        for number, page in enumerate(pages, 1):
            if number > 1:
                writer.newPage()
            for top, block in page:
                progress(number / (len(pages) + 1), _DOING)
                block.draw(canvas, top)
            canvas.stroke([(LEFT, _FOOT), (LEFT + WIDTH, _FOOT)], RULE)
            canvas.text(LEFT, _FOOT + 3, NOTE.elided(name, WIDTH - 70), NOTE)
            canvas.text(LEFT + WIDTH, _FOOT + 3, f"Page {number} of {len(pages)}", NOTE, "right")
    path.write_bytes(bytes(buffer.data().data()))
    progress(1.0, _DOING)
