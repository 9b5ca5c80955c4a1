"""A table's cells as they were read, with the columns that have a role first, and marked."""

from collections.abc import Sequence

from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from renewdesk.analysis.impact.listing import as_read
from renewdesk.model.tables.table import Column, Table
from renewdesk.ui.desktop import theme
from renewdesk.ui.widgets.tables import CellTable, Index

_TINT = 36  # Of 255: plain to see in both themes, and the text keeps its contrast.


class _Tinted(QStyledItemDelegate):
    def __init__(self, table: CellTable) -> None:
        super().__init__(table)
        self._plain, self._colour = table.itemDelegate(), QColor(theme.current().accent)
        self._colour.setAlpha(_TINT)
        self.columns = 0

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if index.column() < self.columns:
            painter.fillRect(option.rect, self._colour)
        self._plain.paint(painter, option, index)


class RoleTable(CellTable):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.names: list[str] = []  # Of the columns, as they are shown.
        self._tinted = _Tinted(self)
        self.setItemDelegate(self._tinted)

    def show_table(
        self, table: Table, roles: Sequence[tuple[str, object]], kinds: Sequence[str] = ()
    ) -> None:
        """`roles` pairs each label with its column's name. `kinds` go under the names."""
        marks: dict[Column, list[str]] = {}
        for label, name in roles:
            if isinstance(name, str) and (column := table.find(name)) is not None:
                marks.setdefault(column, []).append(label)
        columns, below = (
            [*dict.fromkeys([*marks, *table.columns])],
            dict(zip(table.columns, kinds, strict=False)),
        )
        headers = []
        for column in columns:
            name, role = " ".join(column.name.split()), ", ".join(marks.get(column, ()))
            role = "" if role == name else role
            lines = (f"{role}: {name}" if role else name, below[column]) if kinds else (role, name)
            headers.append("\n".join(lines))
        names, listed = [column.name for column in columns], [as_read(c) for c in columns]
        if names[: len(marks)] != self.names[: len(marks)]:
            self.horizontalScrollBar().setValue(0)
        self.names, self._tinted.columns = names, len(marks)
        self.fill(headers, len(table), lambda at, column: listed[column].cell(at))

    def show_nothing(self) -> None:
        self.names = []
        self.fill((), 0, lambda *_: None)
