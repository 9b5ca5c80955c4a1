"""Pasted or loaded cells as values: their headings, their percent signs, and renewal tables."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from renewdesk.files.reading import Grid
from renewdesk.files.reading.cells.numbers import parse_numbers, spell
from renewdesk.model.errors import Fault, InputError
from renewdesk.model.wording import is_mistyped_number

_PERCENT = re.compile(r"%|\bper ?cent|\bprozent|\bpour ?cent", re.IGNORECASE)


class PastedCell(NamedTuple):
    text: str
    stored: float  # The number behind the text; NaN if there is only the text.
    percent_format: bool

    @property
    def is_number(self) -> bool:
        return not all(map(math.isnan, (self.stored, *spell(self.text)[:2])))

    @property
    def is_label(self) -> bool:
        """Whether it is blank or text. A mistyped number such as "9o" is not."""
        return not self.is_number and not is_mistyped_number(self.text)


Line = list[PastedCell]


def lines_of(grid: Grid, trimmed: bool = False) -> list[Line]:
    """The grid's rows. `trimmed` drops a sheet's title and blank margins."""
    lines = [
        [
            PastedCell(
                cells.text(row).strip(), float(cells.numbers[row]), "%" in cells.number_format
            )
            for cells in grid.columns
        ]
        for row in range(grid.height)
    ]
    if not trimmed:
        return lines
    lines = [
        line
        for line in lines
        if sum(bool(cell.text) for cell in line) > 1 or any(cell.is_number for cell in line)
    ]
    used = [at for at in range(grid.width) if any(line[at].text for line in lines)]
    return [[line[at] for at in used] for line in lines]


def turned(lines: Sequence[Line]) -> list[Line]:
    return [list(line) for line in zip(*lines, strict=True)]


def numbers_in(cells: Line, decimal: str) -> list[float]:
    """The cells' numbers, else NaN. `decimal`, the locale's mark, resolves ambiguous texts."""
    texts = [cell.text if math.isnan(cell.stored) else "" for cell in cells]
    parsed = parse_numbers(texts)
    values = (parse_numbers(texts, decimal) if parsed.ambiguity else parsed).values
    return [v if math.isnan(c.stored) else c.stored for c, v in zip(cells, values, strict=True)]


def rates_in(cells: Line, heading: str, decimal: str, title: str, certain: bool) -> list[float]:
    """The cells as fractions. With `certain`, a bare 1 is a fraction too: 100%."""
    values = numbers_in(cells, decimal)
    bare = [
        at
        for at, cell in enumerate(cells)
        if not (math.isnan(values[at]) or cell.percent_format or spell(cell.text).percent)
    ]
    large = [at for at in bare if (values[at] > 1 if certain else abs(values[at]) >= 1)]
    if _PERCENT.search(heading) and large:
        return [float(f"{v / 100:.15g}") if at in bare else v for at, v in enumerate(values)]
    if large:
        text = cells[large[0]].text
        fix = f"Give it as {text}%, as a fraction such as 0.05 for 5%, or under a heading with (%)."
        raise InputError(Fault(f"'{text}' under {title} has no percent sign.", fix))
    if _PERCENT.search(heading) and not certain and any(values[at] for at in bare):
        text = next(cells[at].text for at in bare if values[at])
        message = f"'{text}' under '{heading}' could be a percentage or a fraction."
        raise InputError(Fault(message, "Give the cells their percent signs."))
    return values


class RenewalTables(NamedTuple):
    changes: list[float]
    probabilities: list[tuple[str, list[float]]]  # Each with its heading.
    passed_over: list[str]  # The headings of series that are neither changes nor probabilities.


def renewal_tables(lines: Sequence[Line], decimal: str) -> RenewalTables | None:
    """Changes and one or more series of probabilities, down or across; None if it is not that."""
    readings = (_tables(series, decimal) for series in (turned(lines), lines) if len(series) > 1)
    # One point, such as -10% and 0.98, can pass for two changes, so the longer reading wins.
    return max(filter(None, readings), key=lambda found: len(found.changes), default=None)


def _tables(series: Sequence[Line], decimal: str) -> RenewalTables | None:
    labels = min(len(list(takewhile(lambda cell: cell.is_label, line))) for line in series)
    if len(series[0]) - labels < 2 or not all(
        c.is_number for line in series for c in line[labels:]
    ):
        return None
    changes: list[float] = []
    probabilities, passed_over, shared = [], [], ""
    for number, line in enumerate(series, 1):
        texts = [cell.text for cell in line[:labels]]
        # A heading over several columns appears only above the first of them.
        shared = " ".join(texts[:-1]).strip() or shared
        heading, name = f"{shared} {' '.join(texts[-1:])}", next(filter(None, texts[::-1]), "")
        if not changes and (changes := _changes(line[labels:], heading, decimal)):
            shared = ""
        elif values := _probabilities(line[labels:], heading, decimal):
            probabilities.append((name, values))
        else:
            passed_over.append(name or f"number {number}")
    return RenewalTables(changes, probabilities, passed_over) if changes and probabilities else None


def _changes(cells: Line, heading: str, decimal: str) -> list[float]:
    try:
        values = rates_in(cells, heading, decimal, "", certain=False)
    except InputError:
        return []
    ordered = len({low < high for low, high in pairwise(values)}) == 1
    return values if ordered and -1 < min(values) <= 0 <= max(values) else []


def _probabilities(cells: Line, heading: str, decimal: str) -> list[float]:
    try:
        values = rates_in(cells, heading, decimal, "", certain=True)
    except InputError:
        return []
    return values if all(0 <= value <= 1 for value in values) else []
