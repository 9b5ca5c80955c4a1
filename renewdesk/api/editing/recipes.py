"""Writes the usual formulas of calculated columns, with every name and level quoted."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Literal, TypeAlias

from renewdesk.formulas.parser import column_reference as column
from renewdesk.model.tables.table import number_text

Value: TypeAlias = str | float | bool
Match: TypeAlias = tuple[str, str]  # A column of this table, and the one that it equals there.
Summary: TypeAlias = Literal["SUMIFS", "AVERAGEIFS", "MINIFS", "MAXIFS"]


def constant(value: Value) -> str:
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return str(value).upper() if isinstance(value, bool) else number_text(float(value))


def age(start: str, end: str | date, may_be_blank: Sequence[str] = ()) -> str:
    """Completed years. It is blank where one of the columns `may_be_blank` is."""
    until = column(end) if isinstance(end, str) else f"DATE({end.year}, {end.month}, {end.day})"
    years = f'DATEDIF({column(start)}, {until}, "Y")'
    tests = [f"ISBLANK({column(name)})" for name in may_be_blank]
    if not tests:
        return years
    blank = f"OR({', '.join(tests)})" if tests[1:] else tests[0]
    return f'IF({blank}, "", {years})'


def year_of(name: str) -> str:
    return f"YEAR({column(name)})"


def grouped(name: str, groups: Sequence[tuple[Value, str]], others: str = "") -> str:
    """Each level's group; the level "" is a blank. Without `others`, the rest keep their names."""
    rest = constant(others) if others else f'{column(name)} & ""'
    pairs = [f"{constant(level)}, {constant(group)}" for level, group in groups if level != ""]
    formula = f"SWITCH({column(name)}, {', '.join(pairs)}, {rest})" if pairs else rest
    blank = next((group for level, group in groups if level == ""), None)
    if blank is None:
        return formula
    return f"IF(ISBLANK({column(name)}), {constant(blank)}, {formula})"


def look_up(
    table: str, match: Match, result: str, otherwise: Value | None = None, or_smaller: bool = False
) -> str:
    """Without `otherwise`, a key that is not found is an error."""
    arguments = [column(match[0]), column(match[1], table), column(result, table)]
    if otherwise is not None or or_smaller:
        arguments.append("" if otherwise is None else constant(otherwise))
    return f"XLOOKUP({', '.join(arguments)}{', -1' if or_smaller else ''})"


def _criteria(table: str, matches: Mapping[str, str]) -> str:
    return ", ".join(f"{column(name, table)}, {value}" for name, value in matches.items())


def count(table: str, matches: Sequence[Match]) -> str:
    return f"COUNTIFS({_criteria(table, {theirs: column(ours) for ours, theirs in matches})})"


def total(table: str, amount: str, matches: Sequence[Match], function: Summary = "SUMIFS") -> str:
    criteria = _criteria(table, {theirs: column(ours) for ours, theirs in matches})
    formula = f"{function}({column(amount, table)}, {criteria})"
    if function == "SUMIFS":
        return formula
    # Excel's mean of no rows is an error, and its least and greatest are a misleading 0.
    return f'IF({count(table, matches)} > 0, {formula}, "")'


def _same_policy(table: str, policy: str, year: str, shift: str) -> str:
    return _criteria(table, {policy: column(policy), year: f"{column(year)} {shift}"})


def last_years_number(table: str, value: str, policy: str, year: str) -> str:
    """Blank without such a row; the mean, if the policy has several in that year."""
    criteria = _same_policy(table, policy, year, "- 1")
    return f'IFERROR(AVERAGEIFS({column(value, table)}, {criteria}), "")'


def policy_and_year(policy: str, year: str) -> str:
    """The key that `last_years_value` looks up."""
    return f'{column(policy)} & "|" & {column(year)}'


def last_years_value(table: str, value: str, policy: str, year: str, key: str) -> str:
    """For text and dates, which cannot be averaged. `key` is a column of `policy_and_year`."""
    wanted = f'{column(policy)} & "|" & ({column(year)} - 1)'
    return f'XLOOKUP({wanted}, {column(key, table)}, {column(value, table)}, "")'


def there_a_year_later(table: str, policy: str, year: str) -> str:
    return f"COUNTIFS({_same_policy(table, policy, year, '+ 1')}) > 0"


def is_latest(table: str, policy: str, order: str) -> str:
    criteria = _criteria(table, {policy: column(policy)})
    return f"{column(order)} = MAXIFS({column(order, table)}, {criteria})"
