"""Uses cell formulas to detect subtotals, and zeros that a script saved in place of results."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from renewdesk.files.reading.cells.grid import (
    MAY_BE_UNCALCULATED,
    NO_RESULT,
    OTHER_FORMULA,
    SUMS_ITS_COLUMN,
    Cells,
    Grid,
    Lexicon,
    column_at,
    letter,
)
from renewdesk.model.arrays import Mask

_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,7})")
_SUMMING = re.compile(r"\b(?:SUBTOTAL|AGGREGATE|SUM|SUMIFS?)\(", re.IGNORECASE)
_ADDITION = re.compile(r"\+?(?:\$?[A-Z]+\$?[0-9]+\+)+\$?[A-Z]+\$?[0-9]+")
_TERM = r"\(*(?:\$?[A-Z]{1,3}\$?[0-9]{1,7}|(?=[0.]*[1-9])[0-9.]+%?)\)*"
_ARITHMETIC = rf"\+?{_TERM}(?:[*/+]{_TERM})*"
_NEVER_ZERO = re.compile(rf"{_ARITHMETIC}|ROUND\({_ARITHMETIC.replace('/', '')},[2-9]\)")
_CONSTANT = re.compile(r"(?<![A-Z$0-9.])([0-9]+\.?[0-9]*|\.[0-9]+)(%?)")
_TRIED = 50  # Zero results per column whose formulas are examined.


@dataclass
class Formulas:
    """The formulas of one column. Rows are the sheet's, from 0."""

    rows: list[int] = field(default_factory=list)
    sums: list[int] = field(default_factory=list)
    zeros: list[tuple[int, str]] = field(default_factory=list)  # The first few, with their text.

    def add(self, row: int, column: int, text: str = "", is_zero: bool = False) -> None:
        self.rows.append(row)
        if text and sums_its_column(text, column):
            self.sums.append(row)
        elif text and is_zero and len(self.zeros) < _TRIED:
            self.zeros.append((row, text))


def sums_its_column(text: str, column: int) -> bool:
    if "!" in text or not (_SUMMING.search(text) if "(" in text else _ADDITION.fullmatch(text)):
        return False
    own = [name == letter(column) for name, _ in _REFERENCE.findall(text)]
    return all(own) and bool(own) if "IF" not in text.upper() else sum(own) >= 2


def _cannot_be_zero(text: str, grid: Grid) -> bool:
    """Whether the formula only adds, multiplies and divides positive numbers."""
    if len(text) > 200 or not _NEVER_ZERO.fullmatch(text := text.replace(" ", "")):
        return False
    rounded = text.startswith("ROUND(")
    constants = _CONSTANT.findall(text.rpartition(",")[0]) if rounded else []
    terms = [float(number) / (100 if percent else 1) for number, percent in constants]
    for name, number in _REFERENCE.findall(text):
        row, at = int(number) - 1 - grid.top, column_at(name) - grid.left
        if not (0 <= row < grid.height and 0 <= at < grid.width):
            return False
        if not grid.columns[at].numbers[row] >= 0.01:
            return False
        terms.append(float(grid.columns[at].numbers[row]))
    # No sum of products is below the product of the terms under 1, and two decimals keep 0.01.
    return not rounded or math.prod(min(term, 1.0) for term in terms) >= 0.01


def with_formulas(grid: Grid, formulas: dict[int, Formulas], asks_to_calculate: bool) -> Grid:
    """The grid with its formulas classified, and impossible zeros marked as uncalculated.

    `asks_to_calculate` means that the workbook flags its saved results as out of date.
    """
    columns = list(grid.columns)
    for column, found in formulas.items():
        if not 0 <= (at := column - grid.left) < grid.width:
            continue
        cells, kinds = columns[at], np.zeros(grid.height, dtype=np.int8)
        for rows, kind in ((found.rows, OTHER_FORMULA), (found.sums, SUMS_ITS_COLUMN)):
            kinds[_within(rows, grid)] = kind
        zero = (kinds == OTHER_FORMULA) & _zeros(cells)
        if any(_cannot_be_zero(text, grid) for _, text in found.zeros):
            cells = without_results(cells, zero)
        elif asks_to_calculate:
            kinds[zero] = MAY_BE_UNCALCULATED
        columns[at] = replace(cells, formulas=kinds)
    return replace(grid, columns=tuple(columns))


def _zeros(cells: Cells) -> Mask:
    return np.asarray((cells.numbers == 0) | (cells.lexicon.point == 0)[cells.codes])


def _within(rows: Sequence[int], grid: Grid) -> list[int]:
    return [row - grid.top for row in rows if 0 <= row - grid.top < grid.height]


def without_results(cells: Cells, which: Mask) -> Cells:
    texts = cells.lexicon.texts
    if NO_RESULT not in texts:
        cells = replace(cells, lexicon=Lexicon.of((*texts, NO_RESULT)))
    codes = np.where(which, cells.lexicon.texts.index(NO_RESULT), cells.codes)
    return replace(cells, numbers=np.where(which, np.nan, cells.numbers), codes=codes)


def checked_zeros(name: str, cells: Cells, notes: list[str]) -> Cells:
    """Flags a table's column whose formulas all give 0: it was probably never calculated."""
    if cells.formulas is None:
        return cells
    formulas = (cells.formulas > 0) & ~cells.lexicon.error[cells.codes]
    if formulas.sum() < 2 or not _zeros(cells)[formulas].all():
        return cells
    if (cells.formulas[formulas] == MAY_BE_UNCALCULATED).all():
        return without_results(cells, formulas)
    notes.append(
        f"Every formula in column '{name}' has the result 0, as if it was never calculated. "
        "If so, open the file in Excel, press Ctrl+Alt+F9, and save it."
    )
    return cells
