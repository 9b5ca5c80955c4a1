"""The document as the chosen cover has it, so that one set of panels serves every cover."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from renewdesk.api.editing.cover_list import cover_names
from renewdesk.api.editing.covers.as_plain import (
    OWN_KEYS,
    cover_edits,
    draft_alone,
    is_of_the_whole,
    plain_draft,
    plain_faults,
)
from renewdesk.model.errors import Fault
from renewdesk.model.tables.table import Table
from renewdesk.scenario.drafts import Draft, Edits, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.ui.project.document import Document


class ChosenCover(QObject):
    """Without covers, or with all of them chosen, it is the document as it stands."""

    chosen = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self._name: str | None = None
        self._plain: tuple[Draft, int, Draft] | None = None

    @classmethod
    def of(cls, document: Document) -> "ChosenCover":
        return document.findChild(cls) or cls(document)

    @property
    def names(self) -> list[str]:
        return cover_names(self.document.draft)

    @property
    def at(self) -> int | None:
        names = self.names
        return names.index(self._name) if self._name in names else None

    @property
    def name(self) -> str | None:
        return None if self.at is None else self._name

    @property
    def is_all(self) -> bool:
        """Whether there are covers, and no single one is chosen."""
        return bool(self.names) and self.at is None

    def choose(self, name: str | None) -> None:
        if name != self._name:
            self._name = name
            self.chosen.emit()

    def reveal(self, setting: str) -> None:
        """Chooses the cover that has the setting with this dotted key."""
        section, at, key, *_ = *setting.split("."), "", ""
        is_own = section == str(SETTINGS.covers) and key in OWN_KEYS
        if is_own and at.isdigit() and int(at) < len(self.names):
            self.choose(self.names[int(at)])
        elif section == str(SETTINGS.covers) or (at and is_of_the_whole(setting)):
            self.choose(None)

    @property
    def draft(self) -> Draft:
        draft, at = self.document.draft, self.at
        if at is None:
            return draft
        if self._plain is None or self._plain[0] is not draft or self._plain[1] != at:
            self._plain = draft, at, plain_draft(draft, at)
        return self._plain[2]

    @property
    def alone(self) -> Draft:
        """For work on the policies: the cover's buyers, at the cover's premiums."""
        draft, at = self.document.draft, self.at
        return draft if at is None else draft_alone(draft, at)

    @property
    def table(self) -> Table:
        return self.document.table

    @property
    def faults(self) -> tuple[Fault, ...]:
        faults = self.document.faults
        return faults if not faults or (at := self.at) is None else plain_faults(faults, at)

    def get(self, path: SettingPath) -> Any:
        return value_at(self.draft, path)

    def column_names(self, numeric: bool = False) -> list[str]:
        return self.document.column_names(numeric)

    def in_document(self, changes: Edits) -> Edits:
        return cover_edits(self.document.draft, self.at, changes)

    def edit(self, changes: Edits, text: str = "edit") -> None:
        self.document.edit(self.in_document(changes), text)
