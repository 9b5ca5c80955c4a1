"""Keeps the calculator to the first Policies sheet when the portfolio needs several."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from renewdesk.model.progress import Progress
from renewdesk.report.cells import Book, TextSheet

_AT_ONCE = 5_000


@contextmanager
def first_sheet_only(book: Book, size: int, sheet_rows: int, progress: Progress) -> Iterator[None]:
    """Sheets added within refer to no row that a sheet lacks, and report their progress."""
    covered = min(size, sheet_rows)
    remarks = {
        f"Type 1 to {size:,}: its place on the Policies sheet.": (
            f"Type 1 to {covered:,}. Only the first Policies sheet is covered."
        )
    }

    class Sheet(TextSheet):
        def write_formula(self, row: int, column: int, formula: str, style: Any, value: Any) -> Any:
            progress(0.0, "")
            for header in (1, 0):  # Policies has one, the hidden list of roundings has none.
                formula = formula.replace(f"${size + header},$C$4", f"${covered + header},$C$4")
            return super().write_formula(row, column, formula, style, value)

        def write_string(self, row: int, column: int, text: str, style: Any = None) -> Any:
            text = remarks.get(text, text) if covered < size else text
            return super().write_string(row, column, text, style)

        def data_validation(self, cell: str, rule: dict[str, Any]) -> Any:
            return super().data_validation(cell, rule | {"maximum": covered})

        def write_column(self, row: int, column: int, values: Sequence[float]) -> None:
            for at in range(0, covered, _AT_ONCE):
                progress(0.0, "")
                super().write_column(row + at, column, values[at : min(at + _AT_ONCE, covered)])

        def _write_cell(self, row: int, *rest: Any) -> None:
            if row % _AT_ONCE == 0:  # XlsxWriter calls this while it closes the workbook.
                progress(0.0, "")
            super()._write_cell(row, *rest)

    book.workbook.worksheet_class = Sheet
    yield
    book.workbook.worksheet_class = TextSheet
