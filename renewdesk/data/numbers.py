"""Reads and validates a scenario's numeric inputs, given as constants or as columns."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from renewdesk.model.arrays import Floats, Ints, Mask, PerPolicy
from renewdesk.model.errors import Fault, InputError, setting_error
from renewdesk.model.tables.table import Table, number_text
from renewdesk.model.wording import is_mistyped_number

Rule = tuple[Callable[[Floats], Mask], str, str]  # A test, the message if it fails, and the fix.


def per_policy(
    table: Table, value: float | str, setting: str, rows: Ints | None = None, *rules: Rule
) -> PerPolicy:
    """A number, or a column's numbers in these rows. Cells in other rows are not validated."""
    if not isinstance(value, str):
        for holds, message, fix in rules:
            if not holds(np.array([value]))[0]:
                raise setting_error(setting, message.replace("{value}", number_text(value)), fix)
        return value
    if is_mistyped_number(value) and table.find(value) is None:
        fix = "Enter a number (without quotes in a scenario file), or choose a column."
        raise setting_error(setting, f"'{value}' is not a number.", fix)
    return column_numbers(table, value, setting, rows, *rules)


def column_numbers(
    table: Table, name: str, setting: str, rows: Ints | None = None, *rules: Rule
) -> Floats:
    source = replace(table, columns=(table.column(name, setting),))
    if rows is not None:
        source = source.take(rows)
    numbers = source.numbers(name, setting)
    for holds, message, fix in (_SANE, *rules):
        good = holds(numbers)
        if not good.all():
            raise source.error(np.flatnonzero(~good).tolist(), name, message, fix, setting)
    return numbers


_SANE: Rule = (lambda x: np.abs(x) <= 1e15, "{value} is too large.", "Check the cell.")


def premiums(table: Table, name: str, setting: str = "portfolio.premium") -> Floats:
    """A column of premiums, or one error that lists every cell that is not one."""
    if not len(table):
        raise InputError(Fault("There are no policies.", "Check the sheet.", sheet=table.place))
    column = table.column(name, setting)
    good = (column.numbers >= 1e-6) & (column.numbers <= 1e15)
    if column.doubt or good.all():
        return table.numbers(name, setting)
    fix = "Enter a premium above 0."
    if setting == "portfolio.premium":
        fix = "Enter a premium above 0, or leave such rows out (leave_out_bad_premiums)."
    bad = np.flatnonzero(~good).tolist()
    raise table.error(bad, name, "{value} is not a premium.", fix, setting)
