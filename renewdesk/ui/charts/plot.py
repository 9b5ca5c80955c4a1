"""A plain plot: fixed view, axes in the user's units, and a copy to the clipboard."""

import html
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QColor, QFontMetrics, QKeySequence
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from renewdesk.analysis.exhibits.axes import short_band
from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Style
from renewdesk.ui.desktop import theme
from renewdesk.ui.desktop.numbers import localised
from renewdesk.ui.widgets.basics import Label, shrinkable, stack

Values = Sequence[float] | np.ndarray[Any, Any]
_DASHES = (
    Qt.PenStyle.SolidLine,
    Qt.PenStyle.DashLine,
    Qt.PenStyle.DashDotLine,
    Qt.PenStyle.DotLine,
)
_WIDEST_NAME = 120
SYMBOLS = ("o", "s", "t1", "d", "t", "star")
_MARKS = "●■▲◆▼★"


def tick_text(value: float, spacing: float, style: Style) -> str:
    size, suffix = 1.0, "×" if style == "times" else ""
    if style in ("rate", "change"):
        size, suffix = 0.01, "%"
    elif style == "points":
        size, suffix = 0.01, " pts"
    elif spacing >= 1e7 and abs(value) >= 1e9:
        size, suffix = 1e9, " bn"
    elif spacing >= 1e4 and abs(value) >= 1e6:
        size, suffix = 1e6, " m"
    step = spacing / size
    digits = next((n for n in range(8) if math.isclose(step, round(step, n), rel_tol=1e-6)), 2)
    signed = style in ("change", "points") and abs(value) > spacing / 100
    number = value / size if abs(value) > spacing / 100 else 0.0
    return localised(f"{number:{'+' if signed else ''},.{digits}f}".replace("-", "−")) + suffix


class _Axis(pg.AxisItem):  # type: ignore[misc]
    unit: Style = "number"
    names: Sequence[str] = ()  # For an axis of categories.
    step = 0.0  # Between bars, so that each tick is under one.

    @property
    def _metrics(self) -> QFontMetrics:
        return QFontMetrics(QApplication.font())

    @property
    def _label_width(self) -> int:
        return 70 if self.unit in ("money", "squared", "rate") else 48

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        """One level of round ticks, as many as there is room to label."""
        if self.names:
            room = 44 if self.orientation == "bottom" else self._metrics.height()
            return [(math.ceil(len(self.names) * room / max(size, 1)), 0)]
        wanted = (high - low) / max(
            size / (self._label_width if self.orientation == "bottom" else 28), 2
        )
        if not wanted > 0:
            return []
        power = 10.0 ** math.floor(math.log10(wanted))
        spacing = next(
            power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= wanted * 0.999
        )
        spacing = max(spacing, self.step)
        return [(max(spacing, 1) if self.unit == "count" else spacing, 0)]

    def tickStrings(self, values: list[float], _scale: float, spacing: float) -> list[str]:
        if not self.names:
            return [tick_text(value, spacing, self.unit) for value in values]
        room = _WIDEST_NAME
        if self.orientation == "bottom":
            room = int(self.width() * spacing / len(self.names)) - 4
        names = (self.names[round(at)] if 0 <= at < len(self.names) else "" for at in values)
        return [self._metrics.elidedText(name, Qt.TextElideMode.ElideRight, room) for name in names]


class Plot(QWidget):
    def __init__(self, title: str = "", name: str = "", height: int = 150) -> None:
        super().__init__()
        self.setObjectName(name)
        self.colours = theme.current()
        self._axes = {side: _Axis(side) for side in ("left", "bottom")}
        self.canvas = pg.PlotWidget(
            background=self.colours.surface, axisItems=self._axes, enableMenu=False
        )
        self.canvas.setAntialiasing(True)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.canvas.setAccessibleName(f"Plot: {title or name}")
        self.item = self.canvas.getPlotItem()
        self.item.hideButtons()
        self.item.setMouseEnabled(False, False)
        self.item.showGrid(y=True, alpha=0.15)
        self.item.layout.setContentsMargins(4, 10, 14, 4)
        for axis in self._axes.values():
            axis.setPen(self.colours.faint)
            axis.setTextPen(self.colours.faint)
            axis.enableAutoSIPrefix(False)
            axis.setZValue(-1000)
        self._axes["left"].setStyle(hideOverlappingLabels=False)
        self._labels: tuple[str, str] = ("", "")
        self.title = Label(title, "heading")
        # A legend under the plot never hides a line.
        self.legend = Label(wrap=True)
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.legend.hide()
        self._entries: list[str] = []
        self.setLayout(stack(shrinkable(self.title), (self.canvas, 1), self.legend))
        if not title:
            self.title.hide()
        self.setMinimumSize(160, height + 2 * self.fontMetrics().height())
        self.canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        copy = QAction("Copy as a picture", self.canvas)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        self.canvas.addAction(copy)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def copy(self) -> None:
        QApplication.clipboard().setImage(self.grab().toImage())

    def label(self, x: str, x_style: Style, y: str, y_style: Style) -> None:
        self._axes["bottom"].unit, self._axes["left"].unit = x_style, y_style
        if (x, y) != self._labels:
            self._labels = x, y
            about = self.title.text() or " by ".join(filter(None, (y, x))) or self.objectName()
            self.canvas.setAccessibleName(f"Plot: {about}")
            for side, text in (("bottom", x), ("left", y)):
                self._axes[side].setLabel(html.escape(text), color=self.colours.faint)
                self._axes[side].showLabel(bool(text))

    def tick_no_closer(self, step: float) -> None:
        self._axes["bottom"].step = step

    def clear(self) -> None:
        self.item.clear()
        self.item.enableAutoRange()
        for axis in self._axes.values():
            axis.names, axis.picture = (), None
        self.clear_legend()

    def clear_legend(self) -> None:
        self._entries = []
        self.legend.hide()

    def name(self, text: str, colour: str, mark: str) -> None:
        """Adds to the legend. The label is markup, so the name is escaped."""
        if text:
            name = html.escape(text).replace(" ", "&nbsp;")
            self._entries.append(f'<span style="color:{colour}">{mark}</span>&nbsp;{name}')
            self.legend.show_text(" &nbsp; ".join(self._entries))

    def line(
        self, x: Values, y: Values, number: int = 0, name: str = "", dots: bool = False
    ) -> Any:
        """Series differ by dash and symbol as well as by colour."""
        colour, dash = self.colours.colour(number), number % len(_DASHES)
        pen = pg.mkPen(colour, width=2 * self.devicePixelRatioF(), style=_DASHES[dash])
        curve = pg.PlotCurveItem(
            np.asarray(x, float), np.asarray(y, float), pen=pen, antialias=True, connect="finite"
        )
        self.item.addItem(curve)
        if dots:
            self.points(x, y, number, size=7)
        self.name(
            name,
            colour,
            _MARKS[number % len(_MARKS)] if dots else ("──", "╌╌", "┄┄", "┈┈")[dash],
        )
        return curve

    def points(self, x: Values, y: Values, number: int = 0, name: str = "", size: int = 11) -> Any:
        colour, at = self.colours.colour(number), number % len(SYMBOLS)
        dots = pg.ScatterPlotItem(
            np.asarray(x, float),
            np.asarray(y, float),
            size=size,
            symbol=SYMBOLS[at],
            brush=colour,
            pen=pg.mkPen(self.colours.surface),
        )
        dots.setZValue(10)
        self.item.addItem(dots)
        self.name(name, colour, _MARKS[at])
        return dots

    def ring(self) -> Any:
        """A mark to move about with `setData`."""
        ring = pg.ScatterPlotItem(size=16, brush=None, pen=pg.mkPen(self.colours.text, width=2))
        self.item.addItem(ring, ignoreBounds=True)
        return ring

    def bars(
        self,
        x: Values,
        height: Values,
        width: float,
        colour: str | None = None,
        bottom: float = 0.0,
    ) -> Any:
        brush = colour or self.colours.accent
        bars = pg.BarGraphItem(
            x=np.asarray(x, float),
            height=np.asarray(height, float),
            y0=bottom,
            width=width,
            brush=brush,
            pen=pg.mkPen(None),
        )
        self.item.addItem(bars)
        return bars

    def rule(
        self,
        at: float,
        text: str,
        upright: bool = True,
        colour: str | None = None,
        along: float = 0.92,
    ) -> None:
        colour = colour or self.colours.faint
        pen = pg.mkPen(colour, style=Qt.PenStyle.DashLine)
        options = {"position": along, "color": colour, "fill": self.colours.surface}
        # The label is a format string, so its braces are doubled.
        label = text.replace("{", "{{").replace("}", "}}") or None
        self.item.addItem(
            pg.InfiniteLine(at, 90 if upright else 0, pen, label=label, labelOpts=options)
        )

    def categories(self, labels: Sequence[str], down: bool = False) -> None:
        """Names along the bottom, or down the left side, thinned to the room there is."""
        self._axes["left" if down else "bottom"].names = [short_band(label) for label in labels]
        self.item.showGrid(x=down, y=not down)
        self.item.invertY(down)
        (self.item.setYRange if down else self.item.setXRange)(-0.6, len(labels) - 0.4, padding=0)

    def show_columns(self, chart: Chart, up: str = "") -> None:
        """A chart whose rows have names."""
        self.clear()
        self.label(chart.across, "number", up, chart.value_axis().style)
        width, series = 0.75 / len(chart.series), self.colours.series
        for number, (name, _, column) in enumerate(chart.lines):
            places = np.arange(chart.size) + (number - (len(chart.series) - 1) / 2) * width
            colour = series[number % len(series)]
            self.bars(places, np.nan_to_num(chart.values(column)), width, colour)
            self.name(name if chart.series[1:] else "", colour, "▇")
        self.categories([str(row[0]) for row in chart.rows])

    def sideways_bars(self, lengths: Values) -> None:
        ends = np.nan_to_num(np.asarray(lengths, float))
        shape = {"x0": np.minimum(ends, 0), "x1": np.maximum(ends, 0), "y": np.arange(len(ends))}
        self.item.addItem(
            pg.BarGraphItem(**shape, height=0.7, brush=self.colours.accent, pen=pg.mkPen(None))
        )

    def heat_map(
        self,
        cells: Sequence[tuple[int, int, float, str]],
        across: Sequence[str],
        up: Sequence[str],
    ) -> None:
        """Each cell has its place across and up, a shade from 0 to 1, and a text."""
        self.categories(across)
        self._axes["left"].names = up
        self.item.showGrid(x=False, y=False)
        self.item.setYRange(-0.6, len(up) - 0.4, padding=0)
        pale, deep = (QColor(colour) for colour in (self.colours.surface, self.colours.accent))
        shades = pg.ColorMap([0, 1], [pale, deep])
        for x, y, shade, text in cells:
            # The middle shades are left to the plain text colour, which still stands out on them.
            brush = shades.mapToQColor(0.08 + 0.47 * shade)
            self.item.addItem(
                pg.BarGraphItem(x=[x], y=[y], width=1, height=1, brush=brush, pen=pale)
            )
            words = pg.TextItem(text, self.colours.text, anchor=(0.5, 0.5))
            words.setPos(x, y)
            self.item.addItem(words, ignoreBounds=True)

    def outline(self, x: int, y: int) -> None:
        """Of one cell of a heat map."""
        pen = pg.mkPen(self.colours.text, width=2)
        outline = pg.BarGraphItem(x=[x], y=[y], width=1, height=1, brush=pg.mkBrush(None), pen=pen)
        self.item.addItem(outline, ignoreBounds=True)

    def _position(self, scene_position: QPointF) -> tuple[float, float] | None:
        if not self.item.vb.sceneBoundingRect().contains(scene_position):
            return None
        point = self.item.vb.mapSceneToView(scene_position)
        return point.x(), point.y()

    def on_click(self, clicked: Callable[[float, float], None]) -> None:
        def handle(event: Any) -> None:
            position = self._position(event.scenePos())
            if position is not None and event.button() == Qt.MouseButton.LeftButton:
                clicked(*position)

        self.canvas.setCursor(Qt.CursorShape.PointingHandCursor)
        self.canvas.scene().sigMouseClicked.connect(handle)

    def on_hover(self, hovered: Callable[[float, float], None]) -> None:
        self.canvas.scene().sigMouseMoved.connect(
            lambda at: hovered(*position) if (position := self._position(at)) else None
        )
