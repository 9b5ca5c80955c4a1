"""A sheet's cells under their own letters and row numbers, for the user to select from."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, Qt
from PySide6.QtWidgets import QTableView

from renewdesk.files.reading.cells.grid import Area, letter
from renewdesk.files.tariffs.sheet import Sheet
from renewdesk.ui.widgets.basics import named, tip
from renewdesk.ui.widgets.tables import LEFT, RIGHT, ROOT, Index, Role

_MEASURED_ROWS = 60
_WIDTHS = (8, 24)  # Of a column, in digits. A long title must not push the tables aside.


class _SheetModel(QAbstractTableModel):
    sheet: Sheet

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self.sheet.height

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self.sheet.width

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell = index.row(), index.column()
        if role == Role.TextAlignmentRole:
            return (RIGHT if self.sheet.is_number(*cell) else LEFT).value
        if role == Role.ToolTipRole:
            return tip(self.sheet.text(*cell))
        return self.sheet.text(*cell) if role == Role.DisplayRole else None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if role != Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return letter(self.sheet.grid.left + section)
        return str(self.sheet.grid.top + section + 1)


class SheetView(QTableView):
    def __init__(self, name: str, sheet: Sheet) -> None:
        super().__init__()
        named(self, name)
        self._model = _SheetModel(self)
        self._model.sheet = sheet
        self.setModel(self._model)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.show_sheet(sheet)

    @property
    def sheet(self) -> Sheet:
        return self._model.sheet

    def show_sheet(self, sheet: Sheet) -> None:
        self._model.beginResetModel()
        self._model.sheet = sheet
        self._model.endResetModel()
        width = self.fontMetrics().horizontalAdvance
        least, most = (digits * width("0") for digits in _WIDTHS)
        for column in range(sheet.width):
            widest = max(width(sheet.text(row, column)) for row in range(_MEASURED_ROWS))
            self.setColumnWidth(column, min(max(widest + 16, least), most))

    def selected_area(self) -> Area | None:
        selection, grid = self.selectionModel().selection(), self.sheet.grid
        blocks = [selection.at(at) for at in range(selection.count())]
        if not blocks:
            return None
        return Area(
            grid.top + min(block.top() for block in blocks),
            grid.left + min(block.left() for block in blocks),
            grid.top + max(block.bottom() for block in blocks) + 1,
            grid.left + max(block.right() for block in blocks) + 1,
        )

    def select_area(self, area: Area) -> None:
        grid = self.sheet.grid
        first = self._model.index(area.top - grid.top, area.left - grid.left)
        last = self._model.index(area.bottom - grid.top - 1, area.right - grid.left - 1)
        replace = QItemSelectionModel.SelectionFlag.ClearAndSelect
        self.selectionModel().select(QItemSelection(first, last), replace)
        self.scrollTo(first)
