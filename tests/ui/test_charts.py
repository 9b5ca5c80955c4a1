"""The chart component on its own."""

import math
from dataclasses import replace
from typing import get_args

import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from renewdesk.analysis.exhibits.charts import Chart, ChartKind, ReferenceLine
from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure, figure
from renewdesk.analysis.exhibits.inks import LIGHT
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.charts.handles import HandleChartView
from renewdesk.ui.desktop.theme import apply_theme
from tests.ui.user import LEFT


def chart_of(kind, values, names=None):
    firsts = names or [Figure(at / 100, "change") for at in range(len(values))]
    rows = tuple(
        (first, *(None if value is None else Figure(value * n, "rate") for n in (1, 0.5)))
        for first, value in zip(firsts, values, strict=True)
    )
    return Chart.of("A title", Exhibit("", ("x", "This plan", "Today"), rows), kind)


@pytest.fixture
def show(qtbot):
    apply_theme("light")

    def shown(view, size=(500, 300)):
        qtbot.addWidget(view)
        view.resize(*size)
        view.show()
        return view

    return shown


def written(view):
    figures = [i.textItem.toPlainText() for i in view.canvas.marks if isinstance(i, pg.TextItem)]
    return {*figures, *(text for _, text in view.canvas.left._tickLevels[0])}


def test_the_tallest_bar_has_its_figure_and_a_tick_above_it(show):
    view = show(ChartView("chart"), (400, 150))
    view.show_chart(chart_of("columns", [0.1] * 30 + [0.4712]))
    top = view.pixel_of(0.3, 0.4)
    assert {"47.12%", "50%"} <= written(view)
    picture = view.canvas.viewport().grab().toImage()
    assert picture.pixelColor(top - QPoint(3, 0)) == QColor(LIGHT.after)


@pytest.mark.parametrize("kind", get_args(ChartKind))
@pytest.mark.parametrize("values", [[0.0], [0.3, 0.3], [None, -0.2, math.nan, 1e9], [0.1] * 300])
def test_awkward_figures_are_drawn_even_in_a_small_space(show, kind, values):
    view = show(ChartView("chart", 60), (160, 60))
    names = [f"<b>{{{at}}}\n{'long ' * 50}" for at in range(len(values))]
    named = chart_of(kind, values, names)
    for chart in (chart_of(kind, values), named, replace(named, points_only=(1, 2))):
        view.show_chart(replace(chart, references=(ReferenceLine(0, "Zero", "up"),)))
        view.redraw()  # It would otherwise wait for the next turn of the event loop.
        view.canvas.grab()
        assert bool(view.message) == chart.is_empty != bool(view.canvas.marks)


def test_intervals_are_drawn_and_a_wide_one_runs_off_the_axis(show):
    levels = ("a", 1.0, 0.8, 1.25), ("b", 1.5, 0.1, 90.0), ("c", 1.2, None, None)
    rows = tuple((name, *(figure(v, "number") for v in values)) for name, *values in levels)
    exhibit = Exhibit("", ("Level", "Relativity", "From", "To"), rows)
    view = show(ChartView("chart"))
    view.show_chart(Chart("", exhibit, "relativities", (1,), points_only=(1,), interval=(2, 3)))
    view.redraw()
    picture = view.canvas.viewport().grab().toImage()

    def is_inked(row, value):
        near = (view.pixel_of(row, value) + QPoint(step, 0) for step in (-1, 0, 1))
        return any(picture.pixelColor(at).red() < 180 for at in near)

    assert view.chart.value_axis().high == 2.5
    drawn = [is_inked(*at) for at in ((0, 0.85), (0, 1.2), (1, 2.4), (0, 1.35), (2, 1.35))]
    assert drawn == [True, True, True, False, False]


def test_an_empty_chart_has_words(show):
    view = show(ChartView("chart"))
    for chart, words in ((None, ""), (chart_of("columns", [None]), "No cost column")):
        view.show_chart(chart, words)
        assert view.canvas.accessibleDescription() == (words or "There is nothing to chart.")


@pytest.mark.parametrize("kind", ["columns", "bars", "relativities"])
def test_a_row_is_chosen_by_pointer_or_by_keys(show, kind):
    view, chosen = show(ChartView("chart")), []
    view.show_chart(replace(chart_of(kind, [0.5, 0.1, None, 0.3], list("abcd")), first=1))
    view.on_click(chosen.append)
    QTest.mouseClick(view.canvas.viewport(), LEFT, pos=view.pixel_of(2, 0.2))
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Return):
        QTest.keyClick(view.canvas, key)
    assert chosen == [3, 1]
    assert view.canvas.accessibleDescription() == "x: b\nThis plan: 10.00%\nToday: 5.00%"


def test_a_handle_is_dragged_on_axes_that_stand_still(show):
    events = []

    def moved(key, value):
        events.append((key, value))
        view.show_handles({key: (0.01, value)})

    view = show(HandleChartView("chart", moved, events.append))
    view.show_chart(chart_of("lines", [0.9, 0.8, 0.7]))
    view.show_handles({7: (0.01, 0.8)})
    start, end = view.pixel_of(0.01, 0.8), view.pixel_of(0.01, 0.25)
    QTest.mousePress(view.canvas.viewport(), LEFT, pos=start)
    QTest.mouseMove(view.canvas.viewport(), end)
    assert view.pixel_of(0.01, 0.8) == start
    QTest.mouseRelease(view.canvas.viewport(), LEFT, pos=end)
    assert events == [True, (7, pytest.approx(0.25, abs=0.005)), False]
