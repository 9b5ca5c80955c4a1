"""The menu that builds a `where`: for each column a range, or values to tick or to rule out."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

import numpy as np
from PySide6.QtWidgets import QMenu, QWidget

from renewdesk.data.bands import band_labels
from renewdesk.model.errors import InputError
from renewdesk.model.tables.dates import AmbiguousDates, moments
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column, Levels, Table, find_name
from renewdesk.scenario.criteria import NOT, bounds_of, describe, values_of
from renewdesk.scenario.paths import SETTINGS
from renewdesk.ui.desktop.numbers import Entry, entered
from renewdesk.ui.forms.fields import DraftEditor
from renewdesk.ui.forms.range_dialog import RangeDialog
from renewdesk.ui.widgets.basics import literal

_MAX_LISTED = 200
_FEW = 24  # Numbers or dates with more values than this have them in a submenu.
Chosen = Callable[[dict[str, Any]], None]


class TableEditor(DraftEditor, Protocol):
    @property
    def table(self) -> Table:
        """The rows that its filters choose from."""


def _labels(editor: TableEditor, name: str) -> tuple[str, ...] | str:
    """A column's values, or the reason why they cannot be listed."""
    too_many = "Too many values to list"
    edges = editor.get(SETTINGS.bands[name].edges)
    if edges is not None:
        valid = edges and all(isinstance(edge, int | float) for edge in edges)
        cut = editor.table.find(editor.get(SETTINGS.bands[name].column) or "")
        unknown = [BLANK] if cut and np.isnan(cut.numbers).any() else []
        return (*band_labels(edges), *unknown) if valid else "Correct the band's edges first"
    column = editor.table.find(name)
    if column is None or len(column.labels) > 20 * _MAX_LISTED:
        return too_many
    try:
        labels = editor.table.levels(name).labels
    except InputError:
        return "The column holds error cells"
    return labels if len(labels) <= _MAX_LISTED else too_many


def _range_entry(column: Column | None) -> Entry | None:
    """How its bounds are typed: "text" for dates, and None if it has no order."""
    if column is not None and column.kind == "number":
        return "percent" if "%" in column.number_format else "number"
    with suppress(AmbiguousDates):
        some = moments(column.labels[:200] if column else ())
        return "text" if 2 * sum(moment is not None for moment in some) > len(some) else None
    return "text"


def _span(column: Column, entry: Entry) -> str:
    if entry == "text":
        ends = [label for label in column.labels if label] if column.kind == "date" else []
        return f"Its dates run from {min(ends)} to {max(ends)}." if ends else ""
    known = column.numbers[np.isfinite(column.numbers)]
    if not known.size:
        return ""
    low, high = (entered(float(f"{end:.8g}"), entry) for end in (known.min(), known.max()))
    return f"Its values run from {low} to {high}."


class _ColumnMenu:
    def __init__(
        self, editor: TableEditor, name: str, where: dict[str, Any], chosen: Chosen
    ) -> None:
        self.editor, self.name, self._chosen, self._others = editor, name, chosen, where
        at = find_name(name, where)
        self.given = None if at is None else where.pop(list(where)[at])
        self.bounds, self.negated = bounds_of(self.given), isinstance(self.given, dict)
        self.values = [] if self.given is None else values_of(self.given)

    def _set(self, criterion: Any) -> None:
        self._chosen(self._others | ({self.name: criterion} if criterion else {}))

    def _set_values(self, values: list[str], negated: bool) -> None:
        given = values[0] if len(values) == 1 else values
        self._set(self.bounds | ({NOT: given} if values else {}) if negated else given)

    def _set_bounds(self, bounds: dict[str, Any]) -> None:
        self._set(bounds | ({NOT: self.values} if self.negated and self.values else {}))

    def _list(self, menu: QMenu, labels: tuple[str, ...], negated: bool) -> None:
        levels = Levels(self.editor.table.rows[:0], labels)
        ticked = {levels.find(value) for value in self.values} if negated == self.negated else set()
        for position, label in enumerate(labels):
            values = [
                labels[at] for at in sorted(at for at in ticked ^ {position} if at is not None)
            ]
            action = menu.addAction(literal(label))
            action.setCheckable(True)
            action.setChecked(position in ticked)
            action.triggered.connect(lambda _=False, given=values: self._set_values(given, negated))

    def fill(self, menu: QMenu, parent: QWidget) -> None:
        column, labels = self.editor.table.find(self.name), _labels(self.editor, self.name)
        if self.given is not None:
            description = describe({self.name: self.given})
            menu.addAction(literal(f"Remove '{description[:60]}'")).triggered.connect(
                lambda: self._set(None)
            )
        entry = _range_entry(column)
        if column is not None and entry is not None:
            ask = partial(RangeDialog, parent, self.name, entry, _span(column, entry), self.bounds)
            menu.addAction("Range…").triggered.connect(lambda: ask(self._set_bounds).open())
        if isinstance(labels, str):
            menu.addAction(labels).setEnabled(False)
            return
        self._list(menu.addMenu("All except"), labels, negated=True)
        menu.addSeparator()
        long = len(labels) > _FEW and entry is not None
        self._list(menu.addMenu("Single values") if long else menu, labels, negated=False)


def _empty(menu: QMenu) -> None:
    for old in menu.findChildren(QMenu):
        old.deleteLater()
    menu.clear()


def where_menu(
    parent: QWidget,
    editor: TableEditor,
    where: Callable[[], Any],
    chosen: Chosen,
    everything: str = "All policies",
) -> QMenu:
    """`chosen` gets the segment with one column's criterion changed."""
    menu = QMenu(parent)

    def fill_column(submenu: QMenu, name: str) -> None:
        _empty(submenu)
        _ColumnMenu(editor, name, dict(where() or {}), chosen).fill(submenu, parent)

    def fill_columns() -> None:
        _empty(menu)
        if where():
            menu.addAction(everything).triggered.connect(lambda: chosen({}))
            menu.addSeparator()
        for name in editor.column_names():
            submenu = menu.addMenu(literal(name))
            submenu.aboutToShow.connect(partial(fill_column, submenu, name))

    menu.aboutToShow.connect(fill_columns)
    return menu
