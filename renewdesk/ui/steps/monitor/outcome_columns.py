"""The row of drop-downs that says which columns of the outcomes are what."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.monitoring.outcome_roles import OutcomeRoles
from renewdesk.model.tables.table import Table
from renewdesk.ui.widgets.basics import Combo, row


class OutcomeColumns(QWidget):
    def __init__(self, changed: Callable[[OutcomeRoles], None]) -> None:
        super().__init__()
        self._changed, self._roles = changed, OutcomeRoles("")
        self.ids, self.column = Combo("outcome ids", 9), Combo("outcome column", 9)
        self.meaning, self.charged = Combo("outcome meaning", 7), Combo("outcome charged", 11)
        for combo, name in (
            (self.ids, "Column of ids"),
            (self.column, "Outcome"),
            (self.meaning, "What yes means"),
            (self.charged, "Premium charged"),
        ):
            combo.setAccessibleName(name)
            combo.activated.connect(lambda _: self._commit())
        self.setLayout(
            row(
                *("Ids", self.ids, "Outcome", self.column, "yes =", self.meaning),
                *("Charged", self.charged),
            )
        )

    def show_roles(self, roles: OutcomeRoles, outcomes: Table, calculated: Sequence[str]) -> None:
        self._roles = roles
        chosen = [roles.ids or "", roles.column]
        names = dict.fromkeys(filter(None, [*outcomes.names, *calculated, *chosen]))
        self.ids.offer([(name, name) for name in names], roles.ids)
        self.column.offer([(name, name) for name in names], roles.column)
        self.meaning.offer([("renewed", False), ("lapsed", True)], roles.lapsed)
        amounts = [(c.name, c.name) for c in outcomes.columns if c.kind == "number"]
        self.charged.offer([("as approved", None), *amounts], roles.charged)

    def _commit(self) -> None:
        column, charged = str(self.column.chosen), self.charged.chosen
        roles = OutcomeRoles(column, bool(self.meaning.chosen), str(self.ids.chosen))
        meanings = self._roles.meanings if column == self._roles.column else {}
        self._changed(
            replace(roles, charged=None if charged is None else str(charged), meanings=meanings)
        )
