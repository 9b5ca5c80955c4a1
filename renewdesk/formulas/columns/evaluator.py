"""Walks a formula's tree, with a value for every row at each node."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from renewdesk.formulas.columns.cells.coercion import as_logical, as_numbers, as_text, text_constant
from renewdesk.formulas.columns.cells.scope import Scope
from renewdesk.formulas.columns.cells.storage import column_of, values_of
from renewdesk.formulas.columns.cells.values import (
    BLANK,
    ERROR,
    NA,
    Values,
    chosen,
    logical,
    numeric,
    of_kind,
)
from renewdesk.formulas.columns.functions.arithmetic import ARITHMETIC
from renewdesk.formulas.columns.functions.comparison import compare
from renewdesk.formulas.columns.functions.dates import DATES, date_difference
from renewdesk.formulas.columns.functions.lists import connective, summary, whole_column
from renewdesk.formulas.columns.functions.texts import TEXTS, concatenate
from renewdesk.formulas.columns.joins.accounts import Join
from renewdesk.formulas.columns.joins.conditional import conditional_total
from renewdesk.formulas.columns.joins.criteria import SIGNS, Criterion, signed, unsigned
from renewdesk.formulas.columns.joins.lookup import look_up
from renewdesk.formulas.columns.shapes import (
    CONDITIONAL,
    SUMMARIES,
    concatenated,
    is_whole_column,
    key_parts,
    lookup_modes,
    ranges_in,
    varies,
)
from renewdesk.formulas.parser import Call, Constant, Logical, Name, Node, Omitted, Range, Text
from renewdesk.model.arrays import Ints
from renewdesk.model.tables.join_account import JoinAccount
from renewdesk.model.tables.table import Column
from renewdesk.model.wording import rows_text

_OF_NUMBERS = ARITHMETIC | DATES


class Source(NamedTuple):
    """A column that a formula names, with its table's name and row numbers."""

    column: Column
    table: str
    rows: Ints


class Calculated(NamedTuple):
    column: Column
    notes: tuple[str, ...] = ()
    joins: tuple[JoinAccount, ...] = ()


def calculate(
    name: str,
    formula: str,
    tree: Node,
    scope: Scope,
    sources: Mapping[Name | Range, Source],
    tick: Callable[[], None],
) -> Calculated:
    """The column of a formula that has passed `check_shape`. `tick` may raise to stop the work."""
    evaluator = _Evaluator(name, sources, tick)
    with np.errstate(all="ignore"):
        values = evaluator.value(tree, scope) if scope.size else of_kind(BLANK)
        column = column_of(values, scope.size, name, formula)
    notes = [
        f"The formula for '{name}' {what} in {rows_text(each.rows[rows])} of '{each.table}'."
        for each in (scope, *evaluator.others)
        for what, rows in each.assumed.items()
        if rows.any()
    ]
    notes += [warning for join in evaluator.joins for warning in join.warnings]
    return Calculated(column, tuple(dict.fromkeys(notes)), tuple(evaluator.joins))


class _Evaluator:
    def __init__(
        self, name: str, sources: Mapping[Name | Range, Source], tick: Callable[[], None]
    ) -> None:
        self.name, self.sources, self.tick = name, sources, tick
        self.joins: list[JoinAccount] = []
        self.others: list[Scope] = []
        self.special: dict[str, Callable[[Call, Scope], Values]] = {
            "IF": self.choice,
            "IFS": self.choice,
            "SWITCH": self.choice,
            "IFERROR": self.if_error,
            "XLOOKUP": self.lookup,
            **dict.fromkeys((*SUMMARIES, "AND", "OR"), self.listed),
            **dict.fromkeys(CONDITIONAL, self.conditional),
        }

    def value(self, node: Node, scope: Scope) -> Values:
        match node:
            case Constant(value):
                return numeric(np.array([value]))
            case Text(text):
                return text_constant(text)
            case Logical(holds):
                return logical(np.array([holds]))
            case Name() | Range():
                return values_of(self.sources[node].column)
        assert isinstance(node, Call)
        self.tick()
        if node.function in self.special:
            return self.special[node.function](node, scope)
        return _applied(node.function, scope, [self.value(each, scope) for each in node.arguments])

    def choice(self, call: Call, scope: Scope) -> Values:
        """IF, IFS and SWITCH: each row takes the value after the first test that holds."""
        arguments, subject = list(call.arguments), None
        if call.function == "SWITCH":
            subject = self.value(arguments.pop(0), scope)
        result = logical(np.zeros(1, dtype=bool)) if call.function == "IF" else of_kind(NA)
        undecided = np.ones(1, dtype=bool)
        for condition, then in zip(arguments[::2], arguments[1::2], strict=False):
            remaining = scope.within(undecided)
            test = self.value(condition, remaining)
            test = (
                compare(remaining, "=", subject, test) if subject else as_logical(remaining, test)
            )
            failed = undecided & test.are(ERROR)
            holds = undecided & ~failed & (test.numbers != 0)
            result = chosen(holds, self.value(then, scope.within(holds)), result)
            result, undecided = result.failing(failed, test.kinds), undecided & ~holds & ~failed
        if len(arguments) % 2:
            return chosen(undecided, self.value(arguments[-1], scope.within(undecided)), result)
        return result

    def if_error(self, call: Call, scope: Scope) -> Values:
        first = self.value(call.arguments[0], scope)
        failed = first.are(ERROR)
        return chosen(failed, self.value(call.arguments[1], scope.within(failed)), first)

    def listed(self, call: Call, scope: Scope) -> Values:
        arguments = []
        for node in call.arguments:
            if is_whole_column(node):
                other = self.other_scope(node)
                arguments.append(
                    (whole_column(other, call.function, self.value(node, other)), True)
                )
            else:
                is_lookup = isinstance(node, Call) and node.function == "XLOOKUP"
                arguments.append((self.value(node, scope), is_lookup or isinstance(node, Name)))
        return (summary if call.function in SUMMARIES else connective)(
            scope, call.function, arguments
        )

    def other_scope(self, node: Node) -> Scope:
        source = self.sources[ranges_in(node)[0]]
        self.others.append(Scope(source.table, source.rows))
        return self.others[-1]

    def joined(self, nodes: Sequence[Node], scope: Scope) -> Values:
        parts = [self.value(node, scope) for node in nodes]
        return reduce(lambda a, b: concatenate(scope, a, b), parts)

    def lookup(self, call: Call, scope: Scope) -> Values:
        key, column, results, *optional = call.arguments
        other, (smaller, last) = self.other_scope(column), lookup_modes(call)
        parts = [([key], [column])] if smaller else key_parts(key, column)
        pairs = [(self.joined(ours, scope), self.joined(theirs, other)) for ours, theirs in parts]
        join = Join(self.name, call.function, scope, other)
        values, missing, account = look_up(join, pairs, self.value(results, other), smaller, last)
        self.joins.append(account)
        if optional and not isinstance(optional[0], Omitted):
            return chosen(missing, self.value(optional[0], scope.within(missing)), values)
        return values

    def conditional(self, call: Call, scope: Scope) -> Values:
        arguments, other = list(call.arguments), self.other_scope(call.arguments[0])
        cells, name = None, "the values"
        if call.function != "COUNTIFS":
            node = arguments.pop(0)
            cells = self.value(node, other)
            name = f"'{self.sources[node].column.name}'" if isinstance(node, Range) else name
        pairs = zip(arguments[::2], arguments[1::2], strict=True)
        criteria = [self.criterion(column, given, scope, other) for column, given in pairs]
        join = Join(self.name, call.function, scope, other)
        values, account = conditional_total(join, cells, name, criteria, self.tick)
        self.joins.append(account)
        return values

    def criterion(self, column: Node, given: Node, scope: Scope, other: Scope) -> Criterion:
        cells, fixed = self.value(column, other), not varies(given)
        first, *rest = concatenated(given)
        if rest and isinstance(first, Text) and first.value in SIGNS:
            # ">=" & [Start] needs no text to be written and read again.
            signs = np.array([SIGNS.index(first.value)])
            return signed(cells, signs, self.joined(rest, scope), fixed)
        return unsigned(scope, cells, self.value(given, scope), fixed)


def _applied(function: str, scope: Scope, arguments: Sequence[Values]) -> Values:
    if function in _OF_NUMBERS:
        numbers = [as_numbers(scope, each) for each in arguments]
        return _OF_NUMBERS[function](*numbers).after(*numbers)
    if function in TEXTS:
        return TEXTS[function](scope, *arguments)
    if function == "DATEDIF":
        start, end, unit = arguments
        return date_difference(as_numbers(scope, start), as_numbers(scope, end), as_text(unit))
    if function == "ISBLANK":
        return logical(arguments[0].are(BLANK))
    if function == "NOT":
        test = as_logical(scope, arguments[0])
        return replace(test, numbers=1 - test.numbers)
    return compare(scope, function, *arguments)
