"""A sheet's raw cells, before anything is decided about headers or numbers."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from renewdesk.files.reading.cells.numbers import NUMBER_HEAD, NUMBER_START, spell
from renewdesk.model.arrays import Floats, Ints, Mask, Rows
from renewdesk.model.progress import Progress, silent
from renewdesk.model.tables.table import number_text
from renewdesk.scenario.sections.reading import RANGE

NO_RESULT = "#formula with no saved result"
# In any of Excel's languages: # and a word that ends in ! or ?, an abbreviation such as N/B, or
# one of the few others. "#12" and "#VIP" are labels.
_ERROR_WORD = (
    "Err|Error|Erro|Errore|Erreur|Fehler|Fout|Fel|Feil|Fejl|Virhe|Chyba|Błąd|Hiba|Hata|Eroare"
    "|Napaka|Ошибка|Σφάλμα"
)
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w./ -]{0,24}[!?]|#[^\W\d][/.][^\W\d]\.?(?: N/A| Field.*| Invalid.*)?"
    r"|#(?:NV|NA|ND|YOK|BRAK|HIÁNYZIK|NENÍ_K_DISPOZICI|NEDOSTUPN[ÝÉO]|PUUTTUU|SAKNAS|GETTING_DATA"
    rf"|DIV/0|VALUE|REF|NAME|NUM|MULTIVALUE|(?i:{_ERROR_WORD}|Deleted|Gelöscht))|##+|{NO_RESULT}"
    # LibreOffice's codes, and those that a macro writes.
    rf"|(?:{_ERROR_WORD})(?: ?:5[0-9][0-9]| 20(?:00|07|15|23|29|36|42))"
)
_ERROR_STARTS = ("#", *(word[:4] for word in _ERROR_WORD.split("|")))
_RULE = re.compile(r"[-=_+*~:|`\s\u2014\u2500-\u257f]+")
# What a cell's formula is known to be.
OTHER_FORMULA, SUMS_ITS_COLUMN, MAY_BE_UNCALCULATED = 1, 2, 3
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T][0-9]{2}:[0-9]{2}(?::[0-9.]{2,9})?)?")


def is_error(text: str) -> bool:
    return text.lstrip().startswith(_ERROR_STARTS) and _ERROR.fullmatch(text.strip()) is not None


@lru_cache(maxsize=10_000)
def _is_plain_text(head: str) -> bool:
    """Whether these first four characters rule out a number and an error. Ids often share them."""
    return not (NUMBER_HEAD.match(head) or head.startswith(_ERROR_STARTS))


def is_rule(text: str) -> bool:
    """Whether the text is only a drawn line or a border."""
    return _RULE.fullmatch(text) is not None and not text.isspace()


def letter(column: int) -> str:
    """Excel's name of a column counted from 0."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def column_at(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters.upper()[::-1])) - 1


class Area(NamedTuple):
    """A rectangle of a sheet, counted from 0. `bottom` and `right` lie just outside it."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> "Area | None":
        found = RANGE.fullmatch(text.strip())
        if found is None:
            return None
        left, right = sorted((column_at(found[1]), column_at(found[3])))
        top, bottom = sorted((int(found[2]), int(found[4])))
        return cls(top - 1, left, bottom, right + 1)

    def __str__(self) -> str:
        return f"{letter(self.left)}{self.top + 1}:{letter(self.right - 1)}{self.bottom}"


@dataclass(frozen=True)
class ExcelTable:
    name: str
    area: Area
    header_rows: int = 1
    totals_rows: int = 0


@dataclass(frozen=True)
class SheetInfo:
    name: str
    visible: bool = True
    tables: tuple[ExcelTable, ...] = ()


@dataclass(frozen=True, eq=False)
class Lexicon:
    """A column's distinct texts, each examined once. The first is the empty text."""

    texts: tuple[str, ...]
    blank: Mask
    error: Mask
    rule: Mask
    point: Floats  # The text's value if the decimal mark is a point, else NaN.
    comma: Floats
    percent: Mask
    currencies: frozenset[str]

    @classmethod
    def of(cls, texts: tuple[str, ...], progress: Progress = silent) -> "Lexicon":
        point, comma = np.full((2, len(texts)), np.nan)
        blank, error, rule, percent = np.zeros((4, len(texts)), dtype=bool)
        currencies = set()
        for at, text in enumerate(texts):
            if at % 20_000 == 0:
                progress(at / len(texts), "")
            if _is_plain_text(text[:4]):
                continue
            if not NUMBER_START.match(text) and not text.startswith(_ERROR_STARTS):
                continue
            spelling = spell(text)
            if not (math.isnan(spelling.point) and math.isnan(spelling.comma)):
                point[at], comma[at], percent[at], currency = spelling
                currencies.add(currency)
            elif not text.strip():
                blank[at] = True
            elif is_error(text):
                error[at] = True
            elif is_rule(text):
                rule[at] = True
        return cls(texts, blank, error, rule, point, comma, percent, frozenset(currencies - {""}))

    @cached_property
    def numeric(self) -> Mask:
        return ~(np.isnan(self.point) & np.isnan(self.comma))


@dataclass(frozen=True, eq=False)
class Cells:
    """One column of a grid. A cell holds a number, a text, or a number with its exact digits."""

    numbers: Floats
    codes: Ints  # Into the lexicon.
    lexicon: Lexicon
    number_format: str = ""
    formulas: Ints | None = None  # 0 for a plain value; None if the column has no formula.

    def take(self, rows: Rows) -> "Cells":
        formulas = None if self.formulas is None else self.formulas[rows]
        return replace(self, numbers=self.numbers[rows], codes=self.codes[rows], formulas=formulas)

    def blanked(self, which: Mask) -> "Cells":
        numbers, codes = np.where(which, np.nan, self.numbers), np.where(which, 0, self.codes)
        return replace(self, numbers=numbers, codes=codes)

    def text(self, row: int) -> str:
        return self.lexicon.texts[self.codes[row]] or number_text(float(self.numbers[row]))

    @cached_property
    def filled(self) -> Mask:
        return ~(np.isnan(self.numbers) & self.lexicon.blank[self.codes])

    @cached_property
    def numeric(self) -> Mask:
        """The cells that are numbers, or texts that could be."""
        return ~np.isnan(self.numbers) | self.lexicon.numeric[self.codes]

    @property
    def mostly_numeric(self) -> bool:
        return 2 * int(self.numeric.sum()) >= max(int(self.filled.sum()), 1)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows and columns count from 0 within the grid; `top` and `left` are its offset."""

    columns: tuple[Cells, ...]
    height: int
    sheet: str = ""
    file_name: str = ""
    top: int = 0
    left: int = 0
    hidden: frozenset[int] = frozenset()  # Rows of the sheet, from 0.
    merged: tuple[Area, ...] = ()
    encoding: str = ""
    delimiter: str = ""
    fields: Mapping[int, int] = field(default_factory=dict)  # By row, where not the usual number.
    usual_fields: int = 0  # In the lines of a text file.
    notes: tuple[str, ...] = ()
    stated_rows: int | None = None  # As in an export's "(12 rows affected)".
    # Rows of the sheet that held only drawn lines or that count.
    ruled: frozenset[int] = frozenset()

    @property
    def width(self) -> int:
        return len(self.columns)

    @property
    def area(self) -> Area:
        return Area(self.top, self.left, self.top + self.height, self.left + self.width)

    @property
    def place(self) -> str:
        return self.sheet or self.file_name

    @cached_property
    def counts(self) -> Ints:
        """How many cells of each row are filled."""
        counts = np.zeros(self.height, dtype=np.int32)
        for cells in self.columns:
            counts += cells.filled
        return counts

    def text(self, row: int, column: int) -> str:
        """A cell as text: "" if blank, a stored number with a decimal point."""
        return self.columns[column].text(row)

    def row(self, row: int) -> list[str]:
        return [cells.text(row) for cells in self.columns]

    def is_error(self, row: int, column: int) -> bool:
        return is_error(self.text(row, column))

    def address(self, row: int, column: int) -> str:
        return f"{letter(self.left + column)}{self.top + row + 1}"

    def part(self, rows: slice = slice(None), columns: slice = slice(None)) -> "Grid":
        """A rectangle of this grid, whose cells keep their places in the sheet."""
        top, bottom, _ = rows.indices(self.height)
        left, right, _ = columns.indices(self.width)
        return replace(
            self,
            columns=tuple(cells.take(slice(top, bottom)) for cells in self.columns[left:right]),
            height=max(bottom - top, 0),
            top=self.top + top,
            left=self.left + left,
        )

    def within(self, area: Area) -> "Grid":
        rows = slice(max(area.top - self.top, 0), max(area.bottom - self.top, 0))
        return self.part(rows, slice(max(area.left - self.left, 0), max(area.right - self.left, 0)))
