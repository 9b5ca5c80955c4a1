"""Steps from one amount to another, as bars that each start where the last one ended."""

from itertools import pairwise

from renewdesk.analysis.exhibits.charts import Chart
from renewdesk.analysis.exhibits.exhibit import Exhibit
from renewdesk.analysis.exhibits.inks import inks_for
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.charts.plotting import Plotter
from renewdesk.ui.desktop.numbers import shown

_CHANGE, _TOTAL = 1, 2
_HALF = 0.32  # Of a bar's thickness, in rows.


class _WaterfallPlotter(Plotter):
    """The scale does not start at 0, so the first and last amounts are points, not bars."""

    def plot(self) -> None:
        canvas, chart, totals = self._canvas, self._chart, self._chart.values(_TOTAL)
        canvas.right.hide()
        labels = [
            shown(row[_TOTAL if at in (0, chart.size - 1) else _CHANGE])
            for at, row in enumerate(chart.rows)
        ]
        self._frame_sideways(max(map(self._width, labels)) + 6)
        before, after, other = inks_for(["before", "after", "other"])
        for at, (start, end) in enumerate(pairwise(totals), 1):
            canvas.line([(start, at - 1), (start, at)], canvas.colours.faint)
            if at < chart.size - 1 and start != end:
                box = min(start, end), at - _HALF, max(start, end), at + _HALF
                canvas.boxes([box], brush=canvas.colours.colour(after if end > start else other))
        canvas.symbols([(totals[0], 0)], before, 11)
        canvas.symbols([(totals[-1], chart.size - 1)], after, 11)
        for at, label in enumerate(labels):
            canvas.text((max(totals[max(at - 1, 0) : at + 1]), at), f"  {label}", (0, 0.5))


class WaterfallView(ChartView):
    def show_steps(self, exhibit: Exhibit) -> None:
        """Its columns are the step, its level, the change and the amount after it."""
        rows = tuple(
            (": ".join(filter(None, map(shown, row[:2]))), *row[2:]) for row in exhibit.rows
        )
        steps = Exhibit(exhibit.title, ("", *exhibit.headers[2:]), rows)
        self.setMinimumHeight((len(rows) + 4) * self.fontMetrics().height())  # A name for each.
        self.show_chart(Chart(exhibit.title, steps, "bars", (_TOTAL,), points_only=(_TOTAL,)))

    def plot(self) -> None:
        assert self.chart is not None
        _WaterfallPlotter(self.canvas, self.chart, self.axes()).plot()
