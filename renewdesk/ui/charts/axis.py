"""A pyqtgraph axis whose labels are chosen to fit: figures are thinned, and names turned."""

import html
import math
from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter
from PySide6.QtWidgets import QApplication

from renewdesk.analysis.exhibits.axes import Axis
from renewdesk.analysis.exhibits.inks import Palette
from renewdesk.ui.desktop.numbers import localised

_GAP = 8  # Pixels between labels, and between a label and the axis.
_MAX_TURNED = 7  # The length of a turned name, in lines of text.


class TickAxis(pg.AxisItem):  # type: ignore[misc]
    """`thickness` is the room that its labels and title take across it."""

    def __init__(self, side: str, palette: Palette) -> None:
        super().__init__(side, pen=palette.grid, textPen=palette.faint, tickPen=palette.grid)
        self._colour, self._metrics = palette.faint, QFontMetrics(QApplication.font())
        self._turned: list[tuple[float, str]] = []
        self._title, self.thickness = "", 0
        self.enableAutoSIPrefix(False)
        self.setStyle(hideOverlappingLabels=False, tickLength=0, tickAlpha=255, maxTickLevel=0)

    def _width(self, text: str) -> int:
        return self._metrics.horizontalAdvance(text)

    def _elided(self, text: str, room: float) -> str:
        return self._metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(room) + 1)

    def _set(self, ticks: list[tuple[float, str]], room: float, title: str, length: float) -> None:
        self._turned, title = [], self._elided(title, length)
        if title != self._title:
            self._title = title
            self.setLabel(html.escape(title).replace(" ", "&nbsp;"), color=self._colour)
            self.showLabel(bool(title))
        self.setTicks([ticks])
        self.thickness = int(room) + _GAP + (self._metrics.height() + 4 if title else 0)
        (self.setHeight if self.orientation == "bottom" else self.setWidth)(self.thickness)

    def widest(self, axis: Axis) -> int:
        return max(self._width(localised(axis.label(tick))) for tick in axis.ticks)

    def show_scale(
        self, axis: Axis, length: float, title: str = "", place: Callable[[float], float] = float
    ) -> None:
        """From the highest tick down, so that the tallest bar has one at or above it."""
        ticks = [(place(tick), localised(axis.label(tick))) for tick in axis.ticks]
        line, widest = self._metrics.height(), self.widest(axis)
        needed, room = (widest + _GAP, line) if self.orientation == "bottom" else (line, widest)
        every = math.ceil(needed * len(ticks) / max(length, 1))
        self._set(ticks[::-every], room, title, length)

    def show_bands(self, labels: Sequence[str], length: float, title: str = "") -> None:
        """Evenly spaced figures, so that the labels left out can be inferred."""
        every = math.ceil((max(map(self._width, labels)) + _GAP) * len(labels) / max(length, 1))
        first = labels.index("0%") % every if "0%" in labels else 0
        ticks = [(float(at), labels[at]) for at in range(first, len(labels), every)]
        self._set(ticks, self._metrics.height(), title, length)

    def show_names(self, names: Sequence[str], length: float, most: float, title: str = "") -> None:
        """`most` is the room that they may take across the axis."""
        line, pitch = self._metrics.height(), max(length / len(names), 1e-3)
        widest = max(map(self._width, names))
        if self.orientation == "bottom":
            wrapped = [self._wrapped(name, pitch - 4) for name in names]
            if pitch > 3.5 * line or all(self._width(t) <= pitch - 4 for w in wrapped for t in w):
                texts = ("\n".join(self._elided(text, pitch - 4) for text in w) for w in wrapped)
                ticks = [(float(at), text) for at, text in enumerate(texts)]
                self._set(ticks, line * max(map(len, wrapped)), title, length)
                return
            if all(name.isdecimal() for name in names):
                self.show_bands(names, length, title)
                return
            most = min(most, _MAX_TURNED * line)
        room, every = min(widest, most), math.ceil(0.85 * line / pitch)
        ticks = [(float(at), self._elided(names[at], room)) for at in range(0, len(names), every)]
        self._set([] if self.orientation == "bottom" else ticks, room, title, length)
        self._turned = ticks if self.orientation == "bottom" else []

    def _wrapped(self, name: str, room: float) -> list[str]:
        first, *rest = name.split(" ")
        while rest and self._width(f"{first} {rest[0]}") <= room:
            first += f" {rest.pop(0)}"
        return [first, " ".join(rest)] if rest else [first]

    def drawPicture(self, painter: QPainter, *specifications: Any) -> None:
        """pyqtgraph cannot turn a label."""
        super().drawPicture(painter, *specifications)
        low, high = self.range
        for at, text in self._turned:
            painter.save()
            painter.translate(QPointF((at - low) / (high - low) * self.geometry().width(), 4))
            painter.rotate(-90)
            box = QRectF(
                -self.thickness, -self._metrics.height(), self.thickness, 2 * self._metrics.height()
            )
            painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)
            painter.restore()
