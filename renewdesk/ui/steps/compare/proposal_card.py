"""The card that edits or removes one proposal, and says how it fares."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFrame

from renewdesk.api.editing.own_prices import flat_proposal, proposal_columns
from renewdesk.api.editing.shared_proposals import SharedProposal, shared_proposals
from renewdesk.model.errors import Fault
from renewdesk.scenario.drafts import Edits, edited, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.ui.forms.fields import DerivedChoice
from renewdesk.ui.forms.form import Form, Rebuilt
from renewdesk.ui.project.document import Document
from renewdesk.ui.widgets.basics import (
    Combo,
    Label,
    button,
    named,
    note,
    row,
    shrinkable,
    stack,
    tip,
)

_KINDS = [("A change", "change"), ("Premiums", "premium")]
_DIGITS = 56  # The card's width.


class ProposalCard(QFrame):
    """It is its own fields' editor, since an edit goes to every plan that holds the proposal."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._listed: list[SharedProposal] = []
        self.position = 0  # Among the project's proposals.
        self._seen_faults: tuple[Fault, ...] = ()
        self.faults: tuple[Fault, ...] = ()
        self.picker = named(Combo(), "proposal", "Proposal to edit")
        self.verdict = note(role="")
        self.verdict.setObjectName("proposal verdict")
        self._form = Rebuilt(self, self._shape, self._add_fields)
        self._remove = button("Remove", self._remove_it, name="remove proposal")
        top = row(Label("Proposal", "heading"), (self.picker, 1), self._remove)
        layout = stack(top, self._form, self.verdict, None)
        layout.setContentsMargins(8, 6, 8, 4)
        layout.setSpacing(4)
        self.setLayout(layout)
        self.setProperty("role", "card")
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * _DIGITS)

    @property
    def _proposal(self) -> SharedProposal:
        return self._listed[self.position]

    def get(self, path: SettingPath) -> Any:
        return value_at(self._proposal.judge.draft, path) if self._listed else None

    def edit(self, changes: Edits, text: str = "edit") -> None:
        if self._listed:  # A field may be left after its proposal was removed.
            proposal = self._proposal
            settings = edited(proposal.judge.draft, changes)["proposals"][proposal.position]
            self._document.edit_each(proposal.replaced(settings, self._document.project), text)

    def column_names(self, numeric: bool = False) -> list[str]:
        return self._document.column_names(numeric)

    def _remove_it(self) -> None:
        edits = self._proposal.replaced(None, self._document.project)
        self._document.edit_each(edits, "removal of a proposal")

    def refresh(self) -> None:
        """It turns to a proposal that has just been added, or that has just become faulty."""
        document, before = self._document, self._listed
        self._listed = listed = shared_proposals(document.project)
        self.setHidden(not listed)
        if not listed:
            return
        if len(listed) > len(before):
            known = [proposal.settings for proposal in before]
            added = [at for at, proposal in enumerate(listed) if proposal.settings not in known]
            self.position = added[-1] if added else self.position
        if document.faults is not self._seen_faults:
            self._seen_faults = document.faults
            self.position = next(filter(self._is_faulty, range(len(listed))), self.position)
        self.position = min(self.position, len(listed) - 1)
        self.faults = document.faults if self._is_faulty(self.position) else ()
        self.picker.offer([(p.name, at) for at, p in enumerate(listed)], self.position)
        self._form.refresh()

    def _is_faulty(self, at: int) -> bool:
        place = f"proposals.{self._listed[at].places.get(self._document.project.current)}."
        return any(fault.setting.startswith(place) for fault in self._document.faults)

    def _shape(self) -> object:
        proposal = self._proposal
        return self.position, proposal.judge.key, proposal.position, proposal.settings.get("file")

    def _add_fields(self, form: Form) -> None:
        proposal, given = SETTINGS.proposals[self._proposal.position], self._proposal.settings
        form.add(proposal.name)
        if "file" in given:
            column = given.get("premium") or given.get("change")
            source = Label(f"'{column}' of {Path(given['file']).name}")
            source.setToolTip(tip(f"'{column}' of {given['file']}, as it was when added."))
            form.add(shrinkable(source), label="Prices")
            return

        def kind() -> str:
            return "change" if self.get(proposal.premium) is None else "premium"

        def with_kind(key: str) -> Edits:
            draft = self._proposal.judge.draft
            columns = proposal_columns(self._document.table, draft)
            likely = next((name for name, holds in columns if holds == "premium"), None)
            column = likely or self.get(SETTINGS.portfolio.premium)
            chosen = {"premium": column} if key == "premium" else flat_proposal(draft)
            return {proposal[name]: chosen.get(name) for name in ("change", "premium")}

        def is_given_as(key: str) -> bool:
            return kind() == key

        for key in ("change", "premium"):
            choice = DerivedChoice(self, proposal, "kind", "Given as", _KINDS, kind, with_kind)
            form.add(choice, proposal[key], when=partial(is_given_as, key))
