"""Numbers, names and filters as the rule writes them, which is as Excel does."""

from collections.abc import Callable

import numpy as np

from renewdesk.data.filters import BOUND_SIGNS
from renewdesk.model.tables.dates import parse_iso_date
from renewdesk.model.tables.table import value_label
from renewdesk.scenario.criteria import Where, bounds_of, values_of


def exact_text(number: float) -> str:
    """The shortest decimal that reads back as this number, without an exponent."""
    text = repr(float(number))
    if "e" in text:
        text = np.format_float_positional(number, trim="-")
    return text.removesuffix(".0")


def one_line(text: str) -> str:
    return " ".join(text.split())


def quoted(text: str) -> str:
    return '"' + one_line(text).replace('"', '""') + '"'


def column_text(name: str) -> str:
    return f"[{one_line(name).replace(']', ']]')}]"


def operand(value: float | str) -> str:
    """A setting that is a number or a column."""
    return column_text(value) if isinstance(value, str) else exact_text(value)


def call(function: str, arguments: list[str], otherwise: str = "") -> str:
    """For MIN, MAX, AND and OR, which a single argument does not need."""
    if len(arguments) < 2:
        return arguments[0] if arguments else otherwise
    return f"{function}({', '.join(arguments)})"


def _range_test(column: str, key: str, bound: float | str) -> str:
    if not isinstance(bound, str):
        return f"{column} {BOUND_SIGNS[key]} {exact_text(bound)}"
    moment = parse_iso_date(bound)
    assert moment is not None
    day = f"DATE({moment.year}, {moment.month}, {moment.day})"
    if ":" not in bound:
        return f"INT({column}) {BOUND_SIGNS[key]} {day}"
    return (
        f"{column} {BOUND_SIGNS[key]} {day} + TIME({moment.hour}, {moment.minute}, {moment.second})"
    )


def condition(where: Where, spelt: Callable[[str, str], str]) -> str:
    """A filter as a formula. `spelt` gives the rule's spelling of a column's level."""
    tests = []
    for name, criterion in where.items():
        column = column_text(name)
        levels = [quoted(spelt(name, value_label(value))) for value in values_of(criterion)]
        if isinstance(criterion, dict):
            tests += [f"{column} <> {level}" for level in levels]
        else:
            tests.append(call("OR", [f"{column} = {level}" for level in levels]))
        if bounds := bounds_of(criterion):
            tests.append(f"ISNUMBER({column})")
            tests += [_range_test(column, key, bound) for key, bound in bounds.items()]
    return call("AND", tests, "TRUE")
