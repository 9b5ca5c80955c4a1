"""The settings of a claims model. Until they name the claims, they stay out of the scenario."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from renewdesk.api.editing.costs import claims_columns, first_model, use_of_model
from renewdesk.model.errors import Fault
from renewdesk.model.tables.table import Table, find_entry
from renewdesk.problem.build_costs import actual_claims_warning
from renewdesk.scenario.drafts import Draft, Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.ui.project.chosen_cover import ChosenCover

_ESTIMATE, _COLUMN = SETTINGS.cost.estimate, SETTINGS.portfolio.cost


class ModelEditor(QObject):
    changed = Signal()  # Where the document does not.
    started = Signal()

    def __init__(self, document: ChosenCover, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._pending: dict[str, Any] | None = None
        self._pending_for = self._place
        # What the other choice had, so that switching back and forth loses nothing.
        self._old_model: dict[str | None, dict[str, Any]] = {}  # By cover.
        self._old_column: dict[str | None, str | None] = {}
        self.faults: tuple[Fault, ...] = ()

    @property
    def _place(self) -> tuple[int, str | None]:
        return self._document.document.project.current, self._document.name

    @property
    def in_use(self) -> bool:
        return self._document.get(_ESTIMATE) is not None

    @property
    def is_pending(self) -> bool:
        same_plan = self._pending_for == self._place
        return self._pending is not None and same_plan and not self.in_use

    @property
    def draft(self) -> Draft:
        draft = self._document.draft
        return edited(draft, {_ESTIMATE: self._pending}) if self.is_pending else draft

    @property
    def table(self) -> Table:
        """The experience."""
        return self._table(self.get(_ESTIMATE.table))

    def _table(self, name: str | None) -> Table:
        portfolio = self._document.table
        further = find_entry(name or "", portfolio.related)
        return portfolio if further is None else further

    def get(self, path: SettingPath) -> Any:
        return value_at(self.draft, path)

    def column_names(self, numeric: bool = False) -> list[str]:
        if self.table is self._document.table:
            return self._document.column_names(numeric)
        names = [c.name for c in self.table.columns if c.kind == "number" or not numeric]
        return names if numeric else [*names, *(self.get(SETTINGS.bands) or {})]

    def edit(self, changes: Edits, text: str = "edit") -> None:
        if self.in_use:
            self._document.edit(changes, text)
            return
        given = value_at(edited(self.draft, changes), _ESTIMATE)
        guesses = claims_columns(self._table(given.get("table")), given.get("amount"))
        if self._document.name is not None:
            guesses = {key: guesses[key] for key in guesses.keys() & {"exposure"}}
        self._start(guesses | given)

    def table_edits(self, name: str | None) -> Edits:
        """Another table of experience, with its own columns where they are clear."""
        guesses = claims_columns(self._table(name))
        edits = {_ESTIMATE[key]: guesses.get(key) for key in ("claims", "exposure", "only")}
        amount = guesses.get("amount", self.get(_ESTIMATE.amount))
        return {_ESTIMATE.table: name, _ESTIMATE.amount: amount, **edits}

    def take_claims(self, amount: str, claims: str | None) -> None:
        """Columns that have just been added to the portfolio."""
        self._start(first_model(self._document.table, amount) | {"claims": claims})

    def _start(self, estimate: dict[str, Any]) -> None:
        self._pending, self._pending_for = estimate, self._place
        if "amount" not in estimate:
            self.changed.emit()
            return
        self._pending, self._old_column[self._document.name] = None, self._document.get(_COLUMN)
        self._document.edit(use_of_model(estimate), "start of a claims model")
        self.started.emit()

    def use_model(self) -> None:
        table = self._document.table
        column = table.find(self._document.get(_COLUMN) or "")
        is_actual = column is not None and actual_claims_warning(column.name, column.numbers)
        amount = column.name if column and is_actual else None
        first = first_model(table, amount)
        if self._document.name is not None and amount is None:
            # A header such as "Claims paid" is that of all covers together.
            first = {key: first[key] for key in first.keys() - {"amount", "claims"}}
        self._start(self._old_model.get(self._document.name) or first)

    def use_column(self) -> None:
        self._pending = None
        if self.in_use:
            self._old_model[self._document.name] = self._document.get(_ESTIMATE)
            column = self._document.get(_COLUMN) or self._old_column.get(self._document.name)
            self._document.edit({_ESTIMATE: None, _COLUMN: column}, "end of the claims model")
        self.changed.emit()
