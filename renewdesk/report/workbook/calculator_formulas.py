"""Excel formulas for the calculator. Users' text is only ever referred to, never spliced in."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column

SPELLINGS = "Spellings"
_LONGEST_NUMBER = 1e11  # Beyond this, Excel may turn a number into text with an exponent.


def matched(keys: str, wanted: str, values: str) -> str:
    """The value beside exactly this text. MATCH would take * and ? in a level as wildcards."""
    return f'INDEX({values},MATCH(1,INDEX(1*EXACT({keys},{wanted}&""),0),0))'


class Spellings:
    """A hidden list, made only if needed, from the portfolio's spellings to the tariff's levels."""

    def __init__(self, workbook: Any) -> None:
        self._workbook, self._rows = workbook, 0
        self._sheet: Any = None

    def level(self, column: Column, cell: str) -> str:
        """A formula for the level of whatever `cell` holds of this column."""
        spelling = column.levels.codes if column.codes is None else column.codes
        examples = np.unique(spelling, return_index=True)[1]
        labels, codes = column.levels.labels, column.levels.codes[examples].tolist()
        column = column.take(examples)
        pairs: set[tuple[str | float, int]] = set(zip(column.texts(), codes, strict=True))
        numbers = zip(column.numbers.tolist(), codes, strict=True)
        stored = {(number, code) for number, code in numbers if np.isfinite(number)}
        same = all((text or BLANK) == labels[code] for text, code in pairs)
        if same and all(
            abs(number) < _LONGEST_NUMBER and f"{number:.0f}" == labels[code]
            for number, code in stored
        ):
            return f'IF({cell}&""="","{BLANK}",{cell}&"")'
        listed = [(spelt, labels[code]) for spelt, code in [*sorted(pairs), *sorted(stored)]]
        return self._lookup(listed, cell)

    def number(self, column: Column, cell: str) -> str:
        """A formula for the number that the text in `cell` stands for, in any locale."""
        numbers = dict(zip(column.texts(), column.numbers.tolist(), strict=True))
        if all(text.isdecimal() and float(text) == number for text, number in numbers.items()):
            return f"VALUE({cell})"
        return self._lookup(list(numbers.items()), cell)

    def _lookup(self, pairs: Sequence[tuple[str | float, str | float]], cell: str) -> str:
        if self._sheet is None:
            self._sheet = self._workbook.add_worksheet(SPELLINGS)
            self._sheet.hide()
        first = self._rows + 1
        for pair in pairs:
            for at, value in enumerate(pair):
                if isinstance(value, float):
                    self._sheet.write_number(self._rows, at, value)
                elif value:
                    self._sheet.write_string(self._rows, at, value)
            self._rows += 1
        keys, levels = (f"{SPELLINGS}!${at}${first}:${at}${self._rows}" for at in "AB")
        return matched(f'{keys}&""', cell, levels)
