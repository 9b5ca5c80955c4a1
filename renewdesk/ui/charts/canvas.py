"""A fixed pyqtgraph plot, and the marks that charts put on it, in the pack's inks."""

from collections.abc import Sequence
from typing import Any, Protocol

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QGraphicsGridLayout, QSizePolicy, QToolTip

from renewdesk.analysis.exhibits import inks
from renewdesk.analysis.exhibits.chart_layout import Point
from renewdesk.analysis.exhibits.inks import Dash, Ink
from renewdesk.ui.charts.axis import TickAxis
from renewdesk.ui.desktop import theme
from renewdesk.ui.widgets.basics import tip

Box = tuple[float, float, float, float]  # Two opposite corners: x, y, x, y.
_SIDES = ("left", "bottom", "right")
_DASHES = {
    "solid": Qt.PenStyle.SolidLine,
    "dash": Qt.PenStyle.DashLine,
    "dash_dot": Qt.PenStyle.DashDotLine,
    "round_dot": Qt.PenStyle.DotLine,
}
_SYMBOLS = {"circle": "o", "square": "s", "triangle": "t1", "diamond": "d", "plus": "+", "x": "x"}


class Owner(Protocol):
    message: str

    def redraw_soon(self) -> None: ...
    def words_at(self, position: QPointF) -> str: ...
    def pressed(self, event: QMouseEvent) -> None: ...
    def pointed(self, event: QMouseEvent) -> None: ...
    def released(self, event: QMouseEvent) -> None: ...
    def keyed(self, key: Qt.Key) -> bool: ...


class Canvas(pg.GraphicsView):  # type: ignore[misc]
    """It neither pans nor zooms: the pointer and the keys go to its owner."""

    _owner: Owner | None = None  # pyqtgraph resizes it before it has one.

    def __init__(self, owner: Owner) -> None:
        colours = inks.DARK if theme.current() is theme.DARK else inks.LIGHT
        super().__init__(background=colours.background)
        self.colours, self._owner = colours, owner
        # A PlotItem would bring a hidden menu of some sixty widgets, which is slow to build.
        self.view = pg.ViewBox(enableMouse=False, enableMenu=False)
        self.view.disableAutoRange()
        self.left, self.bottom, self.right = (TickAxis(side, colours) for side in _SIDES)
        self.chart, self._grid = pg.GraphicsWidget(), QGraphicsGridLayout()
        self._grid.setSpacing(0)
        self._grid.addItem(self.view, 0, 1)
        for axis, place in ((self.left, (0, 0)), (self.bottom, (1, 1)), (self.right, (0, 2))):
            self._grid.addItem(axis, *place)
            axis.linkToView(self.view)
            axis.setZValue(-1000)  # Its grid lies behind the bars.
        self._grid.setColumnStretchFactor(1, 1)
        self._grid.setRowStretchFactor(0, 1)
        self.chart.setLayout(self._grid)
        self.setCentralItem(self.chart)
        self.marks: list[Any] = []
        self.setAntialiasing(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self._owner is not None and event is not None:
            self._owner.redraw_soon()

    def drawForeground(self, painter: QPainter, _exposed: QRectF) -> None:
        if self._owner is not None and self._owner.message:
            painter.setPen(QColor(self.colours.faint))
            flags = Qt.AlignmentFlag.AlignCenter.value | Qt.TextFlag.TextWordWrap.value
            painter.drawText(self.sceneRect().adjusted(12, 6, -12, -6), flags, self._owner.message)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self._owner is not None:
            words = self._owner.words_at(QPointF(event.pos()))
            text = f"{words}\n{self.toolTip()}".strip() if words else ""
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return bool(super().viewportEvent(event))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._owner is not None:
            self._owner.pressed(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._owner is not None:
            self._owner.pointed(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._owner is not None:
            self._owner.released(event)

    def wheelEvent(self, event: QEvent) -> None:
        event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(self._owner is not None and self._owner.keyed(Qt.Key(event.key())))

    def frame(self, across: Point, up: Point, right_margin: float, sideways: bool = False) -> None:
        """Sets the ranges, once the axes have their labels. `up` may run from high to low."""
        self._grid.setContentsMargins(6, 12, right_margin, 6)
        self.view.invertY(up[0] > up[1])
        self.view.setRange(xRange=across, yRange=sorted(up), padding=0)
        self.left.setGrid(False if sideways else 255)
        self.bottom.setGrid(255 if sideways else False)
        self._grid.activate()

    @property
    def data_area(self) -> QRectF:
        return QRectF(self.mapFromScene(self.view.sceneBoundingRect()).boundingRect())

    def pixel(self, point: Point) -> QPoint:
        place: QPoint = self.mapFromScene(self.view.mapViewToScene(QPointF(*point)))
        return place

    def _add(self, item: Any) -> Any:
        self.view.addItem(item, ignoreBounds=True)
        self.marks.append(item)
        return item

    def remove(self, item: Any) -> None:
        self.view.removeItem(item)
        self.marks.remove(item)

    def clear(self) -> None:
        while self.marks:
            self.view.removeItem(self.marks.pop())

    def tint(self, colour: str, strength: float) -> QColor:
        """Between the background and this colour."""
        ends = [QColor(self.colours.background), QColor(colour)]
        tinted: QColor = pg.ColorMap([0, 1], ends).mapToQColor(strength)
        return tinted

    def boxes(self, boxes: Sequence[Box], **style: Any) -> Any:
        x0, y0, x1, y1 = zip(*boxes, strict=True)
        style.setdefault("pen", pg.mkPen(None))
        return self._add(pg.BarGraphItem(x0=x0, y0=y0, x1=x1, y1=y1, **style))

    def bars(self, boxes: Sequence[Box], ink: Ink, sideways: bool) -> None:
        colour = self.colours.colour(ink)
        if ink.fill == "solid":
            self.boxes(boxes, brush=colour)
            return
        strength = 0.25 if ink.fill == "hollow" else 0.6
        self.boxes(boxes, brush=self.tint(colour, strength), pen=pg.mkPen(colour))
        if ink.fill == "striped":
            stripes = Qt.BrushStyle.VerPattern if sideways else Qt.BrushStyle.HorPattern
            self.boxes(boxes, brush=QBrush(QColor(self.colours.background), stripes))

    def line(
        self, points: Sequence[Point], colour: str, width: int = 1, dash: Dash = "solid"
    ) -> None:
        if len(points) > 1:
            pen = pg.mkPen(colour, width=width * self.devicePixelRatioF(), style=_DASHES[dash])
            x, y = map(list, zip(*points, strict=True))
            self._add(pg.PlotCurveItem(x, y, pen=pen, antialias=True))

    def symbols(self, points: Sequence[Point], ink: Ink, size: int) -> None:
        if points:
            brush, pen = self.colours.colour(ink), pg.mkPen(self.colours.background)
            shape = _SYMBOLS[ink.shape]
            self._add(pg.ScatterPlotItem(pos=points, size=size, symbol=shape, brush=brush, pen=pen))

    def rings(self, points: Sequence[Point], size: int, filled: bool = False) -> Any:
        brush = self.colours.background if filled else pg.mkBrush(None)
        pen = pg.mkPen(self.colours.text, width=1.6)
        return self._add(pg.ScatterPlotItem(pos=points, size=size, brush=brush, pen=pen))

    def text(self, point: Point, text: str, anchor: Point, faint: bool = False) -> None:
        """`anchor` is the part of the text that lies on the point: (0, 0) is its top left."""
        item = pg.TextItem(text, self.colours.faint if faint else self.colours.text, anchor=anchor)
        item.textItem.document().setDocumentMargin(1)
        item.setPos(*point)
        self._add(item).updateTextPos()
