"""Excel formulas for the calculator. Users' text is only ever referred to, never spliced in."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from renewdesk.formulas.parser import Call, Constant, Node
from renewdesk.model.tables.level_order import BLANK
from renewdesk.model.tables.table import Column

SPELLINGS = "Spellings"
_LONGEST_NUMBER = 1e11  # Beyond this, Excel may turn a number into text with an exponent.


def excel_text(node: Node, cells: Mapping[Node, str]) -> str:
    """A parsed formula over these cells, with only the brackets that it needs."""
    return _written(node, cells)[0]


def _written(node: Node, cells: Mapping[Node, str]) -> tuple[str, int]:
    """The text, and how tightly it binds."""
    if isinstance(node, Constant):
        return repr(node.value).removesuffix(".0").upper(), 9
    if not isinstance(node, Call):
        return cells[node], 9
    name, parts = node.function, [_written(argument, cells) for argument in node.arguments]
    if name.isalnum():
        text = f"{name}({','.join(text for text, _ in parts)})"
        return (f"(1*{text})" if name in ("AND", "OR", "NOT") else text), 9
    binding = {"+": 2, "-": 2, "*": 3, "/": 3, "^": 4}.get(name, 1)

    def inside(part: tuple[str, int], least: int) -> str:
        return part[0] if part[1] >= least else f"({part[0]})"

    if len(parts) == 1:
        return f"(-{inside(parts[0], 9)})", 9
    text = inside(parts[0], binding) + name + inside(parts[1], binding + 1)
    # Excel ranks TRUE above every number, so a test becomes 1 or 0 before it is used.
    return (f"(1*({text}))", 9) if binding == 1 else (text, binding)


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
