"""Widgets that each show and edit one setting."""

import re
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from PySide6.QtCore import QLocale, QSize, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QWidget

from renewdesk.model.errors import Fault
from renewdesk.model.tables.table import find_name
from renewdesk.scenario.declaration import (
    CHANGE,
    COLUMN,
    MONEY,
    NUMBER,
    NUMBER_COLUMN,
    PROBABILITY,
    RATE,
    WHOLE,
    SettingUnit,
)
from renewdesk.scenario.drafts import Edits
from renewdesk.scenario.paths import SettingPath
from renewdesk.ui.desktop.numbers import Entry, entered, typed
from renewdesk.ui.widgets.basics import Combo, Line, literal, rows_for, tip

Choices = Sequence[tuple[str, object]]

_ENTRIES: dict[SettingUnit, Entry] = {
    CHANGE: "percent",
    RATE: "percent",
    PROBABILITY: "probability",
    MONEY: "number",
    NUMBER: "number",
    WHOLE: "whole",
}
AS_FOR_OTHERS = "As for all other policies"


def entry_of(path: SettingPath) -> Entry:
    return _ENTRIES.get(path.declared.unit, "text")


class DraftEditor(Protocol):
    """What fields edit: the document, or the import preview's own settings."""

    @property
    def faults(self) -> tuple[Fault, ...]: ...
    def get(self, path: SettingPath) -> Any: ...
    def edit(self, changes: Edits, text: str = ...) -> None: ...
    def column_names(self, numeric: bool = ...) -> list[str]: ...


class Field:
    """Its label, tooltip, accessible name and faults follow from the setting's declaration."""

    labelled = True  # Whether a form shows the label beside it.

    def __init__(self, editor: DraftEditor, path: SettingPath, widget: QWidget) -> None:
        self.editor, self.path, self.widget = editor, path, widget
        self.paths: tuple[SettingPath, ...] = (path,)  # The settings whose faults it shows.
        self.present(str(path), path.declared.label, path.declared.help)

    def present(self, name: str, label: str, hint: str) -> None:
        self.label, self.hint = label, hint
        self.widget.setObjectName(name)
        self.widget.setAccessibleName(label)
        self.widget.setToolTip(tip(hint))

    @property
    def value(self) -> Any:
        return self.editor.get(self.path)

    def apply(self, edits: Edits) -> None:
        self.editor.edit(edits, f"edit of '{self.label}'")

    def store(self, value: Any) -> None:
        self.apply({self.path: value})

    def refresh(self) -> None:
        raise NotImplementedError

    def owns(self, fault: Fault) -> bool:
        return any(f"{fault.setting}.".startswith(f"{path}.") for path in self.paths)


class TypedField(Field):
    """A number or a text; where the setting takes one, also the name of a column."""

    def __init__(
        self,
        editor: DraftEditor,
        path: SettingPath,
        entry: Callable[[], Entry] | None = None,
        unset: str = "",
    ) -> None:
        """`entry` and `unset` override the declaration where they depend on other settings."""
        self.combo = Combo() if path.takes_column else None
        self.line = Line()
        if self.combo is not None:
            self.combo.setLineEdit(self.line)
            self.combo.setInsertPolicy(Combo.InsertPolicy.NoInsert)
            self.combo.setCompleter(None)  # type: ignore[arg-type]
            self.combo.activated.connect(lambda _: self._commit())
        super().__init__(editor, path, self.combo or self.line)
        self._entry, self._unset = entry, unset or path.declared.unset
        if not self._unset and not path.required:
            self._unset = self.written(path.default) if path.default else "none"
        self._shown: str | None = None
        self.line.setMinimumWidth(50)
        self.line.editingFinished.connect(self._commit)

    @property
    def entry(self) -> Entry:
        return self._entry() if self._entry else entry_of(self.path)

    def written(self, value: Any) -> str:
        return entered(value, self.entry)

    def read(self, text: str) -> Any:
        named = self.combo is not None and text in self.editor.column_names()
        return text if named else typed(text, self.entry)

    def _commit(self) -> None:
        if self._shown is not None and self.line.text() != self._shown:
            self._shown = None
            self.store(self.read(self.line.text()))
            self.refresh()

    def refresh(self) -> None:
        text, typing = self.written(self.value), self.line.text()
        if self.combo is not None:
            names = self.editor.column_names(numeric=True)
            self.combo.offer([(name, name) for name in names], self.value)
        # What the user is typing survives a refresh that leaves this setting as it was.
        wanted = typing if text == self._shown else text
        if self.line.text() != wanted:
            self.line.setText(wanted)
            self.line.setCursorPosition(0)
        self._shown = text
        general = self.path.inherited
        inherited = self.written(self.editor.get(general)) if general else ""
        self.line.setPlaceholderText(inherited or self._unset)


class ListField(TypedField):
    """Several numbers in one line."""

    def written(self, value: Any) -> str:
        return (
            "; ".join(entered(item, self.entry) for item in value)
            if isinstance(value, list)
            else ""
        )

    def read(self, text: str) -> Any:
        return typed_list(text, self.entry) or None


def typed_list(text: str, entry: Entry) -> list[Any]:
    """Numbers separated by semicolons, by a comma and a space, or by spaces."""
    text = re.sub(r"\s+%", "%", text)
    separator = r"[;\t\n]" if ";" in text else r",?\s+|(?<=%),"
    if QLocale().decimalPoint() == "." and ";" not in text and "." in text:
        separator = r"[,\s]+"
    return [typed(part, entry) for part in re.split(separator, text) if part.strip()]


def declared_choices(path: SettingPath) -> list[tuple[str, object]]:
    choices = [(choice.label, key) for key, choice in path.declared.choices.items()]
    unset = AS_FOR_OTHERS if path.inherited else path.declared.unset.capitalize()
    return [*([(unset, None)] if unset else []), *choices]


class ChoiceField(Field):
    def __init__(
        self,
        editor: DraftEditor,
        path: SettingPath,
        choices: Choices | Callable[[], Choices] | None = None,
        *,
        edits: Callable[[Any], Edits] | None = None,
    ) -> None:
        """`edits` gives all that a choice changes, where that is more than its own setting."""
        self.combo = Combo()
        super().__init__(editor, path, self.combo)
        self._choices, self._edits = declared_choices(path) if choices is None else choices, edits
        # A choice of one entry has no use for the default of the whole table or list.
        is_whole = path.is_section or isinstance(path.default, dict | list)
        self._default = None if path.inherited or is_whole else path.default
        self.combo.activated.connect(lambda _: self._commit())

    def _commit(self) -> None:
        chosen = self.combo.chosen
        if chosen != (self._default if self.value is None else self.value):
            edit = {self.path: None if chosen == self._default else chosen}
            self.apply(edit if self._edits is None else self._edits(chosen))

    def refresh(self) -> None:
        choices = list(self._choices() if callable(self._choices) else self._choices)
        value = self._default if self.value is None else self.value
        if value not in [choice for _, choice in choices]:
            at = find_name(str(value), [str(choice) for _, choice in choices])
            if at is not None and value is not None:
                value = choices[at][1]
            else:
                choices.insert(0, ("(choose)" if value is None else f"{value} (not found)", value))
        self.combo.offer(choices, value)


class DerivedChoice(ChoiceField):
    """A choice that is not a setting itself: it is read from several, and edits several."""

    def __init__(
        self,
        editor: DraftEditor,
        section: SettingPath,
        name: str,
        label: str,
        choices: Choices | Callable[[], Choices],
        read: Callable[[], Any],
        edits: Callable[[Any], Edits],
        hint: str = "",
    ) -> None:
        super().__init__(editor, section, choices, edits=edits)
        self.present(f"{section}.{name}", label, hint)
        self._read, self.paths = read, ()

    @property
    def value(self) -> Any:
        return self._read()


def column_field(editor: DraftEditor, path: SettingPath) -> ChoiceField:
    def choices() -> Choices:
        names, chosen = editor.column_names(path.declared.unit is NUMBER_COLUMN), editor.get(path)
        if chosen not in names and chosen in editor.column_names():
            names = [*names, chosen]
        none = [] if path.required else [(f"({path.declared.unset or 'none'})", None)]
        return [*none, *((name, name) for name in names)]

    return ChoiceField(editor, path, choices)


class FlagField(Field):
    labelled = False

    def __init__(self, editor: DraftEditor, path: SettingPath) -> None:
        self.box = QCheckBox(literal(path.declared.label))
        super().__init__(editor, path, self.box)
        self.box.clicked.connect(lambda on: self.store(None if on == self._unset else on))

    @property
    def _unset(self) -> bool:
        general = self.path.inherited
        return bool(self.editor.get(general) if general else self.path.default)

    def refresh(self) -> None:
        self.box.setChecked(self._unset if self.value is None else bool(self.value))


class SwitchField(Field):
    """Turns a whole section on and off, and remembers it while it is off."""

    labelled = False

    def __init__(
        self, editor: DraftEditor, path: SettingPath, text: str, fresh: Callable[[], Any]
    ) -> None:
        self.box = QCheckBox(literal(text))
        super().__init__(editor, path, self.box)
        self._fresh, self._kept = fresh, None
        self.box.clicked.connect(self._switch)

    def _switch(self, on: bool) -> None:
        self._kept = self._kept if on else self.value
        self.store((self._kept or self._fresh()) if on else None)

    def refresh(self) -> None:
        self.box.setChecked(self.value is not None)

    def owns(self, fault: Fault) -> bool:
        return fault.setting == str(self.path)


def field_for(editor: DraftEditor, path: SettingPath) -> Field:
    """The field that suits a setting's type and unit."""
    if path.holds is bool:
        return FlagField(editor, path)
    if path.declared.choices:
        return ChoiceField(editor, path)
    if path.declared.unit in (COLUMN, NUMBER_COLUMN):
        return column_field(editor, path)
    return (ListField if path.container is list else TypedField)(editor, path)


class _Ticks(QListWidget):
    """A click on a name ticks it, as a click on its box does."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        item = self.itemAt(event.position().toPoint())
        self.setState(QListWidget.State.NoState)
        if item is not None and event.button() == Qt.MouseButton.LeftButton:
            self.setCurrentItem(item)
            on = item.checkState() == Qt.CheckState.Checked
            item.setCheckState(Qt.CheckState.Unchecked if on else Qt.CheckState.Checked)


class TicksField(Field):
    """A list of names, of which any may be ticked."""

    def __init__(
        self, editor: DraftEditor, path: SettingPath, names: Callable[[], list[str]], rows: int = 7
    ) -> None:
        self.list = _Ticks()
        super().__init__(editor, path, self.list)
        self._names, self._rows = names, rows
        self.list.setGridSize(QSize(100, self.list.fontMetrics().height() + 4))
        self._shown: list[str] = []
        self.list.itemChanged.connect(self._commit)

    def _commit(self, item: QListWidgetItem) -> None:
        names = [name for name in self.value or [] if find_name(name, [item.text()]) is None]
        on = item.checkState() == Qt.CheckState.Checked
        self.store([*names, item.text()] if on else names)

    def refresh(self) -> None:
        ticked, names = list(self.value or []), self._names()
        names = [*names, *(name for name in ticked if find_name(name, names) is None)]
        self.list.blockSignals(True)
        if names != self._shown:
            self._shown = names
            self.list.clear()
            self.list.addItems(names)
        for at, name in enumerate(names):
            on = find_name(name, ticked) is not None
            self.list.item(at).setCheckState(
                Qt.CheckState.Checked if on else Qt.CheckState.Unchecked
            )
        self.list.blockSignals(False)
        height = self.list.gridSize().height() * max(
            min(len(names), rows_for(self.list, self._rows)), 1
        )
        self.list.setFixedHeight(height + 6)
