"""A table as read: a portfolio, a history of offers, or pasted cells."""

import re
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat
from typing import Literal, TypeVar

import numpy as np

from renewdesk.model.arrays import Floats, Ints
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.tables.join_account import JoinAccount
from renewdesk.model.tables.level_order import BLANK, sorted_levels
from renewdesk.model.tables.spellings import (
    exact_fold,
    fold,
    level_fold,
    spelling_fold,
    twin_dashes,
    twin_spellings,
)

PORTFOLIO = "portfolio"  # The name by which formulas know the portfolio's whole table.
MAX_FAULTS = 10_000  # Faults listed in one error; any further ones are only counted.
_Entry = TypeVar("_Entry")
_FEW_ROWS = 25  # As many faults as a message prints.
UNSELECTED = "Not among the rows to price"
_BROKEN = "The cell holds {value}."


def value_label(value: str | float | bool) -> str:
    return str(value) if isinstance(value, str | bool) else number_text(float(value))


def loose(name: str) -> str:
    """As `fold`, also without spaces, underscores and zero-width characters."""
    return re.sub(r"[ _\u200b\ufeff]", "", fold(name))


def find_name(name: str, names: Iterable[str]) -> int | None:
    """The index of this name, ignoring letter case, spaces and line breaks."""
    known = list(names)
    for key in (str, fold, loose):
        keys = [key(candidate) for candidate in known]
        if key(name) in keys:
            return keys.index(key(name))
    return None


def find_entry(name: str, entries: Mapping[str, _Entry]) -> _Entry | None:
    """The entry whose key `find_name` matches."""
    at = find_name(name, entries)
    return None if at is None else list(entries.values())[at]


def number_text(number: float) -> str:
    if np.isnan(number):
        return ""
    return str(int(number)) if number.is_integer() and abs(number) < 1e18 else f"{number:.15g}"


@dataclass(frozen=True, eq=False)
class Levels:
    """A column as categories: `labels[codes[i]]` is row i's level."""

    codes: Ints
    labels: tuple[str, ...]
    note: str = ""
    key: Callable[[str], str] = level_fold  # The same for all spellings of one level.

    def find(self, value: str | float | bool) -> int | None:
        return self._positions.get(self.key(value_label(value)))

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {self.key(label): position for position, label in enumerate(self.labels)}


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    numbers: Floats  # NaN where the cell is not a number.
    codes: Ints | None = None  # Each cell's exact text, in `labels`; None if all are numbers.
    labels: tuple[str, ...] = ()
    kind: Literal["number", "text", "date"] = "number"
    letter: str = ""
    faults: Mapping[int, str] = field(default_factory=dict)  # Row position to "#N/A" and the like.
    doubt: str = ""  # Why the numbers cannot be used until the user says how to read them.
    convention: str = ""  # How numbers stored as text were read, by example: "1.234,56".
    number_format: str = ""
    ordered: bool = False  # The labels' own order matters, as for bands.
    spellings_apart: bool = False  # "1" and "1.0" are two levels, as some saved work has them.
    dashes_apart: bool = False  # "25 - 34" and "25–34" are two levels.
    formula: str = ""  # What it was calculated by, if it was.

    def text(self, position: int) -> str:
        if position in self.faults:
            return self.faults[position]
        if self.codes is None:
            return number_text(float(self.numbers[position]))
        return self.labels[int(self.codes[position])]

    def texts(self) -> list[str]:
        if self.codes is None:
            cells = [number_text(number) for number in self.numbers.tolist()]
        else:
            cells = [self.labels[code] for code in self.codes.tolist()]
        for position, fault in self.faults.items():
            cells[position] = fault
        return cells

    def take(self, rows: Ints) -> "Column":
        faulty = np.flatnonzero(np.isin(rows, list(self.faults)))
        return replace(
            self,
            numbers=self.numbers[rows],
            codes=None if self.codes is None else self.codes[rows],
            faults={int(new): self.faults[int(rows[new])] for new in faulty},
        )

    @cached_property
    def levels(self) -> Levels:
        key = spelling_fold if self.spellings_apart else level_fold
        if self.dashes_apart:
            key = exact_fold
        if self.codes is None:
            values, codes = np.unique(self.numbers, return_inverse=True)
            texts = [number_text(value) or BLANK for value in values.tolist()]
            # Numbers that agree to 15 digits have one text, and are one level.
            places = {text: at for at, text in enumerate(dict.fromkeys(texts))}
            if len(places) < len(texts):
                codes = np.array([places[text] for text in texts])[codes]
            return Levels(codes, tuple(places), key=key)
        if self.ordered:
            return Levels(self.codes, self.labels)
        return self._merged_levels(self.codes, key)

    def _merged_levels(self, codes: Ints, key_of: Callable[[str], str]) -> Levels:
        counts = np.bincount(codes, minlength=len(self.labels))
        spellings: dict[str, list[int]] = {}
        for code in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
            spellings.setdefault(key_of(self.labels[code]), []).append(code)
        recode = np.zeros(len(self.labels), dtype=np.int32)
        labels, merged = [], []
        for key, same in spellings.items():
            if (
                len(same) > 1 and key[:1].isdigit()
            ):  # "1" names the level, even if rarer than "1.0".
                same.sort(key=lambda code: not self.labels[code].isdigit())
        keys = {fold(self.labels[same[0]]) or BLANK: key for key, same in spellings.items()}
        for position, key in enumerate(keys[label] for label in sorted_levels(list(keys))):
            recode[spellings[key]] = position
            labels.append(" ".join(self.labels[spellings[key][0]].split()) or BLANK)
            if len(spellings[key]) > 1 and key != BLANK:
                merged.append(" = ".join(f"'{self.labels[code]}'" for code in spellings[key]))
        note = f"In column '{self.name}', these count as one level: {'; '.join(merged[:5])}."
        notes = [note] if merged else []
        twins = twin_dashes(labels) if self.dashes_apart else None
        if self.spellings_apart and (twins := twins or twin_spellings(labels)):
            notes.append(
                f"In column '{self.name}', '{twins[0]}' and '{twins[1]}' count as two levels, as "
                "the scenario or the saved file has them. To join them, rename one (`levels` in "
                "[portfolio])."
            )
        return Levels(recode[codes], tuple(labels), " ".join(notes), key_of)


def _fix_error(column: Column) -> str:
    if column.formula:
        return "Change the column's formula, or give such rows a value with IFERROR."
    return "Fix or calculate the formula in Excel, and save the file again."


@dataclass(frozen=True)
class LeftOut:
    """A row that was read but is not priced."""

    row: int
    reason: str
    cells: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stretch:
    """A run of rows that comes from another sheet, or has its columns in another order."""

    first_row: int  # In the table's numbering, which continues across sheets.
    sheet: str
    shift: int  # The table's row number minus the sheet's.
    letters: Mapping[str, str]  # From a column's letter under the first header to its letter here.


@dataclass(frozen=True, eq=False)
class Table:
    columns: tuple[Column, ...]
    rows: Ints  # Each row's number in its sheet, from 1.
    file_name: str = ""
    sha256: str = ""
    sheet: str = ""
    notes: tuple[str, ...] = ()  # Whatever was skipped or assumed.
    left_out: tuple[LeftOut, ...] = ()
    unselected: "Table | None" = None  # The rows that a scenario's `only` leaves out.
    stretches: tuple[Stretch, ...] = ()
    # The further tables that its formulas may use, by name. One called `PORTFOLIO` stands in for
    # its own rows, as where an extract is priced with a fuller table at hand.
    related: Mapping[str, "Table"] = field(default_factory=dict)
    joins: tuple[JoinAccount, ...] = ()  # Of its own formulas, and of its further tables'.

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def left_out_count(self) -> int:
        return len(self.left_out) + (len(self.unselected) if self.unselected else 0)

    def every_left_out(self) -> list[LeftOut]:
        if (rest := self.unselected) is None:
            return list(self.left_out)
        cells = zip(*(column.texts() for column in rest.columns), strict=True)
        rows = map(LeftOut, rest.rows.tolist(), repeat(UNSELECTED), cells)
        return sorted((*self.left_out, *rows), key=lambda left_out: left_out.row)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def find(self, name: str) -> Column | None:
        """The column of this name, ignoring letter case, spaces and line breaks."""
        position = find_name(name, self.names)
        return None if position is None else self.columns[position]

    def column(self, name: str, setting: str = "") -> Column:
        column = self.find(name)
        if column is None:
            message, fix = f"There is no column '{name}'.", suggest(name, self.names)
            raise InputError(Fault(message, fix, sheet=self.place, setting=setting))
        return column

    @property
    def place(self) -> str:
        return self.sheet or self.file_name

    def numbers(self, name: str, setting: str = "", blank: float | None = None) -> Floats:
        """A column's numbers, or an error that lists the cells that are not numbers."""
        column = self.column(name, setting)
        if column.doubt:
            raise InputError(
                Fault(column.doubt, sheet=self.place, column=column.name, setting=setting)
            )
        numbers = column.numbers
        bad = np.flatnonzero(~np.isfinite(numbers))
        if blank is not None and bad.size:
            empty = np.array([not column.text(position).strip() for position in bad.tolist()])
            numbers = numbers.copy()
            numbers[bad[empty]] = blank
            bad = bad[~empty]
        if bad.size > 1 and (column.kind == "date" or bad.size == len(numbers) > _FEW_ROWS):
            raise InputError(self._no_numbers(column, int(bad[0]), setting))
        if bad.size:
            broken = np.isin(bad, list(column.faults))
            like = f" written like the others ({column.convention})" if column.convention else ""
            fix = f"Enter a number{like}."
            faults = (
                *self.error(bad[broken], name, _BROKEN, _fix_error(column), setting).faults,
                *self.error(bad[~broken], name, "{value} is not a number.", fix, setting).faults,
            )
            raise InputError(sorted(faults, key=lambda fault: fault.row or np.inf))
        return numbers

    def _no_numbers(self, column: Column, first: int, setting: str) -> Fault:
        """One fault for a whole column, in place of the same one for each cell."""
        if first in column.faults:
            message = "No cell of this column holds a number, and this one holds {value}."
            return self.fault(first, column.name, message, _fix_error(column), setting)
        if column.kind == "date":
            message = "This column holds dates, such as {value}, and numbers are needed."
            fix = "Choose a column of numbers, such as a year or an age worked out from the date."
        else:
            message = "{value} is not a number, and nor is any other cell of this column."
            fix = "Choose a column of numbers."
        return self.fault(first, column.name, message, fix, setting)

    def levels(self, name: str, setting: str = "") -> Levels:
        column = self.column(name, setting)
        if column.faults:
            raise self.error(sorted(column.faults), name, _BROKEN, _fix_error(column), setting)
        return column.levels

    def _stretch(self, position: int) -> Stretch | None:
        row = self.rows[position]
        return next((each for each in reversed(self.stretches) if each.first_row <= row), None)

    def locate(self, position: int) -> tuple[str, int]:
        """The sheet that this row comes from, and its row number there."""
        row, stretch = int(self.rows[position]), self._stretch(position)
        return (stretch.sheet, row - stretch.shift) if stretch else (self.place, row)

    def fault(self, position: int, name: str, message: str, fix: str, setting: str = "") -> Fault:
        """A fault at one cell. `{value}` in the message is replaced by the cell's content."""
        column, (place, row) = self.column(name), self.locate(position)
        value = column.text(position)
        message = message.replace("{value}", f"'{value}'" if value.strip() else "a blank")
        stretch = self._stretch(position)
        letter = stretch.letters.get(column.letter, "") if stretch else column.letter
        cell = f"{letter}{row}" if letter else ""
        message = message[:1].upper() + message[1:]
        return Fault(message, fix, place, row, column.name, cell, value, setting)

    def error(
        self, positions: Iterable[int], name: str, message: str, fix: str, setting: str = ""
    ) -> InputError:
        """The same fault at many cells."""
        every = list(positions)
        faults = [self.fault(int(at), name, message, fix, setting) for at in every[:MAX_FAULTS]]
        if len(every) > MAX_FAULTS:
            more = f"{len(every) - MAX_FAULTS:,} further rows have the same fault."
            faults.append(Fault(more, fix, self.place, column=name, setting=setting))
        return InputError(faults)

    def with_spellings_apart(self, names: Container[str], dashes: Container[str] = ()) -> "Table":
        """Keeps spellings such as "1" and "1.0" as separate levels in the columns `names`.

        In the columns `dashes`, different dashes and spaces make separate levels too.
        """
        columns = list(self.columns)
        for at, column in enumerate(columns):
            if column.name in dashes:
                columns[at] = replace(column, spellings_apart=True, dashes_apart=True)
            elif column.name in names:
                columns[at] = replace(column, spellings_apart=True)
        return replace(self, columns=tuple(columns))

    def take(self, rows: Ints) -> "Table":
        columns = tuple(column.take(rows) for column in self.columns)
        joins = tuple(join.take(rows) for join in self.joins)
        return replace(self, columns=columns, rows=self.rows[rows], joins=joins)
