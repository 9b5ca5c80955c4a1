"""Draws resources/icon.png and icon.ico: expected volume against price, with its best point."""

import struct

from PySide6.QtCore import QBuffer, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QImage,
    QImageWriter,
    QLinearGradient,
    QPainter,
    QPainterPath,
    QPen,
)

from launch import ROOT

_SIZES = (16, 20, 24, 32, 40, 48, 64, 256)


def _png(size: int) -> bytes:
    image = QImage(size, size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.scale(size / 256, size / 256)
    painter.setPen(Qt.PenStyle.NoPen)
    blue = QLinearGradient(0, 0, 0, 256)
    blue.setColorAt(0, QColor("#2b76d2"))
    blue.setColorAt(1, QColor("#144a8f"))
    painter.setBrush(blue)
    painter.drawRoundedRect(QRectF(8, 8, 240, 240), 52, 52)
    painter.setBrush(QColor(255, 255, 255, 80))
    for left, top in ((92, 164), (132, 132), (172, 160)):
        painter.drawRoundedRect(QRectF(left, top, 28, 208 - top), 6, 6)
    curve = QPainterPath(QPointF(46, 196))
    curve.cubicTo(78, 140, 104, 80, 146, 80)
    curve.cubicTo(178, 80, 196, 104, 212, 132)
    painter.strokePath(curve, QPen(QColor("white"), 18, c=Qt.PenCapStyle.RoundCap))
    painter.setPen(QPen(QColor("white"), 9))
    painter.setBrush(QColor("#f5a04c"))
    painter.drawEllipse(QPointF(146, 80), 26, 26)
    painter.end()
    buffer = QBuffer()
    QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data())


def _ico(pictures: dict[int, bytes]) -> bytes:
    """Qt writes one size to a file, and Windows wants one for each scale."""
    directory, offset = struct.pack("<3H", 0, 1, len(pictures)), 6 + 16 * len(pictures)
    for size, picture in pictures.items():
        directory += struct.pack(
            "<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(picture), offset
        )
        offset += len(picture)
    return directory + b"".join(pictures.values())


if __name__ == "__main__":
    (ROOT / "resources" / "icon.png").write_bytes(_png(256))
    (ROOT / "resources" / "icon.ico").write_bytes(_ico({size: _png(size) for size in _SIZES}))
