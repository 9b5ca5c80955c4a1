"""An editable grid that behaves like a piece of Excel. One paste is one edit."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from renewdesk.analysis.exhibits.exhibit import Figure
from renewdesk.files.reading import Grid
from renewdesk.model.errors import Fault, InputError
from renewdesk.scenario.paths import SettingPath
from renewdesk.ui.desktop import theme
from renewdesk.ui.desktop.clipboard import TypedNumber, copied_cells, copy_cells
from renewdesk.ui.desktop.numbers import entered, shown, typed
from renewdesk.ui.forms.fields import DraftEditor, Field
from renewdesk.ui.forms.grid_columns import GridColumn, Rows, pasted_rows
from renewdesk.ui.forms.grid_view import GridView
from renewdesk.ui.widgets.basics import holder, note, rows_for, stack, tip
from renewdesk.ui.widgets.tables import LEFT, RIGHT, ROOT, Index, Role


class _Model(QAbstractTableModel):
    def __init__(self, grid: "GridField", parent: QWidget) -> None:
        super().__init__(parent)
        self.grid = grid
        self.rows: Rows = []

    @property
    def _blank_rows(self) -> int:
        return 1 if self.grid.grows else 0

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows) + self._blank_rows

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.grid.columns)

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        horizontal = orientation == Qt.Orientation.Horizontal
        return self.grid.columns[section].title if horizontal and role == Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        column, flags = self.grid.columns[index.column()], super().flags(index)
        if column.fixed:
            return flags
        return flags | (
            Qt.ItemFlag.ItemIsUserCheckable if column.tick else Qt.ItemFlag.ItemIsEditable
        )

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        column, row = self.grid.columns[index.column()], index.row()
        value = self.rows[row][index.column()] if row < len(self.rows) else ""
        if column.tick:
            state = Qt.CheckState.Checked if value else Qt.CheckState.Unchecked
            return state if role == Role.CheckStateRole and row < len(self.rows) else None
        if role == Role.TextAlignmentRole:
            return LEFT if column.entry == "text" else RIGHT
        setting = str(column.setting[row]) if column.setting and row < len(self.rows) else None
        fault = next(
            (found for found in self.grid.editor.faults[:200] if found.setting == setting), None
        )
        if role in (Role.DisplayRole, Role.EditRole):
            mark = "⚠ " if fault and role == Role.DisplayRole else ""
            if column.style and role == Role.DisplayRole and isinstance(value, int | float):
                mark += "✎ " if self.grid.is_marked(row, index.column()) else ""
                return mark + shown(Figure(value, column.style))
            return mark + entered(value, column.entry)
        if fault and role == Role.ForegroundRole:
            return QColor(theme.current().bad)
        if role == Role.ToolTipRole:  # A long name may be cut short in its cell.
            return tip(f"{fault.message} {fault.fix}" if fault else entered(value, column.entry))
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        column = self.grid.columns[index.column()]
        if column.tick:
            value = Qt.CheckState(value) == Qt.CheckState.Checked
        elif value == self.data(index, Role.EditRole):
            return False
        elif not (column.names and value in column.names()):
            value = typed(value, column.entry)
        self.grid.put(index.row(), index.column(), [["" if value is None else value]])
        return True

    def show(self, rows: Rows) -> None:
        """Adds or removes rows at the end, so that the cursor stays where it is."""
        old, new = len(self.rows), len(rows)
        if new > old:
            self.beginInsertRows(ROOT, old + self._blank_rows, new + self._blank_rows - 1)
        elif new < old:
            self.beginRemoveRows(ROOT, new + self._blank_rows, old + self._blank_rows - 1)
        self.rows = rows
        if new > old:
            self.endInsertRows()
        elif new < old:
            self.endRemoveRows()


class GridField(Field):
    labelled = False

    def __init__(
        self,
        editor: DraftEditor,
        path: SettingPath,
        columns: Sequence[GridColumn],
        read: Callable[[], Rows],
        write: Callable[[Rows], None],
        *,
        grows: bool = True,
        max_rows: int | None = 10,
    ) -> None:
        """`write` may raise an InputError. Without `max_rows`, the grid fills its space."""
        self.editor, self.columns, self.grows = editor, columns, grows
        self._read, self._write, self._most_rows = read, write, max_rows
        self.is_marked: Callable[[int, int], bool] = lambda _row, _column: False
        # Gets the pasted cells and the row first, and says whether it has dealt with them.
        self.takes_whole: Callable[[Grid, int], bool] = lambda _grid, _row: False
        # Whether a whole table pasted at the top replaces the old one.
        self.replaceable = True
        self.view, self.rejection = GridView(self), note(role="bad")
        self.model = _Model(self, self.view)
        self.view.setModel(self.model)
        super().__init__(editor, path, holder(stack(self.view, self.rejection)))
        self.view.setObjectName(f"{path} grid")
        self.view.setAccessibleName(self.label)

    def refresh(self) -> None:
        self.model.show(self._read())
        self.view.viewport().update()
        if self._most_rows is None:
            return
        rows = min(self.model.rowCount(), rows_for(self.view, self._most_rows))
        header = self.view.horizontalHeader().sizeHint().height()
        self.view.setFixedHeight(
            header + rows * self.view.verticalHeader().defaultSectionSize() + 3
        )

    def allow_growth(self, grows: bool) -> None:
        """Shows or hides the blank row at the end."""
        if grows != self.grows:
            self.model.beginResetModel()
            self.grows = grows
            self.model.endResetModel()

    def names_for(self, column: int) -> list[str] | None:
        names = self.columns[column].names
        return None if names is None else names()

    def _store(self, rows: Rows) -> None:
        self.rejection.show_text("")
        try:
            self._write([row for row in rows if not self.grows or any(c != "" for c in row)])
        except InputError as error:
            self.rejection.show_text(f"⚠ {error.faults[0]}")
        self.refresh()

    def put(self, top: int, left: int, block: Rows, replace: bool = False) -> None:
        rows = [] if replace else [list(row) for row in self.model.rows]
        rows += [[""] * len(self.columns) for _ in range(top + len(block) - len(rows))]
        for row, cells in zip(rows[top:], block, strict=False):
            row[left : left + len(cells)] = cells
        self._store(rows)

    def _selected(self) -> list[tuple[int, int]]:
        cells = ((index.row(), index.column()) for index in self.view.selectedIndexes())
        return sorted(cell for cell in cells if cell[0] < len(self.model.rows))

    def clear(self, cells: list[tuple[int, int]] | None = None) -> None:
        rows = [list(row) for row in self.model.rows]
        for row, column in self._selected() if cells is None else cells:
            if not self.columns[column].fixed:
                rows[row][column] = ""
        self._store(rows)

    def copy(self) -> None:
        lines: dict[int, list[str]] = {}
        for row, column in self._selected():
            value, entry = self.model.rows[row][column], self.columns[column].entry
            text = value if isinstance(value, str) else TypedNumber(entered(value, entry))
            lines.setdefault(row, []).append(text)
        copy_cells(list(lines.values()))

    def paste(self) -> None:
        at = self.view.currentIndex()
        top, left = min(self._selected(), default=(max(at.row(), 0), max(at.column(), 0)))
        try:
            grid = copied_cells()
            if self.takes_whole(grid, top):
                self.rejection.show_text("")
                return
            block = self.converted(grid, left)
            if not self.grows and top + len(block) > len(self.model.rows):
                raise InputError(Fault("The pasted block has too many rows.", "Copy fewer."))
        except InputError as error:
            self.rejection.show_text(f"⚠ Nothing was pasted. {error.faults[0]}")
            return
        whole = self.grows and top == 0 and len(block) > 1 and len(block[0]) == len(self.columns)
        self.put(top, left, block, replace=whole and self.replaceable)

    def converted(self, grid: Grid, left: int = 0, whole: bool = False) -> Rows:
        return pasted_rows(grid, self.columns[left:], whole)
