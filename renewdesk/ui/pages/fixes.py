"""Buttons that each make one fix, under what it would change and what it would then give."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QPushButton, QWidget

from renewdesk.api.editing.edit_wording import changed_settings
from renewdesk.api.run.fix_effects import Effect, fix_effect
from renewdesk.scenario.drafts import Edits, QuickFix
from renewdesk.ui.desktop.jobs import Job
from renewdesk.ui.project.result_store import ResultStore
from renewdesk.ui.widgets.basics import Label, button, holder, note, row, stack

_WAITING = "Working out its effect…"


class Fixes(QWidget):
    """The fixes must suit the draft as it is when they are made. An edit disables them."""

    def __init__(self, store: ResultStore, fixes: Sequence[QuickFix]) -> None:
        super().__init__()
        self._store, self._project = store, store.document.project
        self._untried: dict[str, tuple[Edits, Label]] = {}  # By the kind of job that tries it.
        layout = stack()
        for at, (label, edits) in enumerate(fixes):
            changes = note("\n".join(changed_settings(store.document.draft, edits)), "")
            effect = note(_WAITING)
            press = button(label, partial(self._make, edits), name="fix")
            press.setAccessibleDescription(changes.text())
            self._untried[f"project fix {id(self)} {at}"] = edits, effect
            offer = stack(row(press, None), changes, effect)
            offer.setSpacing(2)
            layout.addWidget(holder(offer))
        layout.setSpacing(8)
        self.setLayout(layout)
        store.document.changed.connect(self._follow)

    def _follow(self) -> None:
        for press in self.findChildren(QPushButton):
            press.setEnabled(self._store.document.project == self._project)

    def _make(self, edits: Edits) -> None:
        self._store.edit_and_solve(edits, "fix")

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        for kind, (edits, _) in self._untried.items():
            work = partial(fix_effect, self._project, self._store.cache, edits)
            self._store.runner.submit(Job(kind, work, partial(self._show, kind), yields=True))

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        for kind in self._untried:
            self._store.runner.drop(kind)

    def _show(self, kind: str, effect: Effect) -> None:
        _, label = self._untried.pop(kind)
        mark, role = ("⚠ ", "bad") if effect.harms else ("", "faint")
        label.show_text(mark + effect.text, role)
