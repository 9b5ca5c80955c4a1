"""How well estimated curves fit their past offers: by change, on held-out offers, and by factor."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.results.fit_exhibits import (
    by_factor_exhibit,
    fit_charts,
    raw_renewal_text,
    slopes_exhibit,
)
from renewdesk.estimate.renewal.by_factor import misfits
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.widgets.basics import Combo, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_TOO_FEW = "There are too few offers for this chart."


class FitResults(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._fit: RenewalFit | None = None
        self._slopes, self._note = CellTable("slopes", max_rows=3), note()
        self._check = Combo("check of the fit", 30)
        self._check.activated.connect(lambda _: self._show_check())
        self._charts = ChartView("by change", 130), ChartView("calibration", 130)
        self._table = CellTable("actual against expected")
        charts = ((widget, 1) for widget in (*self._charts, self._table))
        self.setLayout(
            stack(self._slopes, row("Check", self._check, None), (row(*charts), 1), self._note)
        )

    def show_fit(self, fit: RenewalFit) -> None:
        if fit is self._fit:
            return
        self._fit, slopes, poor = fit, slopes_exhibit(fit), misfits(fit)
        self._slopes.show_exhibit(slopes)
        self._note.show_text(f"{slopes.note} {raw_renewal_text(fit)}")
        for view, chart in zip(self._charts, fit_charts(fit), strict=True):
            view.show_chart(chart, _TOO_FEW)
        columns = sorted(
            dict.fromkeys(g.column for g in fit.by_factor), key=lambda n: n not in poor
        )
        labels = (f"By {name}{' (poor fit)' if name in poor else ''}" for name in columns)
        self._check.offer(
            [("By change, and on held-out offers", None), *zip(labels, columns, strict=True)],
            self._check.chosen,
        )
        self._show_check()

    def _show_check(self) -> None:
        column = self._check.chosen
        for view in self._charts:
            view.setVisible(column is None)
        self._table.setVisible(column is not None)
        if column is not None and self._fit is not None:
            exhibit = by_factor_exhibit(self._fit)
            rows = tuple(cells for cells in exhibit.rows if cells[0] == column)
            self._table.show_exhibit(replace(exhibit, rows=rows).without("Column"))
