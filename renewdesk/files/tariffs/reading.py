"""Turns the parts of a tariff into `[tariff]` keys, and lists each value as it was read."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from renewdesk.files.reading.cells.numbers import parse_numbers
from renewdesk.files.tariffs.banding import matched_levels
from renewdesk.files.tariffs.columns import LARGE
from renewdesk.files.tariffs.factors import Factors
from renewdesk.files.tariffs.labels import AMOUNT_LABELS, amount_key
from renewdesk.files.tariffs.meanings import as_multipliers, meaning_of
from renewdesk.files.tariffs.sheet import POINT_AT_CELLS, Entry, Part
from renewdesk.model.arrays import Floats
from renewdesk.model.errors import Fault, InputError, suggest
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.spellings import fold, level_key
from renewdesk.model.tables.table import find_name
from renewdesk.model.wording import first_few
from renewdesk.scenario.sections.portfolio import Band
from renewdesk.scenario.sections.tariff import CROSS, FORMULA_LABEL, MEANINGS, MONEY_LABELS, Meaning


class Line(NamedTuple):
    factor: str  # As its part is called.
    level: str
    cell: str
    text: str
    value: float | None  # None where it could not be read.


@dataclass
class TariffReading:
    keys: dict[str, Any] = field(default_factory=dict)
    bands: dict[str, Band] = field(default_factory=dict)  # To add to the scenario.
    renamed: dict[str, str] = field(default_factory=dict)  # Numeric columns, and their bands.
    meanings: dict[str, Meaning] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def read_parts(
    parts: Sequence[Part], factors: Factors, meanings: Mapping[str, Meaning], formula: str | None
) -> TariffReading:
    """Reads the parts. Faults are listed, not raised, so that a preview can show the others."""
    return _Reader(parts, factors, meanings, formula).read()


class _Reader:
    def __init__(
        self,
        parts: Sequence[Part],
        factors: Factors,
        meanings: Mapping[str, Meaning],
        formula: str | None,
    ) -> None:
        self.parts, self.factors = parts, factors
        self.meanings, self.for_formula = meanings, formula is not None
        self.in_formula = set(re.findall(r"\w+", formula or ""))
        self.reading = TariffReading()
        # One decimal mark holds for the whole tariff.
        typed = {
            part.sheet.text(row, column): None
            for part in parts
            for _, row, column in part.entries
            if math.isnan(part.sheet.stored_number(row, column))
        }
        self.parsed = parse_numbers(typed)
        self.typed = dict(zip(typed, self.parsed.values, strict=True))
        self.in_money = [part for part in parts if self._is_in_money(part)]

    def read(self) -> TariffReading:
        reading = self.reading
        for part in self.parts:
            levels = [CROSS.join(entry.levels) for entry in part.entries]
            values: Sequence[float | None] = [None] * len(levels)
            try:
                if part.is_table:
                    levels, values = self._table(part)
                else:
                    values = [self._single(part)]
            except InputError as error:
                reading.faults += error.faults
            for level, (_, row, column), value in zip(levels, part.entries, values, strict=True):
                cell, text = part.sheet.grid.address(row, column), part.sheet.text(row, column)
                reading.lines.append(Line(part.name, level, cell, text, value))
        tables = list(reading.keys.get("multipliers", {}))
        reading.keys |= {
            "start": "given",
            "factors": [name for name in tables if CROSS not in name],
            "interactions": [name.split(CROSS, 1) for name in tables if CROSS in name],
        }
        return reading

    def _number(self, part: Part, entry: Entry) -> float:
        stored = part.sheet.stored_number(entry.row, entry.column)
        return (
            self.typed[part.sheet.text(entry.row, entry.column)] if math.isnan(stored) else stored
        )

    def _is_in_money(self, part: Part) -> bool:
        """Whether it could be what turns the relativities into premiums."""
        if not part.is_table and amount_key(part.name) != "base":
            return False
        middle = np.median([self._number(part, entry) for entry in part.entries])
        return bool(middle >= LARGE) and "%" not in part.header

    def _numbers(self, part: Part) -> Floats:
        numbers, faults = [self._number(part, entry) for entry in part.entries], []
        for entry, number in zip(part.entries, numbers, strict=True):
            if math.isfinite(number):
                continue
            text = part.sheet.text(entry.row, entry.column)
            if self.parsed.ambiguity and part.sheet.is_number(entry.row, entry.column):
                fix = "Use one decimal mark, and write one value with two or four decimals."
                raise InputError(part.fault(self.parsed.ambiguity, fix, entry))
            message = f"'{text}' is not a number." if text else f"'{part.name}' lacks a value here."
            faults.append(part.fault(message, "Enter a number.", entry))
        if faults:
            raise InputError(faults)
        return np.array(numbers)

    def _single(self, part: Part) -> float | None:
        (entry,), keys = part.entries, self.reading.keys
        text, key = part.sheet.text(entry.row, entry.column), amount_key(part.name)
        if part.name == FORMULA_LABEL and not part.sheet.is_number(entry.row, entry.column):
            keys["formula"] = text
            return None
        if part.name in self.in_formula:
            key = None  # A formula may call its own coefficient "base" or "fee".
        if not text and key in MONEY_LABELS:
            self.reading.notes.append(f"'{part.name}' is blank, so the tariff has none.")
            return None
        if key is None and not self.for_formula and self.factors.names:
            message = f"'{part.name}' has no level, and is not Base, a fee or a premium limit."
            raise InputError(part.fault(message, POINT_AT_CELLS))
        value = float(self._numbers(part)[0])
        if key is not None and (value < 0 or (value == 0 and key != "fee") or "%" in text):
            message = f"'{part.name}' is {text}, which is not an amount of money."
            raise InputError(part.fault(message, "Enter an amount above 0."))
        target = keys.setdefault("coefficients", {}) if key is None else keys
        if (key or part.name) in target:
            label = part.name if key is None else AMOUNT_LABELS[key]
            raise InputError(part.fault(f"'{label}' is listed twice.", "Keep one."))
        target[key or part.name] = value
        return value

    def _table(self, part: Part) -> tuple[list[str], list[float]]:
        values = self._multipliers(part, self._numbers(part)).tolist()
        name, levels = self._levels(part)
        tables = self.reading.keys.setdefault("multipliers", {})
        table = tables.setdefault(next((n for n in tables if fold(n) == fold(name)), name), {})
        seen = set(map(level_key, table))
        for entry, level, value in zip(part.entries, levels, values, strict=True):
            if level_key(level) in seen:
                message = f"'{name}: {level}' is listed twice."
                if fold(level) == fold(name):
                    message = f"'{name}' has no column of levels."
                    raise InputError(part.fault(message, "Add one beside its values.", entry))
                raise InputError(part.fault(message, "Keep one.", entry))
            seen.add(level_key(level))
            table[level] = value
        return levels, values

    def _levels(self, part: Part) -> tuple[str, list[str]]:
        """The table's name and levels as the scenario has them."""
        factors, reading, names, columns = self.factors, self.reading, [], []
        for axis, given in enumerate(part.names):
            if factors.names and factors.named(given) is None:
                levels = first_few(part.levels(axis), 3, ", ")
                message = f"The portfolio has no column '{given}' for the levels {levels}."
                fix = f"{suggest(given, factors.levels)} {POINT_AT_CELLS}"
                raise InputError(part.fault(message, fix))
            name, bands = matched_levels(part, axis, factors, reading.bands, reading.notes)
            if factors.named(name) != factors.named(given):
                reading.renamed[given] = name
            names.append(name)
            labels = (entry.levels[axis] for entry in part.entries)
            columns.append([bands.get(label, label) or BLANK for label in labels])
        own = tuple(factors.named(name) or name for name in names)
        if own not in factors.used and own[::-1] in factors.used:
            names, columns = names[::-1], columns[::-1]
        return CROSS.join(names), [CROSS.join(levels) for levels in zip(*columns, strict=True)]

    def _multipliers(self, part: Part, numbers: Floats) -> Floats:
        reading, at = self.reading, find_name(part.name, self.meanings)
        meaning: Meaning = "multiplier"
        if at is not None:
            meaning = list(self.meanings.values())[at]
        elif not self.for_formula:
            has_base = any(other is not part for other in self.in_money)
            meaning = meaning_of(part, numbers, has_base, reading.notes)
        reading.meanings[part.name] = meaning
        texts = [part.sheet.text(entry.row, entry.column) for entry in part.entries]
        values = as_multipliers(numbers, np.array(["%" in text for text in texts]), meaning)
        if not self.for_formula and values.min() <= 0:
            worst = int(values.argmin())
            message = f"'{texts[worst]}' gives '{part.name}' a multiplier of {values[worst]:g}."
            fix = "Enter more than 0; a 10% discount is 0.9."
            raise InputError(part.fault(message, fix, part.entries[worst]))
        if meaning != "multiplier":
            shown = int(np.abs(values - 1).argmax())
            reading.notes.append(
                f"The values of '{part.name}' are read as {MEANINGS[meaning].reads}: "
                f"{texts[shown]} gives a multiplier of {values[shown]:g}."
            )
        return values
