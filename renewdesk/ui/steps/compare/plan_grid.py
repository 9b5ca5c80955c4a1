"""The table of plans. Its row labels stay in view, and each figure has its difference beside it."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QHeaderView,
    QSizePolicy,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from renewdesk.analysis.alternatives.plan_table import PlanRow
from renewdesk.analysis.alternatives.plans import Plan
from renewdesk.analysis.exhibits.exhibit import Alert, Cell, Figure
from renewdesk.ui.desktop import theme
from renewdesk.ui.desktop.clipboard import copy_cells
from renewdesk.ui.desktop.numbers import shown
from renewdesk.ui.widgets.basics import named, tip
from renewdesk.ui.widgets.tables import LEFT, RIGHT, ROOT, Index, Role, add_copy_actions

_PAD = 8
_LABEL_DIGITS, _PLAN_DIGITS = 30, 19  # The labels' greatest width, and a plan's least.


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.plans: Sequence[Plan] = ()
        self.rows: Sequence[PlanRow] = ()

    def cell(self, row: int, column: int) -> tuple[Cell, Figure | None]:
        _, cells, differences, _ = self.rows[row]
        return cells[column] if cells else None, differences[column] if differences else None

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.plans)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell, difference = self.cell(index.row(), index.column())
        if role == Role.DisplayRole:
            return f"{shown(cell)} ({shown(difference)})" if difference else shown(cell)
        return tip(cell) if role == Role.ToolTipRole and isinstance(cell, str) else None

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        if section >= len(self.plans if across else self.rows):
            return None
        if across:
            text, more = self.plans[section].name, self.plans[section].kind
        else:
            text, more = self.rows[section].label, self.rows[section].help
        if role == Role.ToolTipRole:
            return tip(f"{text}\n{more}".strip())
        return text if role == Role.DisplayRole else None


def _write(painter: QPainter, box: QRect, text: str, colour: str, align: Qt.AlignmentFlag) -> None:
    painter.setPen(QColor(colour))
    line = " ".join(text.splitlines())
    painter.drawText(
        box, align, painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, box.width())
    )


def _bold(font: QFont) -> QFont:
    bold = QFont(font)
    bold.setBold(True)
    return bold


class _Header(QHeaderView):
    def __init__(self, orientation: Qt.Orientation, table: "PlanGrid") -> None:
        super().__init__(orientation, table)
        self._table = table
        self.setSectionsClickable(True)
        self.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setMinimumSectionSize(1)

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        table, colours, box = self._table, theme.current(), rect.adjusted(_PAD, 0, -_PAD, 0)
        painter.save()
        if self.orientation() == Qt.Orientation.Vertical:
            row = table.cells.rows[section]
            painter.fillRect(rect, QColor(table.background(section)))
            painter.setFont(table.font() if row.cells else _bold(table.font()))
            _write(painter, box, row.label, colours.text, LEFT)
        else:
            plan, half = table.cells.plans[section], rect.height() // 2 - 1
            painter.fillRect(rect, QColor(colours.window))
            painter.setPen(QColor(colours.line))
            painter.drawLine(rect.topLeft(), rect.bottomLeft())
            painter.drawLine(rect.bottomLeft(), rect.bottomRight())
            is_current, centre = section == table.current_plan, Qt.AlignmentFlag.AlignCenter
            if is_current:
                painter.fillRect(rect.adjusted(1, rect.height() - 3, 0, 0), QColor(colours.accent))
            painter.setFont(table.font())
            _write(painter, box.adjusted(0, half, 0, -4), plan.kind, colours.faint, centre)
            painter.setFont(_bold(table.font()))
            colour = colours.accent if is_current else colours.text
            _write(painter, box.adjusted(0, 2, 0, -half - 2), plan.name, colour, centre)
        painter.restore()


class _Cells(QStyledItemDelegate):
    def __init__(self, table: "PlanGrid") -> None:
        super().__init__(table)
        self._table = table

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        table, colours, rect = self._table, theme.current(), option.rect
        cell, difference = table.cells.cell(index.row(), index.column())
        chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        painter.fillRect(rect, QColor(colours.accent if chosen else table.background(index.row())))
        painter.setPen(QColor(colours.line))
        painter.drawLine(rect.topLeft(), rect.bottomLeft())
        text = colours.bad if isinstance(cell, Alert) else colours.text
        text, faint = (colours.on_accent,) * 2 if chosen else (text, colours.faint)
        box = rect.adjusted(_PAD, 0, -_PAD, 0)
        if not isinstance(cell, Figure):
            _write(painter, box, shown(cell), text, Qt.AlignmentFlag.AlignCenter)
            return
        figures, beside = table.widths[index.column()]
        spare = max(box.width() - figures - beside, 0) // 2
        box = box.adjusted(0, 0, -spare, 0)
        _write(painter, box.adjusted(0, 0, -beside, 0), shown(cell), text, RIGHT)
        _write(painter, box, shown(difference), faint, RIGHT)


class PlanGrid(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__()
        named(self, name, "Plans side by side")
        self.cells = _Model(self)
        self.current_plan = -1
        self.widths: list[tuple[int, int]] = []  # Of each plan's figures, and of its differences.
        self._needed: list[int] = []
        self._headlines = 0
        self.setHorizontalHeader(_Header(Qt.Orientation.Horizontal, self))
        self.setVerticalHeader(_Header(Qt.Orientation.Vertical, self))
        self.setModel(self.cells)
        self.setItemDelegate(_Cells(self))
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        for corner in self.findChildren(QAbstractButton):
            corner.setAccessibleName("Corner")
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Maximum)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setFixedHeight(2 * self.fontMetrics().height() + 10)
        add_copy_actions(self, self.copy)

    def background(self, row: int) -> str:
        colours = theme.current()
        if not self.cells.rows[row].cells:
            return colours.window
        return colours.stripe if row % 2 else colours.surface

    def show_plans(
        self, plans: Sequence[Plan], rows: Sequence[PlanRow], current: int, headlines: int
    ) -> None:
        """The first `headlines` rows always stay in view."""
        model, self.current_plan = self.cells, current
        reshaped = (len(plans), len(rows)) != (len(model.plans), len(model.rows))
        if reshaped:
            model.beginResetModel()
        model.plans, model.rows = plans, rows
        self.widths = [self._measure(at) for at in range(len(plans))]
        if reshaped:
            model.endResetModel()
        width, digit = self.fontMetrics().horizontalAdvance, self._digit
        self._needed = [max(sum(pair) + 2 * _PAD, _PLAN_DIGITS * digit) for pair in self.widths]
        labels = max(width(row.label) * (1 if row.cells else 1.2) for row in rows) + 2 * _PAD + 2
        self.verticalHeader().setFixedWidth(min(int(labels), _LABEL_DIGITS * digit))
        self._headlines = headlines
        self._fit()
        for part in (
            self.viewport(),
            self.horizontalHeader().viewport(),
            self.verticalHeader().viewport(),
        ):
            part.update()

    @property
    def _digit(self) -> int:
        return self.fontMetrics().horizontalAdvance("0")

    def _measure(self, column: int) -> tuple[int, int]:
        width = self.fontMetrics().horizontalAdvance
        pairs = [self.cells.cell(row, column) for row in range(len(self.cells.rows))]
        figures = max((width(shown(c)) for c, _ in pairs if isinstance(c, Figure)), default=0)
        beside = max((width(shown(d)) + _PAD + 2 for _, d in pairs if d), default=0)
        return figures + 2, beside

    def _height(self, rows: int) -> int:
        overflows = sum(self._needed) > self.viewport().width()
        bar = self.horizontalScrollBar().sizeHint().height() if overflows else 0
        frame = self.horizontalHeader().height() + 2 * self.frameWidth() + bar
        return frame + rows * self.verticalHeader().defaultSectionSize()

    def _fit(self) -> None:
        if not self._needed:
            return
        self.updateGeometries()
        room, count = self.viewport().width(), len(self._needed)
        even = room // count
        spare = max(room - sum(self._needed), 0) // count
        for at, needed in enumerate(self._needed):
            self.setColumnWidth(at, even if even >= max(self._needed) else needed + spare)
        self.setMinimumHeight(self._height(self._headlines))
        self.updateGeometry()

    def sizeHint(self) -> QSize:
        return QSize(200, self._height(len(self.cells.rows)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def copy(self, whole: bool) -> None:
        """The selected figures; or everything, with labels and the differences as columns."""
        model, chosen = self.cells, self.selectedIndexes()
        rows, columns = sorted({i.row() for i in chosen}), sorted({i.column() for i in chosen})
        if chosen and not whole and len(rows) < len(model.rows):
            copy_cells([[model.cell(row, at)[0] for at in columns] for row in rows])
            return
        columns = columns if chosen and not whole else list(range(len(model.plans)))
        parts = [(at, part) for at in columns for part in (0, 1) if not part or self.widths[at][1]]
        lines: list[list[Cell]] = [
            ["Figure", *("Difference" if part else model.plans[at].name for at, part in parts)]
        ]
        for row, line in enumerate(model.rows):
            lines.append([line.label, *(model.cell(row, at)[part] for at, part in parts)])
        copy_cells(lines)
