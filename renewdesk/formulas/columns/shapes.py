"""Where a formula may have whole columns, and how its joins are written. It needs no data."""

from collections.abc import Sequence

from renewdesk.formulas.functions import FUNCTIONS
from renewdesk.formulas.parser import (
    Call,
    Constant,
    Name,
    Node,
    Omitted,
    Range,
    Text,
    column_reference,
    formula_error,
    walk,
)
from renewdesk.model.tables.table import loose

SUMMARIES = ("SUM", "MIN", "MAX")
CONDITIONAL = ("SUMIFS", "COUNTIFS", "AVERAGEIFS", "MINIFS", "MAXIFS")
_JOINS = ("XLOOKUP", *CONDITIONAL)


def ranges_in(node: Node) -> list[Range]:
    return [each for each in walk(node) if isinstance(each, Range)]


def varies(node: Node) -> bool:
    """Whether its value can differ from row to row."""
    return any(isinstance(each, Name) or _is_call(each, _JOINS) for each in walk(node))


def _is_call(node: Node, functions: Sequence[str]) -> bool:
    return isinstance(node, Call) and node.function in functions


def is_whole_column(node: Node) -> bool:
    """Whether it has a value for each row of a named table, as claims[Paid] * 2 has."""
    if isinstance(node, Call) and node.function not in (*_JOINS, *SUMMARIES):
        return any(map(is_whole_column, node.arguments))
    return isinstance(node, Range)


def _column_places(call: Call) -> Sequence[int]:
    """The arguments that are whole columns."""
    count = len(call.arguments)
    if call.function in SUMMARIES:
        return [at for at in range(count) if is_whole_column(call.arguments[at])]
    if call.function == "COUNTIFS":
        return range(0, count, 2)
    if call.function in CONDITIONAL:
        return [0, *range(1, count, 2)]
    return (1, 2) if call.function == "XLOOKUP" else ()


def check_shape(node: Node) -> None:
    """Raises unless the formula gives one value for each row."""
    if isinstance(node, Range):
        whole, own = column_reference(node.column, node.table), column_reference(node.column)
        message = f"{whole} is a whole column, and one value is needed here."
        fix = f"Use it in XLOOKUP, SUMIFS or the like, or write {own} for this row's value."
        raise formula_error(node.position, message, fix)
    if not isinstance(node, Call):
        return
    places = _column_places(node)
    columns = [node.arguments[at] for at in places]
    for group in ([each] for each in columns) if node.function in SUMMARIES else [columns]:
        _check_columns(node, group)
    if node.function == "XLOOKUP":
        lookup_modes(node)
    for at, argument in enumerate(node.arguments):
        if at not in places:
            check_shape(argument)


def _check_columns(call: Call, columns: Sequence[Node]) -> None:
    table, name = "", call.function
    for column in columns:
        if not ranges_in(column):
            position = column.position if isinstance(column, Name) else call.position
            message = (
                f"{name} needs a whole column here, with its table's name, such as claims[Year]."
            )
            raise formula_error(position, message, f"Write {FUNCTIONS[name].signature}.")
        for node in walk(column):
            if isinstance(node, Name):
                message = "this row's value cannot be combined with a whole column."
                fix = 'To match on two columns, join them on both sides: [Id] & "|" & [Year].'
                raise formula_error(node.position, message, fix)
            if isinstance(node, Call) and node.function in (*_JOINS, *SUMMARIES, "AND", "OR"):
                message = f"{node.function} cannot be part of a whole column in {name}."
                raise formula_error(
                    node.position, message, "Calculate it in a column of that table."
                )
            if isinstance(node, Range) and loose(node.table) != loose(table := table or node.table):
                message = f"{name} has columns of both '{table}' and '{node.table}'."
                raise formula_error(node.position, message, "Take them all from one table.")


def _mode(call: Call, at: int, default: float) -> float | None:
    match call.arguments[at : at + 1]:
        case () | (Omitted(),):
            return default
        case (Constant(value),):
            return value
        case (Call("-", (Constant(value),)),):
            return -value
    return None


def lookup_modes(call: Call) -> tuple[bool, bool]:
    """Whether an XLOOKUP takes the next smaller key, and whether it searches from the end."""
    match_mode, search_mode = _mode(call, 4, 0), _mode(call, 5, 1)
    if match_mode not in (0, -1):
        fix = "Write 0 for an exact match, or -1 for the next smaller key."
        raise formula_error(call.position, "XLOOKUP does not have this match mode.", fix)
    if search_mode not in (1, -1):
        fix = "Write 1 for the first match, or -1 for the last."
        raise formula_error(call.position, "XLOOKUP does not have this search mode.", fix)
    return match_mode == -1, search_mode == -1


def concatenated(node: Node) -> list[Node]:
    """The parts that & joins."""
    if isinstance(node, Call) and node.function == "&":
        return [*concatenated(node.arguments[0]), *concatenated(node.arguments[1])]
    return [node]


def _fields(node: Node) -> tuple[list[list[Node]], list[str]]:
    fields: list[list[Node]] = [[]]
    separators, parts = [], concatenated(node)
    for at, part in enumerate(parts, 1):
        if isinstance(part, Text) and part.value and fields[-1] and at < len(parts):
            separators.append(part.value)
            fields.append([])
        else:
            fields[-1].append(part)
    return fields, separators


def key_parts(key: Node, column: Node) -> list[tuple[list[Node], list[Node]]]:
    """Splits two keys at the separators that both have, so that each part matches as an id does."""
    (ours, separators), (theirs, others) = _fields(key), _fields(column)
    return list(zip(ours, theirs, strict=True)) if separators == others else [([key], [column])]
