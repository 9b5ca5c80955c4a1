"""The limits that cannot be met, what each could reach, and one click to relax it to that."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.analysis.results.headline import conflicts_exhibit
from renewdesk.api.editing.edits import adoptions
from renewdesk.problem.problem import Problem
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.numbers import entered, shown
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import button, empty, holder, note, row, stack
from renewdesk.ui.widgets.tables import CellTable

_MAX_OFFERED = 8


class Conflicts(QWidget):
    def __init__(self, store: ResultStore) -> None:
        super().__init__()
        self._store, self._offers = store, stack()
        self._table, self._note = CellTable("conflicts", max_rows=8), note()
        self.setLayout(stack(self._table, self._note, self._offers))

    def show_attainable(self, problem: Problem, attainable: Sequence[float | None]) -> None:
        exhibit = conflicts_exhibit(problem, attainable)
        self.setHidden(not exhibit.rows)
        if not exhibit.rows:
            return
        self._table.show_exhibit(exhibit)
        self._note.show_text(exhibit.note)
        empty(self._offers)
        for at, (path, setting, limit) in enumerate(adoptions(problem, attainable)[:_MAX_OFFERED]):
            stated = None if limit.setting is None else problem.scenario.limits[limit.setting]
            basis = stated.basis if stated else "absolute"
            rate = limit.measure.unit == "rate" or basis == "growth"
            number = entered(setting, "percent") if rate else shown(Figure(setting, "money"))
            number = f"{number} {SETTINGS.limits.entry.basis.declared.choices[basis].reads}".strip()
            name = (
                f"{limit.measure.label} (each {stated.each})"
                if stated and stated.each
                else limit.name
            )
            moved = [path]
            if limit.within is not None and limit.setting is not None:  # A target stays one.
                moved = [SETTINGS.limits[limit.setting][side] for side in ("min", "max")]
            adopt = partial(self._adopt, dict.fromkeys(moved, setting))
            how = "exactly" if limit.within else "at most" if path.key[-1] == "max" else "at least"
            offer = button(f"Set {name} to {how} {number}", adopt, "main", f"adopt {at}")
            self._offers.addWidget(holder(row(offer, None)))

    def _adopt(self, edit: Edits) -> None:
        # The limits of a stale result may since have moved in the list.
        if self._store.is_current:
            self._store.document.edit(edit, "adoption of a limit")
        self._store.solve()
