"""Excel formulas for the calculator. Users' text is only ever referred to, never spliced in."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from renewdesk.data.bands import band_labels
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

    def level(self, column: Column, cell: str, spelt: Callable[[str], str] = str) -> str:
        """A formula for the level of whatever `cell` holds. `spelt` gives the tariff's spelling."""
        spelling = column.levels.codes if column.codes is None else column.codes
        examples = np.unique(spelling, return_index=True)[1]
        labels, codes = [*map(spelt, column.levels.labels)], column.levels.codes[examples].tolist()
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
        listed = [(text, labels[code]) for text, code in [*sorted(pairs), *sorted(stored)]]
        return self._lookup(listed, cell)

    def number(self, column: Column, cell: str) -> str:
        """A formula for the number that the text in `cell` stands for, in any locale.

        Where the number is unknown, it gives an empty text.
        """
        numbers = dict(zip(column.texts(), column.numbers.tolist(), strict=True))
        if all(text.isdecimal() and float(text) == number for text, number in numbers.items()):
            return f"VALUE({cell})"
        return self._lookup([(text, n if n == n else "") for text, n in numbers.items()], cell)

    def band(self, edges: Sequence[float], number: str) -> str:
        """A formula for the band of a number."""
        starts = [-1e307, *map(float, edges)]
        keys, labels = self._listed(list(zip(starts, band_labels(edges), strict=True)))
        return f'IF(ISNUMBER({number}),INDEX({labels},MATCH({number},{keys},1)),"{BLANK}")'

    def _lookup(self, pairs: Sequence[tuple[str | float, str | float]], cell: str) -> str:
        keys, values = self._listed(pairs)
        return matched(f'{keys}&""', cell, values)

    def _listed(self, pairs: Sequence[tuple[str | float, str | float]]) -> list[str]:
        """Writes the pairs, and gives the ranges of their two columns."""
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
        return [f"{SPELLINGS}!${at}${first}:${at}${self._rows}" for at in "AB"]
