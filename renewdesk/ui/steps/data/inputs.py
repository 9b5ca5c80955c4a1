"""The Data step's inputs: the files, the columns' roles, the filter, bands and other names."""

from typing import Any

from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.numbers import entered
from renewdesk.ui.forms.fields import typed_list
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.forms.roles import add_further_roles
from renewdesk.ui.forms.where import WhereField
from renewdesk.ui.pages.panel import Panel
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.data.further_tables import add_further_tables
from renewdesk.ui.steps.data.other_names import add_other_names
from renewdesk.ui.widgets.basics import Label, button, holder, row, shrinkable, tip

_NO_PREMIUM = "Calculate the premium with 'Add a column', and then choose it here."


class DataPanel(Panel):
    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        document, form, commands = self.document, self.form, context.commands
        self.source = Label(role="heading")
        review = button("Review how it was read…", commands["review import"], name="review import")
        reload = button("Reload…", commands["reload"], name="reload portfolio")
        reload.setToolTip(tip("Read this file again, or next month's extract, and keep the plans."))
        form.add(shrinkable(self.source))
        form.add(holder(row(review, reload, None)))
        form.explain(_NO_PREMIUM, when=lambda: not document.get(SETTINGS.portfolio.premium))
        form.add(SETTINGS.portfolio.premium)
        form.add(SETTINGS.portfolio.id)
        form.add(WhereField(document, SETTINGS.portfolio.only))
        add_further_roles(form, commission=False)
        add_further_tables(form, context)
        form.heading(SETTINGS.bands.declared.label)
        form.explain("Cut a number, such as age, into bands for a tariff, a limit or a table.")
        columns = [
            GridColumn("Name", "text"),
            GridColumn.of(SETTINGS.bands.entry.column, lambda: document.column_names(numeric=True)),
            GridColumn("Edges: 25; 40", "text"),
        ]
        form.add(GridField(document, SETTINGS.bands, columns, self._bands, self._set_bands))
        form.heading("Conduct checks")
        form.add(SETTINGS.conduct.tenure)
        form.add(SETTINGS.conduct.new_business)
        add_other_names(form, document)

    def _bands(self) -> Rows:
        return [
            [
                name,
                band.get("column", ""),
                "; ".join(entered(edge, "number") for edge in band.get("edges", [])),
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
        project = self.document.project
        name, sheet = project.table.file_name, project.table.sheet
        self.source.setText(f"{name}, sheet {sheet}" if sheet else name)
        self.source.setToolTip(tip(project.source))
