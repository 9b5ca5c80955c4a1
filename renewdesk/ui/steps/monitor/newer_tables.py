"""The tables that a plan's prices rest on, which newer files can replace for an extract."""

from functools import partial

from PySide6.QtWidgets import QWidget

from renewdesk.api.year.recipes import tables_for_pricing
from renewdesk.model.tables.table import PORTFOLIO, Table
from renewdesk.model.wording import shortened
from renewdesk.ui.pages.step import Context
from renewdesk.ui.widgets.basics import Label, button, empty, holder, row, stack


def _described(name: str, table: Table | None, is_newer: bool) -> str:
    what = "A policy's other rows come" if name == PORTFOLIO else f"The table {name} comes"
    if table is None:
        return f"{what} from the extract itself."
    place = f"{shortened(table.file_name, 60)} ({len(table):,} rows)"
    return f"{what} from {place}{'' if is_newer else ', as approved'}."


class NewerTables(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._store, self._files, self._rows = context.store, context.tables, stack()
        self._shown: object = None
        self.setLayout(self._rows)

    def refresh(self) -> None:
        store, result = self._store, self._store.exportable
        names = [] if result is None else tables_for_pricing(result.problem.scenario)
        related, newer = store.document.project.table.related, store.newer_tables
        self.setVisible(bool(names))
        if self._shown == (inputs := (names, related, dict(newer))):
            return
        self._shown = inputs
        empty(self._rows)
        for name in names:
            text = _described(name, newer.get(name, related.get(name)), name in newer)
            title = "Use a fuller file…" if name == PORTFOLIO else "Use a newer file…"
            links = [
                button(title, partial(self._files.choose_newer, name), "link", f"newer {name}")
            ]
            if name in newer:
                links.append(
                    button("Go back", partial(self._forget, name), "link", f"older {name}")
                )
            self._rows.addWidget(holder(row(Label(text), *links, None)))

    def _forget(self, name: str) -> None:
        del self._store.newer_tables[name]
        self.refresh()
