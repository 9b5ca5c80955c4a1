"""How well estimated curves fit their past offers: by change, on held-out offers, and by factor."""

from dataclasses import replace

from renewdesk.analysis.results.fit_exhibits import by_factor_exhibit, fit_charts, raw_renewal_text
from renewdesk.estimate.renewal.by_factor import misfits
from renewdesk.estimate.renewal.result import RenewalFit
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.forms.form import Form
from renewdesk.ui.widgets.basics import Combo
from renewdesk.ui.widgets.tables import CellTable


def _add_by_factor(form: Form, fit: RenewalFit) -> None:
    exhibit, poor = by_factor_exhibit(fit), misfits(fit)
    names = sorted(
        dict.fromkeys(level.column for level in fit.by_factor), key=lambda n: n not in poor
    )
    column, table = Combo("actual against expected by"), CellTable("actual against expected", 8)
    column.setAccessibleName("Column")
    column.offer([(f"{name} (poor fit)" if name in poor else name, name) for name in names])
    table.rigid = True

    def show() -> None:
        rows = tuple(row for row in exhibit.rows if row[0] == column.chosen)
        table.show_exhibit(replace(exhibit, rows=rows).without("Column").without("Difference"))

    column.activated.connect(lambda _: show())
    show()
    form.heading(exhibit.title)
    form.add(column, label="By")
    form.add(table)


def add_diagnostics(form: Form, fit: RenewalFit) -> None:
    if fit.by_factor:
        _add_by_factor(form, fit)
    for chart, name in zip(fit_charts(fit), ("by change", "calibration"), strict=True):
        if chart.size:
            plot, along = Plot(chart.title, name, height=200), chart.values(0)
            plot.label(chart.across, chart.first_axis().style, "Renews", "rate")
            for number, (series, _, column) in enumerate(chart.lines):
                if number:
                    plot.line(along, chart.values(column), number, series)
                else:
                    plot.points(along, chart.values(column), number, series, size=9)
            form.add(plot)
            if name == "by change" and (why := raw_renewal_text(fit)):
                form.explain(why)
