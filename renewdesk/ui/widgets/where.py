"""Choosing a segment: a menu of the columns, each with its values to tick."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from renewdesk.model.errors import InputError
from renewdesk.model.table import Levels, find_name
from renewdesk.problem.columns import band_labels
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.words import describe
from renewdesk.ui.project.document import Document
from renewdesk.ui.widgets.basics import Combo, button, holder, literal, row, shrinkable
from renewdesk.ui.widgets.fields import Field

_MOST_LISTED = 200


def _labels(document: Document, name: str) -> tuple[str, ...] | str:
    """A column's values, or the reason why they cannot be listed."""
    too_many = "Too many values: add a band under Portfolio"
    edges = document.get(SETTINGS.bands[name].edges)
    if edges is not None:
        sound = edges and all(isinstance(edge, int | float) for edge in edges)
        return band_labels(edges) if sound else "Mend the band's edges first"
    column = document.table.find(name)
    if column is None or len(column.labels) > 20 * _MOST_LISTED:
        return too_many
    try:
        labels = document.table.levels(name).labels
    except InputError:
        return "The column holds error cells"
    return labels if len(labels) <= _MOST_LISTED else too_many


def level_menu(
    parent: QWidget,
    document: Document,
    where: Callable[[], Any],
    chosen: Callable[[dict[str, Any]], None],
) -> QMenu:
    """`chosen` gets the segment with one value ticked or unticked."""
    menu = QMenu(parent)

    def fill_values(submenu: QMenu, name: str) -> None:
        submenu.clear()
        labels, conditions = _labels(document, name), dict(where() or {})
        if isinstance(labels, str):
            submenu.addAction(labels).setEnabled(False)
            return
        at = find_name(name, conditions)
        given = [] if at is None else conditions.pop(list(conditions)[at])
        levels = Levels(document.table.rows[:0], labels)
        ticked = {levels.find(value) for value in (given if isinstance(given, list) else [given])}
        for position, label in enumerate(labels):
            values = [labels[i] for i in sorted(ticked ^ {position}, key=str) if i is not None]
            toggled = conditions | ({name: values if values[1:] else values[0]} if values else {})
            action = submenu.addAction(literal(label))
            action.setCheckable(True)
            action.setChecked(position in ticked)
            action.triggered.connect(lambda _=False, segment=toggled: chosen(segment))

    def fill_columns() -> None:
        for old in menu.findChildren(QMenu):
            old.deleteLater()
        menu.clear()
        if where():
            menu.addAction("All policies").triggered.connect(lambda: chosen({}))
            menu.addSeparator()
        for name in document.column_names():
            submenu = menu.addMenu(literal(name))
            submenu.aboutToShow.connect(
                lambda values=submenu, column=name: fill_values(values, column)
            )

    menu.aboutToShow.connect(fill_columns)
    return menu


class WhereField(Field):
    def __init__(self, document: Document, path: SettingPath) -> None:
        self.button = QPushButton()
        super().__init__(document, path, shrinkable(self.button))

        def chosen(where: dict[str, Any]) -> None:
            self.store(where if where or path.required else None)

        self.button.setMenu(level_menu(self.button, document, lambda: self.value, chosen))

    def refresh(self) -> None:
        self.button.setText(literal(describe(self.value)) if self.value else "All policies")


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
        self.adder.setMenu(level_menu(self.adder, document, dict, self._add))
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
