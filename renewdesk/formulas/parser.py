"""Parses an Excel formula into a syntax tree. Nothing in it is ever executed.

A tariff's formula has only numbers (`parse`). A calculated column's also has text, logical values
and other tables' columns (`parse_calculated`).
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from renewdesk.formulas.functions import FUNCTIONS, TARIFF_ARGUMENTS
from renewdesk.model.errors import Fault, InputError, suggest

MAX_CHARACTERS = 2_000  # Bounds the work of parsing and evaluating.
MAX_NESTING = 32  # This and the depth below keep recursion within Python's limit.
MAX_STEPS = 150  # The depth of the tree: operations that each take the result of the one before.

_PRECEDENCE = dict.fromkeys(("=", "<>", "<", "<=", ">", ">="), 1)
_PRECEDENCE |= {"&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5}
_COLUMN, _TEXT = r"\[(?:[^\]]|\]\])+\]", r'(?P<text>"(?:[^"]|"")*")'
NAME_PATTERN = r"[^\W\d][\w.]*"
# Excel doubles the brackets around some names, and puts an apostrophe before [, ], #, @ and '.
_ESCAPED = r"'([\[\]#@'])"
_DOUBLED = rf"\[@?\[(?:{_ESCAPED}|[^\]])++\]\](?!\])"
_LOOKALIKES = str.maketrans("−–×", "--*")


@dataclass(frozen=True)
class Constant:
    value: float


@dataclass(frozen=True)
class Text:
    value: str


@dataclass(frozen=True)
class Logical:
    value: bool


@dataclass(frozen=True)
class Omitted:
    """An optional argument that is left empty."""


@dataclass(frozen=True)
class Range:
    """A whole column of a table: claims[Payment]."""

    table: str
    column: str
    position: int


@dataclass(frozen=True)
class Name:
    """A coefficient, or a column's value in this row. In brackets it is always a column."""

    text: str
    position: int
    bracketed: bool = False


@dataclass(frozen=True)
class Lookup:
    """A table's value for each policy's level of one column, or of two."""

    columns: tuple[Name, ...]


@dataclass(frozen=True)
class Is:
    """1 where a column holds this level, else 0."""

    column: Name
    level: str


@dataclass(frozen=True)
class Call:
    """A function or an operator. A minus with one argument negates."""

    function: str
    arguments: tuple["Node", ...]
    steps: int = 1
    position: int = field(default=1, compare=False)


Node: TypeAlias = Constant | Text | Logical | Omitted | Name | Range | Lookup | Is | Call


class _Token(NamedTuple):
    kind: str
    text: str
    position: int  # From 1.


def formula_error(position: int, message: str, fix: str = "", setting: str = "") -> InputError:
    """The fault's `value` holds the character's position, from 1, for an editor to point at."""
    text = f"At character {position} of the formula: {message}"
    return InputError(Fault(text, fix, value=str(position), setting=setting))


def parse(text: str, setting: str = "", lookup: str | None = None) -> Node:
    """The formula's tree. A syntax error is an `InputError` at `setting`.

    `lookup` names a further function, which takes one or two columns and becomes a `Lookup`.
    """
    return _parsed(text, setting, lookup, calculated=False)


def parse_calculated(text: str, setting: str = "") -> Node:
    """As `parse`, for the formula of a calculated column."""
    return _parsed(text, setting, None, calculated=True)


def column_reference(name: str, table: str = "") -> str:
    """How a calculated column's formula names this column."""
    table = table.replace(" ", "_")  # Names match whatever their spaces and underscores.
    if re.search(r"[\[\]]|^@|'[#@']", name):
        return "{}[[{}]]".format(table, re.sub(r"[\[\]#@']", r"'\g<0>", name))
    return f"{table}[{name}]"


def _parsed(text: str, setting: str, lookup: str | None, calculated: bool) -> Node:
    if len(text) > MAX_CHARACTERS:
        message = f"a formula can have at most {MAX_CHARACTERS:,} characters."
        fix = "Calculate part of it in a column."
        raise formula_error(MAX_CHARACTERS + 1, message, fix, setting)
    try:
        return _Parser(list(_tokens(text, calculated)), lookup, calculated).whole()
    except InputError as error:
        raise InputError(replace(fault, setting=setting) for fault in error.faults) from None


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, Call):
        for argument in node.arguments:
            yield from walk(argument)


def _tokens(text: str, calculated: bool) -> Iterator[_Token]:
    column = rf"(?:{NAME_PATTERN})?(?:{_DOUBLED}|{_COLUMN})" if calculated else _COLUMN
    quoted, ampersand = rf"(?P<column>{column})|{_TEXT}", "&" if calculated else ""
    # Where semicolons separate the arguments, a comma can be the decimal mark.
    mark = "[.,]" if ";" in re.sub(quoted, "", text) else r"\."
    pattern = re.compile(
        rf"(?P<number>(?:[0-9]+(?:{mark}[0-9]+|\.)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
        rf"|{quoted}|(?P<name>{NAME_PATTERN})|(?P<sign><=|>=|<>|[-−–+*×/^%()=<>,;{ampersand}])|\s+"
    )
    at = 0
    while at < len(text):
        found = pattern.match(text, at)
        if found is None:
            opened = text[at] in '["'
            what = "is never closed" if opened else "has no meaning in a formula"
            fix = "Close it." if opened else "Put a column's name in [brackets] if it holds this."
            raise formula_error(at + 1, f"{text[at]!r} {what}.", fix)
        if found.lastgroup == "sign":
            yield _Token("sign", found[0].translate(_LOOKALIKES).replace(";", ","), at + 1)
        elif found.lastgroup:
            yield _Token(found.lastgroup, found[0], at + 1)
        at = found.end()
    yield _Token("end", "", len(text) + 1)


def _reference(token: _Token) -> Name | Range:
    """[Age], [@Age], [@[Sum insured]] or claims[Payment]."""
    table, _, inside = token.text[:-1].partition("[")
    name = inside.removeprefix("@")
    if re.fullmatch(_DOUBLED, f"[{inside}]"):
        name = re.sub(_ESCAPED, r"\1", name[1:-1])
    else:
        name = re.sub(_ESCAPED, r"\1", name.replace("]]", "]"))
    if table and inside.startswith("@"):
        fix = f"Write {column_reference(name)} for this row, or leave out the @ for every row."
        raise formula_error(token.position, "@ cannot follow a table's name.", fix)
    return Range(table, name, token.position) if table else Name(name, token.position, True)


class _Parser:
    def __init__(self, tokens: list[_Token], lookup: str | None, calculated: bool) -> None:
        self.lookup, self.calculated = lookup, calculated
        self.functions = TARIFF_ARGUMENTS | ({} if lookup is None else {lookup: (1, 2)})
        if calculated:
            self.functions = {name: (each.fewest, each.most) for name, each in FUNCTIONS.items()}
        self.tokens, self.at, self.nesting = tokens, 0, 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.at]

    def take(self, *signs: str) -> str:
        token = self.next
        if token.kind != "sign" or token.text not in signs:
            return ""
        self.at += 1
        return token.text

    def unexpected(self, wanted: str) -> InputError:
        token = self.next
        found = "the formula ends" if token.kind == "end" else f"'{token.text}' appears"
        fix = ""
        if token.kind == "name":
            fix = "Write * to multiply, and put a column's name in [brackets] if it has spaces."
        elif token.kind == "text" and self.calculated:
            fix = "Write & to join text."
        elif token.kind == "text":
            fix = 'Text can only be compared with a column, as in region = "North".'
        elif token.text == ",":
            fix = "Write decimals with a point."
        return formula_error(token.position, f"{found} where {wanted} should be.", fix)

    def call(self, function: str, *arguments: Node, position: int = 1) -> Call:
        steps = 1 + max(
            argument.steps if isinstance(argument, Call) else 0 for argument in arguments
        )
        if steps > MAX_STEPS:
            message = f"more than {MAX_STEPS} operations follow one another."
            raise formula_error(self.next.position, message, "Calculate part of it in a column.")
        return Call(function, arguments, steps, position)

    def whole(self) -> Node:
        self.take("=")
        node = self.expression()
        if self.next.kind != "end":
            raise self.unexpected("an operator or the end")
        return node

    def expression(self, above: int = 0) -> Node:
        left = self.operand()
        while self.next.kind == "sign" and _PRECEDENCE.get(self.next.text, 0) > above:
            operator = self.take(*_PRECEDENCE)
            names_level = not self.calculated and self.next.kind == "text"
            if operator in ("=", "<>") and isinstance(left, Name) and names_level:
                left = Is(left, self.next.text[1:-1].replace('""', '"'))
                left = left if operator == "=" else self.call("NOT", left)
                self.at += 1
            else:
                left = self.call(operator, left, self.expression(_PRECEDENCE[operator]))
        return left

    def operand(self) -> Node:
        # As in Excel, a sign binds tighter than a power: -2^2 is 4.
        negative = signed = False
        while sign := self.take("-", "+"):
            negative ^= sign == "-"
            signed |= sign == "-"
        node = self.atom()
        while self.take("%"):
            node = self.call("/", node, Constant(100.0))
        if self.calculated and signed and not negative:  # --x makes a number of x.
            return self.call("-", self.call("-", node))
        return self.call("-", node) if negative else node

    def atom(self) -> Node:
        token = self.next
        if self.take("("):
            return self.arguments(token, several=False)[0]
        if self.calculated and (node := self.calculated_atom()) is not None:
            return node
        if token.kind not in ("number", "column", "name"):
            raise self.unexpected("a number, a name or a bracket")
        self.at += 1
        if token.kind == "number":
            value = float(token.text.replace(",", "."))
            if not math.isfinite(value):
                raise formula_error(token.position, "the number is too large.")
            return Constant(value)
        if token.kind == "column":
            return Name(token.text[1:-1].replace("]]", "]"), token.position, bracketed=True)
        return self.function(token) if self.take("(") else Name(token.text, token.position)

    def calculated_atom(self) -> Node | None:
        token = self.next
        if token.kind == "name" and token.text.upper() in ("TRUE", "FALSE"):
            self.at += 1
            if self.take("(") and not self.take(")"):
                raise self.unexpected("a closing bracket")
            return Logical(token.text.upper() == "TRUE")
        if token.kind not in ("text", "column"):
            return None
        self.at += 1
        if token.kind == "column":
            return _reference(token)
        return Text(token.text[1:-1].replace('""', '"'))

    def arguments(self, opening: _Token, several: bool, optional: bool = False) -> list[Node]:
        """With `optional`, those after the third may be left empty."""
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            message = f"brackets are nested more than {MAX_NESTING} deep."
            raise formula_error(opening.position, message, "Calculate part of it in a column.")
        found = [self.expression()]
        while several and self.take(","):
            empty = optional and len(found) >= 3 and self.next.text in (",", ")")
            found.append(Omitted() if empty else self.expression())
        if not self.take(")"):
            raise self.unexpected("an operator or a closing bracket")
        self.nesting -= 1
        return found

    def function(self, token: _Token) -> Node:
        name = token.text.upper()
        if name not in self.functions:
            message = f"there is no function '{token.text}'."
            raise formula_error(token.position, message, suggest(name, self.functions))
        arguments = self.arguments(token, several=True, optional=name == "XLOOKUP")
        fewest, most = self.functions[name]
        if self.calculated and not FUNCTIONS[name].takes(len(arguments)):
            counted = "1 argument" if len(arguments) == 1 else f"{len(arguments)} arguments"
            fix = f"Write {FUNCTIONS[name].signature}."
            raise formula_error(token.position, f"{name} cannot take {counted}.", fix)
        if not fewest <= len(arguments) <= most:
            takes = f"{fewest} to {most}" if fewest < most else str(most)
            message = f"{name} has {len(arguments)} arguments but takes {takes}."
            raise formula_error(token.position, message)
        if name != self.lookup:
            return self.call(name, *arguments, position=token.position)
        columns = tuple(argument for argument in arguments if isinstance(argument, Name))
        if len(columns) < len(arguments):
            message = f"{name} takes the names of columns or bands."
            raise formula_error(token.position, message, f"Write {name}(region), for example.")
        return Lookup(columns)
