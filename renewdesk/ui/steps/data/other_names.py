"""The names that a file has for the scenario's columns and levels."""

from renewdesk.model.tables.table import value_label
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.form import Form
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.project.document import Document

_COLUMNS, _LEVELS = SETTINGS.portfolio.columns, SETTINGS.portfolio.levels
_FILE, _SCENARIO = "In the file", "In the plans"


def add_other_names(form: Form, document: Document) -> None:
    def columns() -> Rows:
        return [list(pair) for pair in (document.get(_COLUMNS) or {}).items()]

    def set_columns(rows: Rows) -> None:
        names = {source: target or source for source, target in rows}
        document.edit({_COLUMNS: names or None}, "edit of the columns' names")

    def levels() -> Rows:
        return [
            [column, source, value_label(target)]
            for column, names in (document.get(_LEVELS) or {}).items()
            for source, target in names.items()
        ]

    def set_levels(rows: Rows) -> None:
        names: dict[str, dict[str, str]] = {}
        for column, source, target in rows:
            names.setdefault(column, {})[source] = target or source
        document.edit({_LEVELS: names or None}, "edit of the levels' names")

    in_file = GridColumn(_FILE, "text", lambda: [*document.project.table.names])
    pair = GridColumn(_FILE, "text"), GridColumn(_SCENARIO, "text")
    of_column = GridColumn("Column", "text", lambda: [*document.table.names])
    fold = form.fold("Other names for columns and levels", "other names")
    fold.explain("Reloading fills these in when next month's extract differs.")
    fold.heading(_COLUMNS.declared.label)
    fold.add(GridField(document, _COLUMNS, (in_file, pair[1]), columns, set_columns))
    fold.heading(_LEVELS.declared.label)
    fold.add(GridField(document, _LEVELS, (of_column, *pair), levels, set_levels))
