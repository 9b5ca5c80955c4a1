"""Chooses what a file is compared with: the plan on show, one extract, or all of them."""

from collections.abc import Callable
from typing import TypeAlias

from renewdesk.analysis.monitoring.priced import Priced
from renewdesk.api.year.following import matched_rows
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import shortened
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Combo, holder, row

Subjects: TypeAlias = dict[str, list[Priced]]  # By label.


def subjects_of(store: ResultStore, together: bool) -> Subjects:
    """With `together`, all the extracts are a subject too."""
    project, result = store.document.project, store.result
    extracts = [extract.priced for extract in project.monitoring.extracts]
    found = {"All extracts": extracts} if together and extracts[1:] else {}
    found |= {priced.name: [priced] for priced in extracts}
    if result is not None and result.prices is not None:
        name = project.scenario.name
        found[f"The plan '{shortened(name, 40)}'"] = [Priced.of_result(name, result)]
    return found


def best_subject(subjects: Subjects, chosen: str, file: Table, ids: str | None) -> str:
    """The user's choice, or else the first with most of the file's policies."""
    if chosen in subjects or len(subjects) == 1:
        return chosen if chosen in subjects else next(iter(subjects))
    return max(subjects, key=lambda label: matched_rows(subjects[label], file, ids))


class SubjectPicker:
    """Out of sight until there is a choice."""

    def __init__(self, name: str, changed: Callable[[], None]) -> None:
        self.combo, self.chosen, self._changed = Combo(name, 14), "", changed
        self.combo.setAccessibleName("Compare with")
        self.combo.activated.connect(lambda _: self._commit())
        self.widget = holder(row("Compare with", self.combo))
        self.widget.hide()

    def _commit(self) -> None:
        self.chosen = str(self.combo.chosen)
        self._changed()

    def show(self, subjects: Subjects, label: str) -> None:
        self.combo.offer([(own, own) for own in subjects], label)
        self.widget.setVisible(len(subjects) > 1)
