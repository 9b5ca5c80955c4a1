"""Rows: any table's cells, and what the chosen column holds."""

from functools import partial
from typing import NamedTuple

from renewdesk.analysis.exhibits.exhibit import Exhibit, Figure
from renewdesk.analysis.results.column_profile import Profile, profile, totals_by
from renewdesk.analysis.results.portfolio_statistics import premium_histogram, statistics
from renewdesk.analysis.results.result import Result
from renewdesk.api.editing.calculated_columns import data_settings, formulas
from renewdesk.api.editing.formula_trial import join_notes
from renewdesk.data.numbers import premiums
from renewdesk.data.prepare import named_for_draft, prepared_table
from renewdesk.model.errors import InputError
from renewdesk.model.pricing.solution import Prices
from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import PORTFOLIO, Table
from renewdesk.scenario.drafts import Draft, value_at
from renewdesk.scenario.parsing import partial_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.forms.roles import role_marks
from renewdesk.ui.pages.step import Context
from renewdesk.ui.pages.view import View
from renewdesk.ui.widgets.basics import Combo, Label, button, holder, named, note, row, stack
from renewdesk.ui.widgets.role_table import RoleTable
from renewdesk.ui.widgets.tables import CellTable

_STATISTICS, _STATISTICS_DIGITS = 9, 34
_PRICED = ""  # In place of a table's name: the portfolio's rows after the filter.


class _Choice(NamedTuple):
    table: str = _PRICED
    column: str | None = None  # By default the premium, or else the first.
    by: str | None = None


class _Described(NamedTuple):
    table: Table
    is_priced: bool
    column: str
    profile: Profile
    totals: Exhibit | None
    fault: str  # Why the rows are not those priced, or there are no totals.
    lost: list[str]  # What the joins lose.


def _describe(read: Table, draft: Draft, choice: _Choice, progress: Progress) -> _Described:
    whole = named_for_draft(read, draft, progress=progress)
    table, is_priced, fault = whole.related.get(choice.table, whole), False, ""
    premium, of_premiums = value_at(draft, SETTINGS.portfolio.premium) or "", None
    if choice.table == _PRICED:
        try:
            scenario = partial_scenario(draft)
            table, count = prepared_table(read, scenario), scenario.portfolio.count
            values = premiums(table, premium)
            weights = None if count is None else premiums(table, count)
            of_premiums = Profile(statistics(values, weights), premium_histogram(values, weights))
            is_priced = True
        except InputError as error:
            fault = f"{error.faults[0].message} {error.faults[0].fix}"
    column = table.find(choice.column or "") or table.find(premium) or table.columns[0]
    found = of_premiums if of_premiums and column is table.find(premium) else profile(column)
    totals = None
    if (by := table.find(choice.by or "")) is not None:
        try:
            totals = totals_by(column, by)
        except InputError as error:
            fault = str(error)
    return _Described(table, is_priced, column.name, found, totals, fault, join_notes(whole))


class RowsView(View):
    """It needs no result, so it follows the document."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.store)
        self._document, self._choice = context.store.document, _Choice()
        self._shown: object = None
        self._listed: object = None
        self.tables = named(Combo(characters=20), "table on show", "Table")
        self.size_label, self.cells = Label(role="heading"), RoleTable("rows")
        self.size_label.setObjectName("rows priced")
        self._fault, self._lost = note(role="bad"), note(role="warning")
        self._lost.setObjectName("join warning")
        more = button(
            "See the joins  ›", lambda: context.go("Data", "Formulas"), "link", "see joins"
        )
        self._joins = holder(row((self._lost, 1), more), 6, "card")
        self.column = named(Combo(characters=22), "column on show", "Column")
        self.by = named(Combo(characters=16), "totals by", "Totals by")
        self.statistics = CellTable("statistics", max_rows=_STATISTICS)
        self.chart, self.totals = ChartView("distribution"), CellTable("totals")
        self._lay_out()
        self.tables.activated.connect(lambda _: self._choose(_Choice(str(self.tables.chosen))))
        self.column.activated.connect(lambda _: self._choose_column(str(self.column.chosen)))
        self.by.activated.connect(lambda _: self._choose_by())
        header = self.cells.horizontalHeader()
        # Qt would select the whole column, and then ask the model about each of its rows.
        for signal in (header.sectionPressed, header.sectionEntered):
            signal.disconnect()
        header.sectionClicked.connect(self._move_cursor)
        self.cells.selectionModel().currentColumnChanged.connect(self._follow_cursor)
        self._document.changed.connect(self.redraw)

    def _lay_out(self) -> None:
        metrics = self.fontMetrics()
        self.statistics.rigid = True
        self.statistics.setFixedWidth(metrics.horizontalAdvance("0") * _STATISTICS_DIGITS)
        below = holder(row(stack(self.statistics, None), (self.chart, 1), (self.totals, 1)))
        line = self.statistics.verticalHeader().defaultSectionSize()
        below.setMinimumHeight(line * _STATISTICS + metrics.lineSpacing() + 14)
        for widget in (self.tables, self.totals, self._joins):
            widget.hide()
        choices = row("Column", self.column, "  Totals by", self.by, None)
        top = row(self.tables, self.size_label, None)
        self.lay_out(stack(top, self._fault, self._joins, (self.cells, 3), choices, (below, 2)))

    @property
    def table_name(self) -> str:
        return self._choice.table or PORTFOLIO

    def reveal(self, setting: str) -> None:
        """Shows a further table, or a calculated column."""
        for name in self._document.project.table.related:
            if str(SETTINGS.tables[name]) == setting:
                self._choose(_Choice(name))
        for formula in formulas(self._document.draft):
            if str(formula.path) == setting:
                other = _Choice(_PRICED if formula.table == PORTFOLIO else formula.table)
                kept = self._choice if formula.table == self.table_name else other
                self._choose(kept._replace(column=formula.name))

    def _choose(self, choice: _Choice) -> None:
        self._choice = choice
        self.redraw()

    def _choose_column(self, name: str) -> None:
        self._choose(self._choice._replace(column=name))

    def _choose_at(self, at: int) -> None:
        if 0 <= at < len(self.cells.names):
            self._choose_column(self.cells.names[at])

    def _move_cursor(self, at: int) -> None:
        self.cells.setCurrentIndex(self.cells.cells.index(max(self.cells.rowAt(0), 0), at))
        self._choose_at(at)

    def _follow_cursor(self) -> None:
        """Taking the focus puts the cursor in the first cell, but selects nothing."""
        index = self.cells.currentIndex()
        if index.row() or index.column() or self.cells.underMouse() or self.cells.selectedIndexes():
            self._choose_at(index.column())

    def _choose_by(self) -> None:
        by = self.by.chosen
        self._choose(self._choice._replace(by=None if by is None else str(by)))

    def draw(self, result: Result, prices: Prices) -> None:
        self.draw_without_result()

    def draw_without_prices(self, result: Result) -> None:
        self.draw_without_result()

    def draw_without_result(self) -> None:
        self.explain_absence("")
        read, draft = self._document.project.table, self._document.draft
        tables: list[tuple[str, object]] = [("portfolio", _PRICED)]
        if value_at(draft, SETTINGS.portfolio.only):
            tables = [("portfolio: rows to price", _PRICED), ("portfolio: all rows", PORTFOLIO)]
        tables += [(name, name) for name in read.related]
        if self._choice.table not in [name for _, name in tables]:
            self._choice = _Choice()
        self.tables.offer(tables, self._choice.table)
        self.tables.setVisible(len(tables) > 1)
        choice = self._choice
        inputs = read, draft.get("portfolio"), draft.get("bands"), data_settings(draft), choice

        def done(described: _Described) -> None:
            self._shown = inputs
            self._show(described, draft)

        if inputs != self._shown:
            self.compute(partial(_describe, read, draft, choice), done)

    def _show_cells(self, table: Table, draft: Draft) -> None:
        marks: list[tuple[str, object]] = []
        if self.table_name == PORTFOLIO:
            bands = (draft.get("bands") or {}).items()
            marks = [*role_marks(draft), *((f"Band of {b.get('column')}", n) for n, b in bands)]
        roles = [name for _, name in marks]
        marks += [
            ("Calculated", c.name) for c in table.columns if c.formula and c.name not in roles
        ]
        # Filling again would undo the widths that the user gave the columns.
        if self._listed != (listed := (table.columns, marks)):
            self._listed = listed
            self.cells.show_table(table, marks)

    def _show(self, described: _Described, draft: Draft) -> None:
        table = described.table
        rows, left_out = (shown(Figure(n, "count")) for n in (len(table), table.left_out_count))
        omitted = f", {left_out} left out" if table.left_out_count else ""
        state = " to price" if described.is_priced else ""
        self.size_label.setText(f"{rows} {'row' if len(table) == 1 else 'rows'}{state}{omitted}")
        self._fault.show_text(described.fault and f"✕ {described.fault}")
        more = f" ({len(described.lost) - 1} more)" if described.lost[1:] else ""
        self._lost.show_text("".join(f"⚠ {text}{more}" for text in described.lost[:1]))
        self._joins.setVisible(bool(described.lost))
        self._show_cells(table, draft)
        names: list[tuple[str, object]] = [(name, name) for name in self.cells.names]
        self.column.offer(names, described.column)
        self.by.offer([("(nothing)", None), *names], self._choice.by)
        self.statistics.show_exhibit(described.profile.statistics)
        self.chart.setVisible(described.totals is None)
        self.totals.setVisible(described.totals is not None)
        self.chart.show_chart(
            described.profile.chart, "There is nothing to draw: no value occurs twice."
        )
        if described.totals is not None:
            self.totals.show_exhibit(described.totals)
