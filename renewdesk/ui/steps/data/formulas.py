"""Formulas: every calculated column with its state, and the account of every join."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from renewdesk.analysis.exhibits.exhibit import Alert, Cell, Figure
from renewdesk.analysis.results.joins import joins_exhibit
from renewdesk.api.editing.calculated_columns import Formula, formulas, table_of
from renewdesk.api.editing.formula_trial import join_notes
from renewdesk.api.editing.recipe_questions import RECIPES
from renewdesk.model.errors import Fault
from renewdesk.model.wording import first_few
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.pages.step import Context
from renewdesk.ui.steps.data.column_commands import (
    OWN_FORMULA,
    add_column,
    edit_column,
    remove_column,
)
from renewdesk.ui.widgets.basics import Label, button, choice, holder, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_NONE_YET = (
    "A calculated column can be chosen wherever one of the file's can, and is calculated again for "
    "each new extract. Each of these writes the Excel formula for you."
)
_MAX_NOTES = 3


def _starters(parent: QWidget, context: Context) -> QWidget:
    grid = QGridLayout()
    for at, recipe in enumerate((*RECIPES, None)):
        words = (recipe.title, recipe.purpose) if recipe else (OWN_FORMULA, "As in Excel.")
        press = choice(*words, partial(add_column, parent, context, recipe), f"recipe {at}")
        grid.addWidget(press, at // 2, at % 2)
    return holder(stack(Label("No calculated columns yet", "heading"), note(_NONE_YET), grid, None))


class FormulasView(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._document = context, context.store.document
        self._formulas: list[Formula] = []
        self._shown: object = None
        self.list, self.joins = CellTable("formulas", max_rows=6), CellTable("joins", max_rows=10)
        self.list.setSelectionBehavior(CellTable.SelectionBehavior.SelectRows)
        self.list.setSelectionMode(CellTable.SelectionMode.SingleSelection)
        self.list.row_opened.connect(lambda _: self._edit())
        self.list.selectionModel().currentRowChanged.connect(lambda *_: self._show_fault())
        self._fault, self._lost, self._about = note(role="bad"), note(role="warning"), note()
        self._fault.setObjectName("formula fault")
        top = row(
            *(Label("Calculated columns", "heading"), None),
            button("Edit or rename…", self._edit, name="edit column"),
            button("Remove", self._remove, name="remove column"),
        )
        self._account = holder(
            stack(Label("Joins", "heading"), self._lost, self.joins, self._about)
        )
        self._filled = holder(stack(top, self.list, self._fault, self._account, None))
        self._starters = _starters(self, context)
        self.setLayout(layout := stack(self._starters, self._filled))
        layout.setContentsMargins(10, 10, 10, 10)
        self._document.changed.connect(self._follow)
        self._document.columns_changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    @property
    def _chosen(self) -> Formula | None:
        at = self.list.currentIndex().row()
        return self._formulas[at] if 0 <= at < len(self._formulas) else None

    def reveal(self, setting: str) -> None:
        self._follow()
        for at, formula in enumerate(self._formulas):
            if str(formula.path) == setting:
                self.list.selectRow(at)

    def _faults(self, formula: Formula) -> list[Fault]:
        return [f for f in self._document.columns.faults if f.setting == str(formula.path)]

    def _state(self, formula: Formula) -> Cell:
        columns = self._document.columns
        table = table_of(columns.table, formula.table)
        column = table.find(formula.name) if table else None
        if not columns.is_complete:
            return "Calculating…"
        if table is None:  # An exported workbook holds only the tables that its prices need.
            return "Table not read"
        if column is None or not column.formula:
            return Alert("✕ Error" if self._faults(formula) else "✕ Needs another column")
        if failed := len(column.faults):
            rows = "row fails" if failed == 1 else "rows fail"
            return Alert(f"⚠ {shown(Figure(failed, 'count'))} {rows}")
        return "✓"

    def _follow(self) -> None:
        columns, chosen = self._document.columns, self._chosen
        if not self.isVisible() or columns is self._shown:
            return
        self._shown, self._formulas = columns, formulas(self._document.draft)
        self._starters.setHidden(bool(self._formulas))
        self._filled.setVisible(bool(self._formulas))
        first = 0 if columns.table.related else 1
        rows = [(f.table, f.name, self._state(f), f.text)[first:] for f in self._formulas]
        headers = ("Table", "Column", "State", "Formula")[first:]
        self.list.fill(headers, len(rows), lambda at, column: rows[at][column])
        wanted = [at for at, f in enumerate(self._formulas) if chosen and f[:2] == chosen[:2]]
        wanted += [at for at, f in enumerate(self._formulas) if self._faults(f)]
        self.list.selectRow(wanted[0] if wanted else 0)
        self._show_fault()
        account = joins_exhibit(columns.table, self._document.get(SETTINGS.portfolio.premium))
        self._account.setVisible(bool(account.rows))
        self.joins.show_exhibit(account)
        self._about.show_text(account.note)
        lost = [f"⚠ {text}" for text in join_notes(columns.table)]
        self._lost.show_text(first_few(lost, _MAX_NOTES, "\n"))

    def _show_fault(self) -> None:
        faults = self._faults(self._chosen) if self._chosen else []
        self._fault.show_text("".join(f"✕ {f.message} {f.fix}" for f in faults[:1]))

    def _edit(self) -> None:
        if self._chosen is not None:
            edit_column(self, self._context, self._chosen)

    def _remove(self) -> None:
        if self._chosen is not None:
            remove_column(self, self._context, self._chosen)
