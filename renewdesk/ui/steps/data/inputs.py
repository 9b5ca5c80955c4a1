"""The Portfolio panel: the columns' roles, the premiums' statistics, and bands."""

from collections.abc import Callable
from typing import Any

import numpy as np

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure
from renewdesk.analysis.results.portfolio_statistics import statistics
from renewdesk.data.numbers import premiums
from renewdesk.data.prepare import priced_rows
from renewdesk.model.errors import InputError
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Table
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.charts.plot import Plot
from renewdesk.ui.desktop.numbers import entered, shown
from renewdesk.ui.forms.fields import typed_list
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.forms.roles import add_roles
from renewdesk.ui.forms.where import WhereField
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.steps.data.other_names import add_other_names
from renewdesk.ui.widgets.basics import button, note
from renewdesk.ui.widgets.tables import CellTable


class PortfolioPanel(Panel):
    def __init__(self, store: ResultStore, review_import: Callable[[], object]) -> None:
        super().__init__(store)
        document, form = self.document, self.form
        self.source = note("…", role="")
        self.statistics = CellTable("statistics", max_rows=5)
        self.statistics.rigid = True
        self.histogram = Plot(name="premium histogram", height=130)
        form.add(self.source)
        form.add(button("Review how the file was read…", review_import, name="review import"))
        add_roles(form)
        form.add(WhereField(document, SETTINGS.portfolio.only))
        form.add(self.statistics)
        form.add(self.histogram)
        form.heading("Bands")
        form.explain(SETTINGS.bands.declared.help)
        columns = [
            GridColumn("Name", "text"),
            GridColumn.of(SETTINGS.bands.entry.column, lambda: document.column_names(numeric=True)),
            GridColumn("Edges: 25; 40", "text"),
        ]
        form.add(GridField(document, SETTINGS.bands, columns, self._bands, self._set_bands))
        add_other_names(form, document)

    def _bands(self) -> Rows:
        return [
            [
                name,
                band.get("column", ""),
                "; ".join(entered(e, "number") for e in band.get("edges", [])),
            ]
            for name, band in (self.document.get(SETTINGS.bands) or {}).items()
        ]

    def _set_bands(self, rows: Rows) -> None:
        bands: dict[str, Any] = {}
        for name, column, edges in rows:
            label = name or f"{column or 'New'} band"
            while label in bands:
                label += " 2"
            bands[label] = {"column": column, "edges": typed_list(edges, "number")}
        self.document.edit({SETTINGS.bands: bands or None}, "edit of the bands")

    def refresh(self) -> None:
        super().refresh()
        read, draft = self.document.project.table, self.document.draft

        def work(_: Progress) -> tuple[Table, Exhibit, Any, Any]:
            scenario = partial_scenario(draft)
            table, count = priced_rows(read, scenario), scenario.portfolio.count
            values = premiums(table, scenario.portfolio.premium)
            weights = None if count is None else premiums(table, count)
            # A few very large premiums would squeeze all the others into one bar.
            top = float(np.quantile(values, 0.995))
            heights, edges = np.histogram(np.minimum(values, top), 40, weights=weights)
            return table, statistics(values, weights), heights, edges

        inputs = read, draft.get("portfolio"), draft.get("bands")
        self.compute("statistics", inputs, work, self._show, self._hide)

    def _show_size(self, table: Table) -> None:
        place = f"{table.file_name}, sheet {table.sheet}" if table.sheet else table.file_name
        rows, left_out = (shown(Figure(n, "count")) for n in (len(table), table.left_out_count))
        omitted = f", {left_out} left out" if table.left_out_count else ""
        self.source.show_text(f"{place}: {rows} rows{omitted}")

    def _show(self, answer: tuple[Table, Exhibit, Any, Any]) -> None:
        table, exhibit, heights, edges = answer
        self._show_size(table)
        left, right = exhibit.rows[:4], exhibit.rows[4:]
        rows = [
            (*(left[at] if at < len(left) else ("", "")), *pair) for at, pair in enumerate(right)
        ]
        self.statistics.fill(("Premiums", "", "", ""), len(rows), lambda row, at: rows[row][at])
        self.histogram.clear()
        self.histogram.label(
            "Current premium (the last bar holds all above it)", "money", "Policies", "count"
        )
        self.histogram.bars((edges[1:] + edges[:-1]) / 2, heights, 0.9 * (edges[1] - edges[0]))
        self.statistics.show()
        self.histogram.show()

    def _hide(self, _error: InputError) -> None:
        self._show_size(self.document.table)
        self.statistics.hide()
        self.histogram.hide()
