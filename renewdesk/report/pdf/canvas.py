"""Plain text, lines and boxes on paper. Every size is in points."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeAlias

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

DOTS = 10  # Device pixels per point. Fonts take whole pixels, so this allows tenths of a point.
Side: TypeAlias = Literal["left", "centre", "right"]
Point: TypeAlias = tuple[float, float]
_SANS = ["Segoe UI", "Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"]


@dataclass(frozen=True)
class TextStyle:
    size: float = 9.0
    colour: str = "#1B2430"
    bold: bool = False

    @property
    def leading(self) -> float:
        return 1.32 * self.size

    def font(self) -> QFont:
        font = QFont(_SANS)
        font.setPixelSize(round(self.size * DOTS))
        font.setBold(self.bold)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        font.setFeature(QFont.Tag("liga"), 0)  # A checksum with "ff" in it must copy as it is.
        return font

    def width(self, text: str) -> float:
        return QFontMetricsF(self.font()).horizontalAdvance(text) / DOTS

    def elided(self, text: str, width: float) -> str:
        metrics = QFontMetricsF(self.font())
        return metrics.elidedText(text, Qt.TextElideMode.ElideRight, width * DOTS + 2)

    def wrapped(self, text: str, width: float, most: int = 30) -> list[str]:
        """Lines no wider than this. The last of too many ends in an ellipsis."""
        metrics, room = QFontMetricsF(self.font()), width * DOTS + 2
        lines: list[str] = []
        text = "".join(c if c.isprintable() else " " for c in text[:4000])
        while len(lines) < most - 1 and metrics.horizontalAdvance(text) > room:
            fits = max(len(self.elided(text, width)) - 1, 1)
            space = text.rfind(" ", 1, fits + 2)
            cut = space if space > 0 else fits
            lines.append(text[:cut])
            text = text[cut:].lstrip(" ")
        return [*lines, self.elided(text, width)]


class Canvas:
    def __init__(self, painter: QPainter) -> None:
        self.painter = painter
        self.written: list[str] = []  # Every text, in the order drawn.

    def text(self, x: float, top: float, text: str, look: TextStyle, side: Side = "left") -> None:
        self.written.append(text)
        x -= {"left": 0, "centre": 0.5, "right": 1}[side] * look.width(text)
        self.painter.setFont(look.font())
        self.painter.setPen(QColor(look.colour))
        self.painter.drawText(QPointF(x * DOTS, (top + look.size) * DOTS), text)

    def lines(
        self, x: float, top: float, lines: list[str], look: TextStyle, side: Side = "left"
    ) -> None:
        for at, line in enumerate(lines):
            self.text(x, top + at * look.leading, line, look, side)

    @contextmanager
    def scaled(self, x: float, y: float, factor: float) -> Iterator[None]:
        """Scales what is drawn within it about this point."""
        self.painter.save()
        self.painter.translate(x * DOTS * (1 - factor), y * DOTS * (1 - factor))
        self.painter.scale(factor, factor)
        try:
            yield
        finally:
            self.painter.restore()

    def box(self, x: float, top: float, width: float, height: float, colour: str) -> None:
        area = QRectF(x * DOTS, top * DOTS, width * DOTS, height * DOTS)
        self.painter.fillRect(area.normalized(), QColor(colour))

    def stroke(self, points: list[Point], colour: str, width: float = 0.5) -> None:
        pen = QPen(QColor(colour), width * DOTS)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        self.painter.setPen(pen)
        self.painter.drawPolyline(QPolygonF([QPointF(x * DOTS, y * DOTS) for x, y in points]))
