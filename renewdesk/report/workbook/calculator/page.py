"""The lines of the Calculator sheet, and its references to the chosen policy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from renewdesk.model.progress import Progress
from renewdesk.model.tables.table import Column
from renewdesk.report.workbook.calculator.spellings import Spellings
from renewdesk.report.workbook.policies import is_exported_as_numbers
from renewdesk.report.workbook.tariff_sheet import HEADER

MONEY, FINE, CHANGE = "#,##0.00", "#,##0.0000##", "+0.00%;-0.00%;0.00%"


class Cell(NamedTuple):
    formula: str | None  # None for a constant.
    value: float | str  # For the first policy.


class Page:
    """Lines of a label, a level, a current and a new value, and a note."""

    def __init__(self, workbook: Any) -> None:
        self.workbook, self.sheet, self.row = workbook, workbook.add_worksheet("Calculator"), 1
        sheet = self.sheet
        sheet.hide_gridlines(2)
        for at, width in enumerate((40, 28, 16, 16, 70)):
            sheet.set_column(at, at, width)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        self.note = workbook.add_format({"font_color": "#5A6673", "indent": 1})
        title = workbook.add_format({"bold": True, "font_size": 16, "font_color": "#1F3A5F"})
        sheet.write_string(0, 0, "Tariff calculator", title)
        sheet.write_string(1, 0, "Prices any one policy from the Tariff sheet, with live formulas.")
        sheet.freeze_panes(4, 0)
        self.row = 3

    def heading(self, *texts: str) -> None:
        self.row += 1
        for at, text in enumerate((*texts, "", "", "", "")[:5]):
            style = self.workbook.add_format(
                HEADER | {"align": "right" if at in (2, 3) else "left"}
            )
            self.sheet.write_string(self.row, at, text, style)
        self.row += 1

    def line(
        self, label: str, number_format: str, note: str = "", strong: bool = False, **cells: Cell
    ) -> int:
        """Writes cells by their column's letter, and gives the row as Excel counts it."""
        style: dict[str, Any] = {"bottom": 1, "bottom_color": "#E1E6EB"}
        style |= {"bold": True, "bg_color": "#E8F0F8"} if strong else {}
        self.sheet.write_string(self.row, 0, label, self.workbook.add_format(style))
        for at, letter in enumerate("BCD", 1):
            alignment = (
                {"align": "left"}
                if letter == "B"
                else {"align": "right", "num_format": number_format}
            )
            self._write(at, cells.get(letter), self.workbook.add_format(style | alignment))
        if note:
            self.sheet.write_string(self.row, 4, note, self.note)
        self.row += 1
        return self.row

    def step(self, label: str, cell: Cell, note: str = "", number_format: str = MONEY) -> str:
        """A line with one value, whose address it gives."""
        return f"D{self.line(label, number_format, note, D=cell)}"

    def _write(self, column: int, cell: Cell | None, style: Any) -> None:
        place = (self.row, column)
        if cell is None:
            self.sheet.write_blank(*place, None, style)
        elif cell.formula is not None:
            self.sheet.write_formula(*place, f"={cell.formula}", style, cell.value)
        elif isinstance(cell.value, str):
            self.sheet.write_string(*place, cell.value, style)
        else:
            self.sheet.write_number(*place, cell.value, style)


@dataclass
class ChosenPolicy:
    """Formulas for its cells on the Policies sheet."""

    letters: Mapping[str, str]  # The column of a fixed header, or of "input:" + a name.
    listed: int  # The number of policies on that sheet.
    spellings: Spellings
    progress: Progress
    place: str = ""  # The cell that has its position.

    def range(self, header: str) -> str:
        letter = self.letters[header]
        return f"Policies!${letter}$2:${letter}${self.listed + 1}"

    def cell(self, header: str) -> str:
        self.progress(0.0, "")
        return f"INDEX({self.range(header)},{self.place})"

    def input(self, name: str) -> str:
        return self.cell(f"input:{name}")

    def number(self, column: Column) -> str:
        """MIN and MAX would ignore a number that is stored as text."""
        cell = self.input(column.name)
        return cell if is_exported_as_numbers(column) else self.spellings.number(column, cell)
