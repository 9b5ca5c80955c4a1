"""Widgets that each show and edit one setting."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from PySide6.QtCore import QLocale, QSize, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QWidget

from renewdesk.api.drafts import Key
from renewdesk.model.errors import Fault
from renewdesk.model.table import find_name
from renewdesk.ui.numbers import Entry, entered, typed
from renewdesk.ui.widgets.basics import Combo, Line, literal

Choices = Sequence[tuple[str, object]]


class DraftEditor(Protocol):
    """What fields edit: the document, or the import preview's own settings."""

    faults: tuple[Fault, ...]

    def get(self, *key: str | int) -> Any: ...
    def edit(self, changes: Mapping[Key, Any], text: str = ...) -> None: ...
    def column_names(self, numeric: bool = ...) -> list[str]: ...


class Field:
    def __init__(self, settings: DraftEditor, key: Key, widget: QWidget) -> None:
        self.settings, self.key, self.widget = settings, key, widget
        self.setting = ".".join(str(part) for part in key)
        self.label = "edit"
        self.also: tuple[str, ...] = ()  # Further settings whose faults it shows.
        widget.setObjectName(self.setting)

    @property
    def value(self) -> Any:
        return self.settings.get(*self.key)

    def store(self, value: Any) -> None:
        self.settings.edit({self.key: value}, self.label)

    def refresh(self) -> None:
        raise NotImplementedError

    def owns(self, fault: Fault) -> bool:
        return any(
            f"{fault.setting}.".startswith(f"{setting}.") for setting in (self.setting, *self.also)
        )


class TypedField(Field):
    """A number or a text; with `columns`, also the name of a column."""

    def __init__(
        self,
        settings: DraftEditor,
        key: Key,
        entry: Entry | Callable[[], Entry] = "number",
        *,
        hint: str = "",
        columns: bool = False,
        inherits: Key | None = None,
    ) -> None:
        self.combo = Combo() if columns else None
        self.line = Line()
        if self.combo is not None:
            self.combo.setLineEdit(self.line)
            self.combo.setInsertPolicy(Combo.InsertPolicy.NoInsert)
            self.combo.setCompleter(None)  # type: ignore[arg-type]
            self.combo.activated.connect(lambda _: self._commit())
        super().__init__(settings, key, self.combo or self.line)
        self._entry, self._hint, self._inherits = entry, hint, inherits
        self._shown: str | None = None
        self.line.setMinimumWidth(50)
        self.line.editingFinished.connect(self._commit)

    @property
    def entry(self) -> Entry:
        return self._entry() if callable(self._entry) else self._entry

    def written(self, value: Any) -> str:
        return entered(value, self.entry)

    def read(self, text: str) -> Any:
        named = self.combo is not None and text in self.settings.column_names()
        return text if named else typed(text, self.entry)

    def _commit(self) -> None:
        if self._shown is not None and self.line.text() != self._shown:
            self._shown = None
            self.store(self.read(self.line.text()))
            self.refresh()

    def refresh(self) -> None:
        text, typing = self.written(self.value), self.line.text()
        if self.combo is not None:
            names = self.settings.column_names(numeric=True)
            self.combo.offer([(name, name) for name in names], self.value)
        # What the user is typing survives a refresh that leaves this setting as it was.
        wanted = typing if text == self._shown else text
        if self.line.text() != wanted:
            self.line.setText(wanted)
            self.line.setCursorPosition(0)
        self._shown = text
        inherited = self.written(self.settings.get(*self._inherits)) if self._inherits else ""
        self.line.setPlaceholderText(inherited or self._hint)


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
    """Numbers parted by semicolons, by a comma and a space, or by spaces."""
    text = re.sub(r"\s+%", "%", text)
    separator = r"[;\t\n]" if ";" in text else r",?\s+|(?<=%),"
    if QLocale().decimalPoint() == "." and ";" not in text and "." in text:
        separator = r"[,\s]+"
    return [typed(part, entry) for part in re.split(separator, text) if part.strip()]


class ChoiceField(Field):
    def __init__(
        self,
        settings: DraftEditor,
        key: Key,
        choices: Choices | Callable[[], Choices],
        *,
        default: object = None,
        edits: Callable[[Any], Mapping[Key, Any]] | None = None,
    ) -> None:
        """`edits` gives all that a choice changes, where that is more than its own setting."""
        self.combo = Combo()
        super().__init__(settings, key, self.combo)
        self._choices, self._default, self._edits = choices, default, edits
        self.combo.activated.connect(lambda _: self._commit())

    def _commit(self) -> None:
        chosen = self.combo.chosen
        if chosen != (self._default if self.value is None else self.value):
            edit = {self.key: None if chosen == self._default else chosen}
            self.settings.edit(edit if self._edits is None else self._edits(chosen), self.label)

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


def column_field(
    settings: DraftEditor, key: Key, *, numeric: bool = True, none: str = "(none)"
) -> ChoiceField:
    def choices() -> Choices:
        names = settings.column_names(numeric)
        chosen = settings.get(*key)
        if chosen not in names and chosen in settings.column_names():
            names = [*names, chosen]
        return [*([(none, None)] if none else []), *((name, name) for name in names)]

    return ChoiceField(settings, key, choices)


class FlagField(Field):
    def __init__(
        self,
        settings: DraftEditor,
        key: Key,
        text: str,
        default: bool = False,
        inherits: Key | None = None,
    ) -> None:
        self.box = QCheckBox(literal(text))
        super().__init__(settings, key, self.box)
        self._default, self._inherits = default, inherits
        self.box.clicked.connect(lambda on: self.store(None if on == self._unset else on))

    @property
    def _unset(self) -> bool:
        return bool(self.settings.get(*self._inherits)) if self._inherits else self._default

    def refresh(self) -> None:
        self.box.setChecked(self._unset if self.value is None else bool(self.value))


class SwitchField(Field):
    """Turns a whole section on and off, and remembers it while it is off."""

    def __init__(
        self, settings: DraftEditor, key: Key, text: str, fresh: Callable[[], Any]
    ) -> None:
        self.box = QCheckBox(literal(text))
        super().__init__(settings, key, self.box)
        self._fresh, self._kept = fresh, None
        self.box.clicked.connect(self._switch)

    def _switch(self, on: bool) -> None:
        self._kept = self._kept if on else self.value
        self.store((self._kept or self._fresh()) if on else None)

    def refresh(self) -> None:
        self.box.setChecked(self.value is not None)

    def owns(self, fault: Fault) -> bool:
        return fault.setting == self.setting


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
        self, settings: DraftEditor, key: Key, names: Callable[[], list[str]], rows: int = 7
    ) -> None:
        self.list = _Ticks()
        super().__init__(settings, key, self.list)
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
        height = self.list.gridSize().height() * max(min(len(names), self._rows), 1)
        self.list.setFixedHeight(height + 6)
