"""One factor's table beside its chart: levels to add, remove, lock and type over."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.relativities.coefficients import (
    INDICATED,
    PREMIUMS,
    LevelRow,
    indicated_sentence,
    moves_chart,
    relativity_chart,
)
from renewdesk.api.editing.amendments import (
    Amendment,
    amendments,
    of_coefficient,
    subject,
    without_amendments,
)
from renewdesk.api.editing.tariff_editing import (
    Entry,
    checked_number,
    is_locked,
    todays_entries,
    todays_inputs,
    typed_value,
    with_lock,
    with_today,
    with_typed,
)
from renewdesk.model.errors import Fault, InputError
from renewdesk.scenario.drafts import Draft, edited, value_at
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.sections.tariff import BASE
from renewdesk.ui.charts.chart_view import ChartView
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.forms.grid import GridField
from renewdesk.ui.forms.grid_columns import GridColumn, Rows
from renewdesk.ui.project.amending import amending, amends, is_held
from renewdesk.ui.project.chosen_cover import ChosenCover
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Combo, button, holder, note, row, stack, tip

_TARIFF = SETTINGS.tariff
_LEVEL, _TODAY, _NEW, _INDICATED, _MOVE, _PREMIUMS, _POLICIES, _LOCKED = range(8)
_COLUMNS = (
    GridColumn("Level", "text"),
    GridColumn("Today", style="number"),
    GridColumn("New", style="number"),
    GridColumn(INDICATED, fixed=True, style="number"),
    GridColumn("Move", "percent", fixed=True, style="change"),
    GridColumn(PREMIUMS, "percent", fixed=True, style="change"),
    GridColumn("Policies", fixed=True, style="count"),
    GridColumn("Lock", tick=True),
)
_AMENDS = "Type over New to change it alone (✎). Delete takes that back."
_SETS = "Type over New to set it (✎). Delete clears it."
_PREMIUMS_HINT = f"{PREMIUMS} is the change in what the level's policies pay."


class TariffEditor(QWidget):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self._store, self._document = store, ChosenCover.of(store.document)
        self._entries: list[Entry] = []
        self._asked: object = None
        self._cover: str | None = None  # Whose entries they are.
        self._known: set[str] = set()  # The factors so far, so that a new one can be shown.
        self._wanted = ""  # The factor to show as soon as the tariff has it.
        self._fitted: dict[tuple[str, str | None], float] = {}
        self._indicated: dict[tuple[str, str | None], float | None] = {}
        self._premiums: dict[tuple[str, str | None], float | None] = {}
        self._amendments: list[Amendment] = []  # Of coefficients.
        self._marked: list[bool] = []  # By row: whether its new value was typed.
        self._charted = ""
        self._meaning = ""  # Of the indicated multipliers.
        self.factors, self.reference = Combo("tariff factor", 18), Combo("reference level", 12)
        self.factors.setAccessibleName("Factor")
        self.factors.activated.connect(lambda _: self._show_factor())
        self.reference.setAccessibleName("Reference level")
        self.reference.setToolTip(tip(_TARIFF.reference_levels.declared.help))
        self.reference.activated.connect(lambda _: self._set_reference())
        self.grid = GridField(
            self._document, _TARIFF.multipliers, _COLUMNS, self._rows, self._write, max_rows=None
        )
        self.grid.is_marked = self._is_typed
        self.grid.widget.setToolTip("")
        self.grid.view.narrow(_TODAY, _INDICATED, _MOVE, _PREMIUMS, letters=9)
        self.grid.view.narrow(_POLICIES, letters=8)
        self.grid.view.narrow(_NEW, letters=11)
        self.grid.view.narrow(_LOCKED, letters=5)
        self.grid.view.keep_readable(0)
        self._hint = note(_SETS)
        self.plot, self.errors = ChartView("coefficients plot", titled=False), note(role="bad")
        add, remove = (
            button("Add level", self._add, name="add level"),
            button("Remove level", self._remove, name="remove level"),
        )
        self.tools = holder(row("Reference level", self.reference, add, remove))
        top = row("Factor", self.factors, self.tools, None)
        self.setLayout(
            stack(top, (row((self.grid.widget, 1), (self.plot, 1)), 1), self.errors, self._hint)
        )

    def choose(self, factor: str) -> None:
        self._wanted = factor

    def refresh(self) -> None:
        table, draft = self._store.document.project.table, self._document.alone
        result, cover = self._store.result, self._document.name
        if cover != self._cover:  # An edit must not write one cover's levels into another.
            self._cover, self._entries, self._known = cover, [], set()
            self._asked = None
        every = result.tariff.coefficients if result and result.tariff else ()
        coefficients = [c for c in every if c.cover == cover]
        self._fitted = {(c.own_factor, c.level): c.new for c in coefficients}
        self._indicated = {(c.own_factor, c.level): c.indicated for c in coefficients}
        self._premiums = {(c.own_factor, c.level): c.premium_change for c in coefficients}
        self._meaning = indicated_sentence(coefficients)
        if (inputs := (table, todays_inputs(draft))) != self._asked:
            self._asked = inputs
            work = partial(todays_entries, table, draft)
            self._store.runner.submit(Job("project tariff editor", work, self._take, self._reject))
        self._show_factor()

    def _reject(self, error: InputError) -> None:
        self._take([])
        self.errors.show_text(f"⚠ {error.faults[0].message} {error.faults[0].fix}")

    def _take(self, entries: list[Entry]) -> None:
        self._entries, shown = entries, self._factor
        self.errors.show_text("")
        names = list(dict.fromkeys(self._title(entry) for entry in entries))
        tables = [self._title(entry) for entry in entries if entry.level is not None]
        shown = (
            shown if self.factors.count() > 1 else ""
        )  # The only entry was not chosen by the user.
        added = [name for name in tables if name not in self._known] if self._known else []
        self._known = set(names) or self._known
        preferred = self._wanted, *added[:1], shown, *tables[:1], *names
        chosen = next((name for name in preferred if name in names), "")
        self._wanted = "" if chosen == self._wanted else self._wanted
        self.factors.offer([(name, name) for name in names], chosen)
        self._show_factor()

    def _title(self, entry: Entry) -> str:
        if entry.level is not None:
            return entry.factor
        return BASE if self._document.get(_TARIFF.formula) is None else "(coefficients)"

    @property
    def _factor(self) -> str:
        return str(self.factors.chosen or "")

    @property
    def _shown(self) -> list[Entry]:
        factor = self._factor
        return [entry for entry in self._entries if self._title(entry) == factor]

    def _amendment(self, entry: Entry) -> Amendment | None:
        own = (a for a in self._amendments if entry.names(a["factor"], a.get("level")))
        return next(own, None)

    def _typed(self, entry: Entry) -> float | None:
        if (amendment := self._amendment(entry)) is not None:
            return amendment.get("value")
        return typed_value(self._document.draft, entry)

    def _new(self, entry: Entry) -> float | None:
        typed = self._typed(entry)
        return self._fitted.get((entry.factor, entry.level)) if typed is None else typed

    def _indicated_of(self, entry: Entry) -> float | None:
        return self._indicated.get((entry.factor, entry.level))

    def _is_typed(self, at: int, column: int) -> bool:
        return column == _NEW and self._marked[at]

    def _rows(self) -> Rows:
        listed = amendments(self._document.draft)
        self._amendments = [a for a in listed if "factor" in a and a.get("cover") == self._cover]
        self._marked, rows = [self._typed(entry) is not None for entry in self._shown], []
        for entry in self._shown:
            today, new = entry.today, self._new(entry)
            move = new / today - 1 if today and new is not None else None
            name, indicated = entry.level or entry.factor, self._indicated_of(entry)
            paid = self._premiums.get((entry.factor, entry.level))
            cells = name, today, new, indicated, move, paid, entry.policies
            rows.append(
                [
                    *("" if cell is None else cell for cell in cells),
                    is_locked(self._document.draft, entry),
                ]
            )
        return rows

    def _show_factor(self) -> None:
        entries, factor = self._shown, self._factor
        levels = [entry.level for entry in entries if entry.level is not None]
        self.tools.setHidden(not levels)
        self.reference.setEnabled(self._document.get(_TARIFF.formula) is None)
        chosen = self._document.get(_TARIFF.reference_levels[factor])
        self.reference.offer([("(none)", None), *((level, level) for level in levels)], chosen)
        self.grid.allow_growth(bool(levels))
        self.grid.refresh()
        rows = [
            LevelRow(e.level or e.factor, e.policies, e.today, self._new(e), self._indicated_of(e))
            for e in entries
        ]
        indicated, view = any(level.indicated is not None for level in rows), self.grid.view
        view.setColumnHidden(_INDICATED, not indicated)
        view.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * (71 if indicated else 63))
        result = self._store.result
        fitted = result and result.solved and result.tariff and result.tariff.fit != "none"
        hint = f"{_AMENDS if fitted else _SETS} {_PREMIUMS_HINT}"
        self._hint.setText(f"{hint} {self._meaning}" if indicated else hint)
        if factor == self._charted and self._store.solving and is_held(self._document.draft):
            return  # The result is a moment away, and drawing twice would delay it.
        self._charted = factor
        chart = relativity_chart(factor, rows) if levels else moves_chart(rows)
        self.plot.show_chart(chart, "There is no coefficient to chart yet.")

    def _set_reference(self) -> None:
        edit = {_TARIFF.reference_levels[self._factor]: self.reference.chosen}
        self._document.edit(edit, "choice of a reference level")

    def _add(self) -> None:
        view = self.grid.view
        last = view.model().index(view.model().rowCount() - 1, _LEVEL)
        view.setFocus()
        view.setCurrentIndex(last)
        view.edit(last)

    def _remove(self) -> None:
        chosen = {index.row() for index in self.grid.view.selectedIndexes()}
        self.grid.clear([(at, _LEVEL) for at in chosen if at < len(self._shown)])

    def _entry_in(self, cells: list[object], first: Entry) -> Entry:
        """A row's level and today's value. A blank value is 1, unless it was missing before."""
        name = str(cells[_LEVEL])
        if first.level is None:
            known = next((entry for entry in self._shown if entry.factor == name), None)
            if known is None:
                raise InputError(
                    Fault(
                        f"The tariff has no '{name}'.",
                        "Add factors and a formula's coefficients at the left.",
                    )
                )
        else:
            same = (entry for entry in self._shown if entry.names(first.factor, name))
            known = next(same, Entry(first.factor, name, 1.0, 0.0))
        if cells[_TODAY] == "":
            return known if known.today is None else replace(known, today=1.0)
        return replace(known, today=checked_number(self._document.draft, cells[_TODAY]))

    def _with_new(self, draft: Draft, entry: Entry, value: float | None, amend: bool) -> Draft:
        amendment = self._amendment(entry)
        if value is None and amendment is not None:
            return edited(draft, without_amendments(draft, [subject(amendment)]))
        if value is None or not amend:
            return edited(draft, with_typed(draft, entry, value))
        # An earlier amendment may spell the level otherwise.
        factor, level = subject(amendment)[1:] if amendment else (entry.factor, entry.level)
        given = of_coefficient(factor or entry.factor, level, value, self._cover)
        return edited(draft, amending(self._store, draft, [given]))

    def _write(self, rows: Rows) -> None:
        shown, before, draft = self._shown, self.grid.model.rows, self._document.draft
        if not shown:
            return
        if any(cells[_LEVEL] == "" for cells in rows[len(before) :]):
            raise InputError(Fault("The new level has no name.", "Type that first."))
        listed = [
            (at, self._entry_in(cells, shown[0]))
            for at, cells in enumerate(rows)
            if cells[_LEVEL] != ""
        ]
        first = self._entries.index(shown[0])
        others = [entry for entry in self._entries if entry not in shown]
        entries = [*others[:first], *(entry for _, entry in listed), *others[first:]]
        # With another tariff for today, the prices on show are no longer a plan to hold.
        amend = is_held(draft) or (entries == self._entries and amends(self._store, True))
        if entries != self._entries:
            draft = edited(draft, with_today(draft, self._entries, entries))
        for at, entry in listed:
            cells, old = rows[at], before[at] if at < len(before) else [""] * len(_COLUMNS)
            if cells[_NEW] != old[_NEW]:
                value = None if cells[_NEW] == "" else checked_number(draft, cells[_NEW])
                draft = self._with_new(draft, entry, value, amend)
            if bool(cells[_LOCKED]) != bool(old[_LOCKED]):
                draft = edited(draft, with_lock(draft, entries, entry, bool(cells[_LOCKED])))
        self._entries = entries  # Shown at once; the worker may be busy with the fit.
        edits = {section: value_at(draft, section) for section in (_TARIFF, SETTINGS.hold)}
        if edits[SETTINGS.hold] == self._document.get(SETTINGS.hold):
            self._document.edit(edits, "edit of a coefficient")
        else:
            self._store.edit_and_solve(self._document.in_document(edits), "amendment")
