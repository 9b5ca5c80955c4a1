"""Among the Data step's inputs: the further tables, and the buttons that add tables and columns."""

from functools import partial

from PySide6.QtWidgets import QMenu, QPushButton

from renewdesk.api.editing.calculated_columns import table_names
from renewdesk.model.errors import Fault
from renewdesk.model.wording import shortened
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.forms.fields import Field
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.pages.step import Context, reveal
from renewdesk.ui.steps.data.column_commands import add_column_button
from renewdesk.ui.widgets.basics import button, holder, literal, row, shrinkable, tip


def _show_rows(context: Context, name: str) -> None:
    reveal(context.go("Data", "Rows"), str(SETTINGS.tables[name]))


class _TableField(Field):
    def __init__(self, context: Context, name: str) -> None:
        self._context, self._name, self._button = context, name, QPushButton()
        super().__init__(context.store.document, SETTINGS.tables[name], shrinkable(self._button))
        self.present(str(self.path), shortened(name, 16), f"Formulas write {name}[Column].")
        menu, files = QMenu(self._button), context.tables
        for text, action in (
            ("Show its rows", partial(_show_rows, context, name)),
            ("Review how it was read…", partial(files.reload, name, ask=False)),
            ("Reload…", partial(files.reload, name, ask=True)),
            ("Remove", partial(files.remove, name)),
        ):
            menu.addAction(text).triggered.connect(lambda _=False, act=action: act())
        self._button.setMenu(menu)

    def refresh(self) -> None:
        table = self._context.store.document.project.table.related.get(self._name)
        text = "(not read)"
        if table is not None:
            text = f"{table.file_name}, sheet {table.sheet}" if table.sheet else table.file_name
        self._button.setText(literal(shortened(text, 36)))
        self._button.setToolTip(tip(str(self._context.tables.file_of(self._name))))

    def owns(self, fault: Fault) -> bool:
        return super().owns(fault) and not fault.setting.startswith(str(self.path.calculated))


def add_further_tables(form: Form, context: Context) -> None:
    document = context.store.document

    def build(tables: Form) -> None:
        for name in table_names(document.draft):
            tables.add(_TableField(context, name))

    add = partial(context.tables.add, partial(_show_rows, context))
    add_table = button("Add a table…", add, name="add table")
    add_table.setToolTip(tip("Claims, past offers or a lookup table, from another sheet or file."))
    form.heading("Further tables and calculated columns")
    names = Rebuilt(document, lambda: table_names(document.draft), build)
    form.add(names, when=lambda: table_names(document.draft))
    form.add(holder(row(add_table, add_column_button(context), None)))
