"""Decides what one column's cells mean: numbers under one convention, dates, or exact text."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import Literal

import numpy as np

from renewdesk.files.reading.cells.codes import are_codes, shows_decimal_mark
from renewdesk.files.reading.cells.grid import ISO_DATE, Cells, Lexicon
from renewdesk.files.reading.cells.numbers import MIXED_MARKS, decide_decimal, either_way
from renewdesk.files.reading.cells.roles import names_an_id, names_money
from renewdesk.files.reading.cells.row_notes import counted
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.tables.spellings import is_unknown
from renewdesk.model.tables.table import Column, number_text
from renewdesk.scenario.sections.reading import ColumnOptions

MARK_NAMES = {".": "point", ",": "comma"}
_CHOOSE_MARK = (
    "Choose the decimal mark in the import preview, "
    'or set decimal = "." or decimal = "," in [portfolio.read].'
)
_CODE = re.compile(r"\s*(?:0[0-9]+|[0-9]{16,}|[0-9]+[eE][0-9]+)\s*")
_TRUTH = {"TRUE": 1.0, "FALSE": 0.0}


def _votes(cells: Cells) -> tuple[int, int, Mask]:
    """How many text cells need a decimal point, how many a comma, and which take either."""
    lexicon, written = cells.lexicon, np.where(np.isnan(cells.numbers), cells.codes, 0)
    points = (lexicon.numeric & np.isnan(lexicon.comma))[written]
    commas = (lexicon.numeric & np.isnan(lexicon.point))[written]
    unclear = lexicon.point != lexicon.comma
    unclear &= ~np.isnan(lexicon.point) & ~np.isnan(lexicon.comma)
    return int(points.sum()), int(commas.sum()), unclear[written]


def file_decimal(columns: Iterable[tuple[str, Cells]], delimiter: str = "") -> str | None:
    """The decimal mark on which all columns of numbers agree, if they show one."""
    marks = set()
    for name, cells in columns:
        written = cells.lexicon.numeric.any() and cells.mostly_numeric
        if written and not names_an_id(name) and shows_decimal_mark(name, cells):
            points, commas, _ = _votes(cells)
            marks |= {mark for mark, votes in ((".", points), (",", commas)) if votes}
    if not marks and delimiter == ",":
        return "."  # Where the comma is the decimal mark, spreadsheets delimit with ";".
    return marks.pop() if len(marks) == 1 else None


def make_column(
    name: str,
    cells: Cells,
    options: ColumnOptions,
    hint: str | None = None,
    is_id: bool = False,
    is_money: bool = False,
) -> tuple[Column, list[str]]:
    """The column and what was assumed. `hint` is the decimal mark of the rest of the file."""
    lexicon, is_id = cells.lexicon, is_id or names_an_id(name)
    is_money = is_money or names_money(name)
    broken = lexicon.error[cells.codes]
    faults = {row: cells.text(row).strip() for row in np.flatnonzero(broken).tolist()}
    column = Column(name, cells.numbers, faults=faults, number_format=cells.number_format)
    written = cells.filled & np.isnan(cells.numbers) & ~broken
    notes: list[str] = []
    if (written & cells.numeric).any():
        column, notes = _read_numbers(column, cells, options.decimal, hint, is_money)
    used = np.flatnonzero(np.bincount(cells.codes[~broken], minlength=1))
    texts = _texts(cells, used[~lexicon.blank[used]])
    if texts and not cells.numeric.any() and all(text.upper() in _TRUTH for text in texts):
        truth = np.array([_TRUTH.get(text.upper(), np.nan) for text in lexicon.texts])
        column = replace(column, numbers=truth[cells.codes])
    kind = _kind(cells, texts, options, is_id)
    if kind == "number" and options.type is None and not is_money and are_codes(name, cells):
        kind, notes = "text", []
    if options.unknown and (placeholders := np.isin(column.numbers, options.unknown)).any():
        cells = cells.blanked(placeholders)
        column = replace(column, numbers=np.where(placeholders, np.nan, column.numbers))
        written &= ~placeholders
        count = counted(int(placeholders.sum()), "cell")
        notes.append(f"In column '{name}', {count} with a number for \"unknown\" became blank.")
    if kind != "number" or (written & np.isnan(column.numbers)).any():
        if options.type == "number":  # Then 01, 1.0 and 1 are the same.
            plain = np.where(np.isnan(column.numbers), cells.codes, 0)
            codes, labels = _exact_texts(replace(cells, numbers=column.numbers, codes=plain))
        else:
            codes, labels = _exact_texts(cells)
        column = replace(column, codes=codes, labels=labels, kind=kind)
    if options.multiply_by is not None:
        column = _multiplied(column, options.multiply_by)
        notes.append(f"Column '{name}' was multiplied by {number_text(options.multiply_by)}.")
    elif kind != "number" and (is_id or not cells.mostly_numeric):
        return replace(column, convention=""), []
    if options.type == "percent":
        note = f"Column '{name}' was read as percentages: 95 means 95%."
        return _as_percentages(column, cells), [*notes, note]
    return column, notes


def _texts(cells: Cells, codes: Ints) -> list[str]:
    chosen = np.zeros(len(cells.lexicon.texts), dtype=bool)
    chosen[codes] = True
    return list(compress(cells.lexicon.texts, chosen.tolist()))


def _kind(
    cells: Cells, texts: list[str], options: ColumnOptions, is_id: bool
) -> Literal["number", "text", "date"]:
    if options.type is not None:
        return "text" if options.type == "text" else "number"
    if not cells.filled.any() or not (texts or cells.numeric.any()):
        return "number" if cells.filled.any() else "text"
    if not cells.mostly_numeric and not _numbers_with_gaps(cells):
        dated = not cells.numeric.any() and all(map(ISO_DATE.fullmatch, texts))
        return "date" if dated else "text"
    padded = (
        ~np.isnan(cells.numbers) & ~cells.lexicon.numeric[cells.codes] & (cells.codes > 0)
    ).any()
    return "text" if padded or (is_id and texts) or any(map(_CODE.fullmatch, texts)) else "number"


def _numbers_with_gaps(cells: Cells) -> bool:
    """Whether every non-numeric cell is a marker such as NULL, however many there are."""
    words = np.unique(cells.codes[~cells.numeric]) if cells.numeric.any() else cells.codes[:0]
    return 0 < len(words) <= 20 and all(
        is_unknown(cells.lexicon.texts[at]) for at in words.tolist()
    )


def _too_small(cells: Cells, unclear: Mask, mark: str, is_money: bool) -> bool:
    """Whether the mark would give a premium of 1.204, or put 1.204 among 950 and 870."""
    values = cells.lexicon.point if mark == "." else cells.lexicon.comma
    numbers = np.abs(np.where(np.isnan(cells.numbers), values[cells.codes], cells.numbers))
    others = numbers[~unclear & ~np.isnan(numbers) & (numbers > 0)]
    typical = np.median(numbers[unclear])
    return bool(typical < 50 and (is_money or (others.size and np.median(others) > 20 * typical)))


def _multiplied(column: Column, factor: float) -> Column:
    # Dividing by 100 gives the nearest float to each amount in cents; multiplying by 0.01 may not.
    numbers = column.numbers / (1 / factor) if factor < 1 else column.numbers * factor
    if column.codes is None:
        return replace(column, numbers=numbers)
    lexicon = Lexicon.of(("", *column.labels))
    codes = np.where(np.isnan(numbers), column.codes + 1, 0)
    codes, labels = _exact_texts(Cells(numbers, codes, lexicon))
    return replace(column, numbers=numbers, codes=codes, labels=labels)


def _read_numbers(
    column: Column, cells: Cells, chosen: str | None, hint: str | None, is_money: bool
) -> tuple[Column, list[str]]:
    lexicon, notes, doubt = cells.lexicon, [], ""
    points, commas, unclear = _votes(cells)
    mark = chosen or decide_decimal(points, commas, int(unclear.sum()))
    if mark is None and points:
        first = [
            cells.text(int(np.argmax((lexicon.numeric & np.isnan(other))[cells.codes])))
            for other in (lexicon.comma, lexicon.point)
        ]
        doubt = f"{MIXED_MARKS[:-1]}, as in '{first[0]}' and '{first[1]}'. {_CHOOSE_MARK}"
    elif mark is None and unclear.any():
        if hint is not None and _too_small(cells, unclear, hint, is_money):
            hint = None
        example, mark = cells.text(int(np.argmax(unclear))), hint
        if hint is None:
            doubt = f"{either_way(example)} {_CHOOSE_MARK}"
        else:
            notes.append(
                f"In column '{column.name}', {either_way(example)} It was read with a decimal "
                f"{MARK_NAMES[hint]}, like the rest of the file."
            )
    agreed = np.where(lexicon.point == lexicon.comma, lexicon.point, np.nan)
    values = {".": lexicon.point, ",": lexicon.comma, None: agreed}[mark]
    numbers = np.where(np.isnan(cells.numbers), values[cells.codes], cells.numbers)
    if len(lexicon.currencies) > 1:
        currencies = " and ".join(sorted(lexicon.currencies))
        notes.append(f"Column '{column.name}' has amounts in {currencies}. None was converted.")
    percent = lexicon.percent[cells.codes]
    if (
        percent.any()
        and (cells.numeric & ~percent & np.isnan(cells.numbers) & (numbers != 0)).any()
    ):
        notes.append(f"In column '{column.name}', only the cells with a % sign are percentages.")
    convention = {".": "1,234.56", ",": "1.234,56", None: ""}[mark]
    shown = "0.00%" if percent.any() else column.number_format.replace("@", "")
    return replace(
        column, numbers=numbers, doubt=doubt, convention=convention, number_format=shown
    ), notes


def _exact_texts(cells: Cells) -> tuple[Ints, tuple[str, ...]]:
    """Each cell's text, as codes into labels that hold nothing else."""
    stored = (cells.codes == 0) & ~np.isnan(cells.numbers)
    used = np.flatnonzero(np.bincount(cells.codes[~stored], minlength=1))
    labels = _texts(cells, used)
    recode = np.zeros(len(cells.lexicon.texts), dtype=np.int32)
    recode[used] = np.arange(len(used))
    codes = recode[cells.codes]
    if stored.any():
        known = {label: code for code, label in enumerate(labels)}
        values, which = np.unique(cells.numbers[stored], return_inverse=True)
        added = [known.setdefault(number_text(value), len(known)) for value in values.tolist()]
        codes[stored], labels = np.array(added)[which], list(known)
    return codes, tuple(labels)


def _as_percentages(column: Column, cells: Cells) -> Column:
    # A cell that Excel shows as 95% already holds 0.95.
    shown = ("%" in cells.number_format) & ~np.isnan(cells.numbers)
    bare = ~(cells.lexicon.percent[cells.codes] | shown)
    numbers = np.where(bare, column.numbers / 100, column.numbers)
    return replace(column, numbers=numbers, number_format="0.00%")
