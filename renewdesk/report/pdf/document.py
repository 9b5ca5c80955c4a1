"""Sets the blocks on A4 pages and writes the file."""

import sys
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF
from PySide6.QtGui import QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from renewdesk.analysis.exhibits.sections import PackSection
from renewdesk.analysis.pack.contents import Pack
from renewdesk.model.progress import Progress
from renewdesk.report.palette import RULE
from renewdesk.report.pdf.abridging import chapters
from renewdesk.report.pdf.blocks import LEFT, NOTE, WIDTH, Block, stacked
from renewdesk.report.pdf.canvas import DOTS, Canvas
from renewdesk.version import __version__

_TOP, _BOTTOM, _FOOT, _GAP = 42.0, 796.0, 806.0, 11.0
_MAX_PAGES = 8  # Short enough to be read before a meeting.
_MIN_SCALE = 0.9  # The first page shrinks this far before its lists are cut.
_PROGRESS_LABEL = "Writing the PDF"

Page = list[tuple[float, Block]]


def _paginated(parts: list[list[Block]]) -> list[Page]:
    pages: list[Page] = []
    for chapter in parts:
        top = _BOTTOM
        for block in (candidate for candidate in chapter if candidate.height):
            if top + block.height > _BOTTOM:
                pages.append([])
                top = _TOP
            pages[-1].append((top, block))
            top += block.height + _GAP
    return pages


def _first_page(section: PackSection) -> Block:
    """Shortened, and then shrunk, until it is one page."""
    for most in (16, 12, 8, 5):
        (blocks,) = chapters([section], most)
        page = stacked(*(replace(block, height=block.height + 0.6 * _GAP) for block in blocks))
        if (factor := min((_BOTTOM - _TOP) / page.height, 1.0)) >= _MIN_SCALE:
            break

    def draw(canvas: Canvas, top: float) -> None:
        with canvas.scaled(LEFT + WIDTH / 2, top, factor):
            page.draw(canvas, top)

    return Block(factor * page.height, draw)


def lay_out(pack: Pack, progress: Progress) -> list[Page]:
    """The decision on one page, and then the fullest version of the rest that is still short."""
    first, *rest = pack.sections
    versions = []
    for most in (16, 12, 8, 5):
        progress(0.1, _PROGRESS_LABEL)
        versions.append(_paginated(chapters(rest, most)))
        if len(versions[-1]) < _MAX_PAGES:
            break
    return [[(_TOP, _first_page(first))], *min(versions, key=len)]


def draw_page(canvas: Canvas, pack: Pack, pages: list[Page], at: int, progress: Progress) -> None:
    for top, block in pages[at]:
        progress((at + 1) / (len(pages) + 1), _PROGRESS_LABEL)
        block.draw(canvas, top)
    canvas.stroke([(LEFT, _FOOT), (LEFT + WIDTH, _FOOT)], RULE)
    canvas.text(LEFT, _FOOT + 3, NOTE.elided(pack.footer, WIDTH - 70), NOTE)
    count = f" of {len(pages)}" if pages[1:] else ""  # Page one may be previewed on its own.
    canvas.text(LEFT + WIDTH, _FOOT + 3, f"Page {at + 1}{count}", NOTE, "right")


def _provide_fonts() -> None:
    """Qt needs an application for its fonts, which a batch run lacks."""
    if QApplication.instance() is None:
        # Off screen, Qt does not ask Windows for its fonts; elsewhere there may be no display.
        QApplication(
            ["RenewDesk", *([] if sys.platform == "win32" else ["-platform", "offscreen"])]
        )


def write_pdf(path: Path, pack: Pack, progress: Progress) -> None:
    _provide_fonts()
    pages = lay_out(pack, progress)
    # Qt does not report a full disk, so Python writes the bytes.
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(0, 0, 0, 0))
    writer.setResolution(72 * DOTS)
    writer.setTitle(pack.title)
    writer.setCreator(f"RenewDesk {__version__}")
    with QPainter(writer) as painter:
        canvas = Canvas(painter)
        for number in range(len(pages)):
            if number:
                writer.newPage()
            draw_page(canvas, pack, pages, number, progress)
    path.write_bytes(bytes(buffer.data().data()))
    progress(1.0, _PROGRESS_LABEL)
