"""The fields for segments: what one covers, and which one is being edited."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QPushButton, QWidget

from renewdesk.scenario.criteria import describe
from renewdesk.scenario.paths import SettingPath
from renewdesk.ui.forms.fields import Field
from renewdesk.ui.forms.where_menu import TableEditor, where_menu
from renewdesk.ui.project.document import Document
from renewdesk.ui.widgets.basics import Combo, button, holder, literal, row, shrinkable


class WhereField(Field):
    def __init__(
        self, editor: TableEditor, path: SettingPath, everything: str = "All policies"
    ) -> None:
        self.button, self._everything = QPushButton(), everything
        super().__init__(editor, path, shrinkable(self.button))

        def chosen(where: dict[str, Any]) -> None:
            self.store(where if where or path.required else None)

        self.button.setMenu(where_menu(self.button, editor, lambda: self.value, chosen, everything))

    def refresh(self) -> None:
        self.button.setText(literal(describe(self.value)) if self.value else self._everything)


class SegmentPicker(Field):
    """Which segment of a section the fields below it edit, with adding, ordering and removing."""

    def __init__(
        self, document: Document, section: SettingPath, picked: Callable[[], None]
    ) -> None:
        self.combo, self._position, self._section = Combo(), -1, section
        self._picked = picked
        self.adder = QPushButton("Add")
        self.adder.setObjectName(f"add {section} segment")
        self.adder.setAccessibleName("Add a segment")
        self.adder.setMenu(where_menu(self.adder, document, dict, self._add))
        self.combo.setObjectName(f"{section} segment")
        super().__init__(document, section.segments, holder(row((self.combo, 1), self.adder)))
        self.combo.setAccessibleName(self.label)
        self.combo.activated.connect(lambda _: self._pick(self.combo.currentIndex() - 1))

    @property
    def position(self) -> int | None:
        return self._position if 0 <= self._position < len(self.value or []) else None

    @property
    def section(self) -> SettingPath:
        return self._section if self.position is None else self.path[self.position]

    def buttons(self) -> QWidget:
        """For the chosen segment's own form."""
        earlier = button("Move up", self._raise)
        earlier.setToolTip("A policy belongs to the first segment that matches it.")
        earlier.setEnabled(bool(self.position))
        return holder(
            row(None, earlier, button("Remove segment", self._remove, name="remove segment"))
        )

    def _pick(self, position: int) -> None:
        self._position = position
        self._picked()

    def _add(self, where: dict[str, Any]) -> None:
        self._position = len(self.value or [])
        self.store([*(self.value or []), {"where": where}])

    def _raise(self) -> None:
        segments, at = list(self.value), self._position
        segments[at - 1], segments[at] = segments[at], segments[at - 1]
        self._position -= 1
        self.store(segments)
        self._picked()

    def _remove(self) -> None:
        at, self._position = self._position, -1
        self.store(
            [segment for position, segment in enumerate(self.value) if position != at] or None
        )

    def refresh(self) -> None:
        names = [describe(segment.get("where", {})) for segment in self.value or []]
        labels = ["All other policies" if names else "All policies", *names]
        chosen = 0 if self.position is None else self.position + 1
        self.combo.offer([(label, at) for at, label in enumerate(labels)], chosen)

    def owns(self, fault: object) -> bool:
        return False
