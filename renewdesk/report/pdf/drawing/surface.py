"""Text, lines, bars and symbols on a painter. Sizes follow the font, so any device will do."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from renewdesk.analysis.exhibits.inks import Dash, Ink, Palette
from renewdesk.model.wording import shortened

Point: TypeAlias = tuple[float, float]
Side: TypeAlias = Literal["left", "centre", "right"]
_SHIFTS = {"left": 0.0, "centre": 0.5, "right": 1.0}
_DASHES = {
    "solid": Qt.PenStyle.SolidLine,
    "dash": Qt.PenStyle.DashLine,
    "dash_dot": Qt.PenStyle.DashDotLine,
    "round_dot": Qt.PenStyle.DotLine,
}
_OUTLINES = {
    "square": ((-0.85, -0.85), (0.85, -0.85), (0.85, 0.85), (-0.85, 0.85)),
    "triangle": ((0, -1.2), (1.15, 0.85), (-1.15, 0.85)),
    "diamond": ((0, -1.25), (1.15, 0), (0, 1.25), (-1.15, 0)),
}
_CROSSES = {"plus": ((1.0, 0.0), (0.0, 1.0)), "x": ((0.75, 0.75), (0.75, -0.75))}


class Area(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def rectangle(self) -> QRectF:
        return QRectF(self.left, self.top, self.width, self.height).normalized()


class Surface:
    def __init__(self, painter: QPainter, font: QFont, palette: Palette) -> None:
        self.painter, self.palette = painter, palette
        self._metrics = QFontMetricsF(font)
        self.line = self._metrics.height()
        self.unit = self.line / 15  # About a pixel of an ordinary screen.
        painter.setFont(font)

    def width(self, text: str) -> float:
        return self._metrics.horizontalAdvance(text)

    def elided(self, text: str, width: float) -> str:
        text = "".join(c if c.isprintable() else " " for c in shortened(text, 160))
        return self._metrics.elidedText(text, Qt.TextElideMode.ElideRight, width + 1)

    def text(
        self, x: float, middle: float, text: str, side: Side = "left", colour: str = ""
    ) -> None:
        baseline = middle - self.line / 2 + self._metrics.ascent()
        self.painter.setPen(QColor(colour or self.palette.faint))
        self.painter.drawText(QPointF(x - _SHIFTS[side] * self.width(text), baseline), text)

    def upright(self, x: float, y: float, text: str, side: Side) -> None:
        """Text that reads upward, so that its right side is its top."""
        self.painter.save()
        self.painter.translate(x, y)
        self.painter.rotate(-90)
        self.text(0, 0, text, side)
        self.painter.restore()

    def box(self, area: Area, colour: str | QColor) -> None:
        self.painter.fillRect(area.rectangle, QColor(colour))

    def outline(self, area: Area, colour: str, width: float = 1.0) -> None:
        self.painter.setPen(QPen(QColor(colour), width * self.unit))
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        self.painter.drawRect(area.rectangle)

    def stroke(
        self, points: Sequence[Point], colour: str, width: float = 1.0, dash: Dash = "solid"
    ) -> None:
        pen = QPen(QColor(colour), width * self.unit, _DASHES[dash])
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        self.painter.setPen(pen)
        self.painter.drawPolyline(QPolygonF([QPointF(*point) for point in points]))

    def bar(self, area: Area, ink: Ink, sideways: bool = False) -> None:
        colour = self.palette.colour(ink)
        if ink.fill == "solid":
            self.box(area, colour)
            return
        self.box(area, self.tint(colour, 0.25))
        if ink.fill == "striped":
            box, pitch = area.rectangle, 5 * self.unit
            start, end = (box.left(), box.right()) if sideways else (box.top(), box.bottom())
            for number in range(int((end - start) / pitch) + 1):
                low, high = start + number * pitch, min(start + (number + 0.7) * pitch, end)
                edges = {"left": low, "right": high} if sideways else {"top": low, "bottom": high}
                self.box(area._replace(**edges), colour)
        else:
            self.outline(area, colour)

    def tint(self, colour: str, strength: float) -> QColor:
        """Between the background and this colour."""
        pale, deep = QColor(self.palette.background).rgb(), QColor(colour).rgb()
        channels = (((pale >> bits) & 255, (deep >> bits) & 255) for bits in (16, 8, 0))
        red, green, blue = (round(low + strength * (high - low)) for low, high in channels)
        return QColor(red, green, blue)

    def symbol(self, point: Point, ink: Ink, radius: float) -> None:
        (x, y), size, colour = point, radius * self.unit, self.palette.colour(ink)
        if ink.shape in _CROSSES:
            for dx, dy in _CROSSES[ink.shape]:
                ends = [(x + side * dx * size, y + side * dy * size) for side in (-1, 1)]
                self.stroke(ends, colour, 0.45 * radius)
            return
        self.painter.setPen(QPen(QColor(self.palette.background), 0.15 * size))
        self.painter.setBrush(QColor(colour))
        if ink.shape == "circle":
            self.painter.drawEllipse(QPointF(x, y), size, size)
        else:
            corners = [QPointF(x + dx * size, y + dy * size) for dx, dy in _OUTLINES[ink.shape]]
            self.painter.drawPolygon(QPolygonF(corners))
