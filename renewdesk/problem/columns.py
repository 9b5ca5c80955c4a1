"""Reads what a scenario says about columns: numbers, bands and segments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask, PerPolicy
from renewdesk.model.errors import setting_error, suggest
from renewdesk.model.table import Column, Table, number_text
from renewdesk.scenario.declaration import Where
from renewdesk.scenario.portfolio import Band
from renewdesk.scenario.words import describe

Rule = tuple[Callable[[Floats], Mask], str, str]  # What holds, what to say if not, and the mend.


def per_policy(
    table: Table, value: float | str, setting: str, rows: Ints | None = None, *rules: Rule
) -> PerPolicy:
    """A number, or a column's numbers in these rows. Cells in other rows are not judged."""
    if not isinstance(value, str):
        for holds, message, mend in rules:
            if not holds(np.array([value]))[0]:
                raise setting_error(setting, message.replace("{value}", number_text(value)), mend)
        return value
    return column_numbers(table, value, setting, rows, *rules)


def column_numbers(
    table: Table, name: str, setting: str, rows: Ints | None = None, *rules: Rule
) -> Floats:
    source = replace(table, columns=(table.column(name, setting),))
    if rows is not None:
        source = source.take(rows)
    numbers = source.numbers(name, setting)
    for holds, message, mend in (_SANE, *rules):
        good = holds(numbers)
        if not good.all():
            raise source.error(np.flatnonzero(~good).tolist(), name, message, mend, setting)
    return numbers


_SANE: Rule = (lambda x: np.abs(x) <= 1e15, "{value} is too large.", "Check the cell.")


def band_labels(edges: Sequence[float]) -> tuple[str, ...]:
    texts = [number_text(float(edge)) for edge in edges]
    inner = (f"{low} to under {high}" for low, high in pairwise(texts))
    return (f"under {texts[0]}", *inner, f"{texts[-1]} and over")


def band_column(name: str, numbers: Floats, edges: Sequence[float]) -> Column:
    codes = np.searchsorted(edges, numbers, side="right")
    blank = np.broadcast_to(np.nan, len(codes))
    return Column(name, blank, codes, band_labels(edges), "text", ordered=True)


def with_bands(table: Table, bands: Mapping[str, Band]) -> Table:
    for name, band in bands.items():
        setting = f"bands.{name}"
        if table.find(name) is not None:
            message = f"There is already a column '{name}'."
            raise setting_error(setting, message, "Give the band another name.")
        if any(low >= high for low, high in pairwise(band.edges)):
            message = "The edges do not rise."
            raise setting_error(f"{setting}.edges", message, "List each once, lowest first.")
        numbers = table.numbers(band.column, f"{setting}.column")
        table = replace(table, columns=(*table.columns, band_column(name, numbers, band.edges)))
    return table


def matching(table: Table, where: Where, setting: str, notes: list[str]) -> Mask:
    chosen = np.ones(len(table), dtype=bool)
    for name, wanted in where.items():
        levels = table.levels(name, setting)
        notes.append(levels.note)
        found = np.zeros(len(levels.labels), dtype=bool)
        for value in wanted if isinstance(wanted, list) else [wanted]:
            position = levels.find(value)
            if position is None:
                message = f"No policy has '{value}' in column '{name}'."
                raise setting_error(setting, message, suggest(str(value), levels.labels[:1000]))
            found[position] = True
        chosen &= found[levels.codes]
    return chosen


def first_matches(
    table: Table, wheres: Sequence[Where], section: str, notes: list[str]
) -> list[tuple[int | None, Ints | None]]:
    """Each segment that has policies, with its rows; then, as None, whatever is left."""
    if not wheres:
        return [(None, None)]
    left = np.ones(len(table), dtype=bool)
    parts: list[tuple[int | None, Ints | None]] = []
    for index, where in enumerate(wheres):
        chosen = matching(table, where, f"{section}.segments.{index}.where", notes) & left
        left &= ~chosen
        if chosen.any():
            parts.append((index, np.flatnonzero(chosen)))
        else:
            notes.append(f"The {section} segment '{describe(where)}' covers no policy of its own.")
    return [*parts, (None, np.flatnonzero(left))] if left.any() else parts
